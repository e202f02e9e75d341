"""The safe regions, and simulations to check them against. This is pure mathematics, with no input or output."""
