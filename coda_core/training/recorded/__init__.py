"""Lessons from recorded takes."""
