"""Readers of motion capture data sets."""
