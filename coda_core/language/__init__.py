"""Reads a typed prompt into steps. It runs in Blender's process on every edit, so it loads no model.

`read_shot` reads a whole shot, and `read_prompt` a clip of one prop.
"""

from .free import read_for_pack
from .reader import read_prompt
from .reading import Reading, steps_as_json
from .shots.one_prop import one_prop_reading
from .shots.reader import read_shot
from .shots.reading import ShotReading, acts_as_json, describe_act

__all__ = [
    "Reading",
    "ShotReading",
    "acts_as_json",
    "describe_act",
    "one_prop_reading",
    "read_for_pack",
    "read_prompt",
    "read_shot",
    "steps_as_json",
]
