"""How many frames a take has: as she has set, and enough for her keys."""

from __future__ import annotations

import math
from collections.abc import Iterable

import bpy

from ...coda_core.errors import CodaError
from ...coda_core.script.limits import LONGEST, SHORTEST
from ..blender.movers import Mover
from ..blender.space import frame_rate
from .order import first_frame
from .tracks import key_span


def set_frames(scene: bpy.types.Scene) -> int | None:
    """The panel's duration; None while it is left to the solver."""
    if scene.coda.ending == "ANIMATION":
        first, last = first_frame(scene), int(scene.coda.end_frame)
        soonest = first - 1 + math.ceil(SHORTEST * frame_rate(scene))
        latest = first - 1 + math.floor(LONGEST * frame_rate(scene))
        if not soonest <= last <= latest:
            remedy = f"choose an end from {soonest} to {latest}"
            raise CodaError(f"A take from frame {first} cannot end at frame {last}; {remedy}.")
        return last - first + 1
    return None if scene.coda.auto_seconds else round(scene.coda.seconds * frame_rate(scene))


def frames_covering(
    scene: bpy.types.Scene, carriers: Iterable[Mover], first: int, count: int, fixed: bool = False
) -> range:
    """fixed: her animation takes over after `count` frames, so later keys are not the take's."""
    span = None if fixed else key_span(carriers)
    return range(first, first + frames_reaching(scene, first, count, span[1] if span else first))


def frames_reaching(scene: bpy.types.Scene, first: int, count: int, last_key: float) -> int:
    """`count` frames from `first`, or more if her keys go on: the hand then needs a second to let go."""
    if last_key > max(first, first + count - 1):
        count = math.ceil(last_key + frame_rate(scene)) - first + 1
        if count > LONGEST * frame_rate(scene):  # told now, before every frame of it is played
            raise CodaError(
                f"The prop has a key at frame {last_key:.0f}, and a clip lasts {LONGEST:g} seconds at most; "
                "move or delete that key."
            )
    return count
