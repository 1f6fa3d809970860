"""Reads a whole shot. `reader` shows the way from text to acts; the verbs are in `script.verbs`."""
