"""What can be asked of a table. Each analysis has a folder, and describes itself as an `Analysis`."""
