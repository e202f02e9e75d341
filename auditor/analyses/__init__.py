"""The three analyses (audit, certify and compare), each in a folder, and the code that they share."""
