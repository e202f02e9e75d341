"""The file of findings that a team has reviewed, and how a run stands against it."""
