"""Encounters in which the table itself steers. They are evidence, and change no count and no gate."""
