"""The compiled loops of the simulation."""
