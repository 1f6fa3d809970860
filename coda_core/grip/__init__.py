"""Fits a hand to a mesh."""
