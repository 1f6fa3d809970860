"""The check of a take that has landed, as Blender plays it."""

from __future__ import annotations

import bpy

from ...coda_core.body.skeleton import INDEX, SIDES
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Problem, Result
from ...coda_core.shot import ShotResult
from ..blender.slices import Steps, pause
from ..read.order import Order
from .body_keys import disobedience
from .crossings import crossings, joints_in_scene
from .playback import Playback, as_problems

WRISTS = [INDEX[f"{side}_wrist"] for side in SIDES]


def problems_as_played(
    scene: bpy.types.Scene, order: Order, result: Result | ShotResult, playback: Playback
) -> Steps[list[Problem]]:
    """It changes the frame."""
    joints = joints_in_scene(order.request.skin or free_skin(), result.pelvis, result.rotations, order.space)
    faults = []
    for frame in playback.play(scene, order):
        faults += [(frame, fault) for fault in playback.faults(frame, joints[frame, WRISTS])]
        faults += crossings(joints, frame, playback.owners)
        yield from pause()
    return [*as_problems(faults), *disobedience(scene, scene.coda.rig, order, result)]
