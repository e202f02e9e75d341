"""Sentences about a run, shared by the page, the terminal, summary.md and junit.xml."""
