"""Reads a typed prompt into steps. It runs in Blender's process on every edit, so it loads no model."""

from .free import read_for_pack
from .reader import read_prompt
from .reading import Reading, steps_as_json

__all__ = ["Reading", "read_for_pack", "read_prompt", "steps_as_json"]
