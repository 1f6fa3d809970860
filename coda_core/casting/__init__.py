"""Finds the things that a prompt's nouns mean. NumPy only."""
