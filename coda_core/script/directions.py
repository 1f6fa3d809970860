"""Directions as the person means them."""

from __future__ import annotations

import numpy as np

from ..contract import Direction
from ..geometry.rigid import yaw

STROLL = 1.8  # metres, of a walk for which no distance is given
WAYS = {"forward": (0, -1.0, 0), "backward": (0, 1.0, 0), "left": (1.0, 0, 0), "right": (-1.0, 0, 0)}


def level_way(direction: Direction, heading: float) -> np.ndarray:
    """(3,) in the world, for a person at `heading`."""
    return yaw(heading) @ WAYS[direction]
