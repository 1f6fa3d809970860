"""From steps to a timeline, and what is refused before the run. NumPy only."""
