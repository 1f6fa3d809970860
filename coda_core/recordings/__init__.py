"""Reads recorded hands and objects. NumPy only."""
