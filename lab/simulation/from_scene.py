"""The shown take, as Blender plays it now, for the simulation."""

from __future__ import annotations

import bpy

from ...coda_core.body.skin import free_skin
from ...coda_core.errors import CodaError
from ...scene.blender.changes import in_scene
from ...scene.read.from_panel import order_reoptimize
from ...scene.read.played import played_motion
from ...scene.stored.takes import is_shot
from .clip import Clip

UNEVEN = 0.01  # metres


def read_clip(scene: bpy.types.Scene) -> Clip:
    if not scene.coda.take.format or not in_scene(scene, scene.coda.rig):
        raise CodaError("There is no take with a character to simulate; generate one first.")
    if is_shot(scene.coda.take):
        raise CodaError(
            "This take is a whole shot, and the simulation plays one prop; "
            "generate a take with --object and a prompt about that prop alone."
        )
    order = order_reoptimize(scene)
    request = order.request
    assert request.track
    clip = Clip(
        request.prop, request.track, request.fps, request.skin or free_skin(), *played_motion(scene, order)
    )
    ground = request.prop.ground
    if ground and max(abs(ground.at(place)) for place in clip.pelvis) > UNEVEN:
        raise CodaError(
            "This take walks on uneven ground, and the simulation's floor is level; use a level one."
        )
    clip.validate()
    return clip
