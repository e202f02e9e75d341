"""Flying aircraft with a table steering: against a worst-case intruder, and through sets of encounters."""
