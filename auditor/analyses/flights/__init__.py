"""Flights: simulations from a grid's cells, with the table steering. They change no count and no gate."""
