"""Blocks a shot, as a director would: where things go, where the person stands, and when."""
