"""Lessons from recorded takes: the splits, a cache of what each model learns, and batches from it."""
