"""Procedural props with known joints, for training, evaluation and the demo. NumPy only."""

from .catalogue import EXAMPLES, KINDS, MadeProp, example_prop, make_prop, placed

__all__ = ["EXAMPLES", "KINDS", "MadeProp", "example_prop", "make_prop", "placed"]
