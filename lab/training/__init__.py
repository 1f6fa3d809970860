"""Builds the starter pack: its data, its corpora and the one training loop."""
