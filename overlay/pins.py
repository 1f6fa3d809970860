"""The pinned limbs at a pin's frame. A pose with no keys leaves the rig, and an unmet one never shows."""

from __future__ import annotations

from contextlib import suppress

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

from ..coda_core.body.completion import packed
from ..coda_core.body.skeleton import JOINTS, PARENTS
from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import transform
from ..scene.blender.changes import in_scene
from ..scene.character.match import saved_bones
from ..scene.character.rig import is_ours
from ..scene.stored.pins import HeldPin, pins_now
from .drawing import is_wanted
from .lines import draw_line

COLOUR, PIXELS = (1.0, 0.25, 0.45, 0.9), 4


def sticks(rig: bpy.types.Object, pin: HeldPin) -> np.ndarray:
    """(N, 2, 3) in the scene: from each pinned joint to its children, or along its bone if it has none."""
    # The panel's list, since matching afresh is too slow for a redraw.
    names = {name: name for name in JOINTS} if is_ours(rig) else packed(saved_bones(rig))
    bones, found = {joint: rig.data.bones[name] for joint, name in names.items()}, []
    for joint in pin.joints:
        if bone := bones.get(JOINTS[joint]):
            below = [bones.get(name) for name, above in zip(JOINTS, PARENTS, strict=True) if above == joint]
            ends = [child.head_local for child in below if child] or [bone.tail_local]
            found += [transform(pin.moves[joint], np.array([bone.head_local, end])) for end in ends]
    return np.reshape(found, (-1, 2, 3))


def draw() -> None:
    context, scene = bpy.context, bpy.context.scene
    if not (is_wanted(context) and in_scene(scene, scene.coda.rig)):
        return
    for pin in pins_now(scene):
        if pin.frame == pin.marked == scene.frame_current:
            with suppress(CodaError, KeyError, ValueError):  # its bones have changed; Re-optimize says so
                for stick in sticks(scene.coda.rig, pin):
                    ends = [location_3d_to_region_2d(context.region, context.region_data, at) for at in stick]
                    draw_line(ends, COLOUR, PIXELS)
