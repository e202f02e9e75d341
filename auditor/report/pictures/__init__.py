"""The pictures that matplotlib draws: heatmaps, and side views of single states and flights."""
