"""How long people take, in seconds and metres. docs/method.md gives the capture behind each figure."""

from __future__ import annotations

WALK_SPEED = 1.15
SETTING_OFF = 1.0  # to come up to that speed, or down from it; the two together add as much to a walk
TURN_METRES = 0.4  # the walk that takes as long as a turn of one radian


def stroke_seconds(length: float) -> float:
    """For a hand to go `length` from rest to rest."""
    return 0.5 + 0.57 * length


def bending_seconds(drop: float, lean: float) -> float:
    """For the hips to go down or up by `drop`, and the trunk to turn by `lean` radians."""
    return 0.55 + 0.9 * abs(drop) + 0.25 * abs(lean)
