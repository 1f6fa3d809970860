"""Spares Blender the character where only the things matter. It is most of what a frame costs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import bpy

from ..blender.actions import action_of, is_linked, play
from ..blender.movers import Mover

LIMITS = {"LIMIT_LOCATION", "LIMIT_ROTATION", "LIMIT_SCALE"}  # constraints that have no target


@contextmanager
def asleep(scene: bpy.types.Scene, movers: Iterable[Mover]) -> Iterator[None]:
    """Takes its action off for the block, unless the motion of the `movers` could hang on it."""
    rig, owners = scene.coda.rig, {above.owner for mover in movers for above in mover.lineage()}
    with ExitStack() as undo:
        can_sleep = rig and action_of(rig) and not (is_linked(rig) or rig.animation_data.use_tweak_mode)
        if can_sleep and not (rig in owners or scene.rigidbody_world or any(map(_follows_others, owners))):
            play(undo, rig, None)
        yield


def _follows_others(obj: bpy.types.Object) -> bool:
    holders = obj, *(obj.pose.bones if obj.pose else ())
    kinds = {constraint.type for holder in holders for constraint in holder.constraints}
    return bool(kinds - LIMITS or (obj.animation_data and obj.animation_data.drivers))
