"""Curves over time, and gradient descent."""
