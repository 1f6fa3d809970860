"""Measures finished motion."""
