"""The check of a take that has landed, as Blender plays it."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.body.skeleton import INDEX, SIDES
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Check, Problem, Result
from ...coda_core.geometry.rigid import transform
from ...coda_core.shot import ShotRequest, ShotResult
from ..blender.layers import layer_actions, unlayered
from ..blender.meshes import box_corners
from ..blender.slices import Steps, pause, within
from ..read.order import Order
from .body_keys import disobedience, end_misses
from .crossings import crossings, joints_in_scene
from .playback import Playback, as_problems
from .sparse_check import check_sparse
from .thing_keys import whole_tracks

WRISTS = [INDEX[f"{side}_wrist"] for side in SIDES]
LEFT_ELSEWHERE = 0.003  # metres from where a thing began, which shows when a loop starts over
SEAM = 0.05  # metres; a rig's stretching limbs are read as rigid ones, so less is no jump


def check_as_played(
    scene: bpy.types.Scene, order: Order, result: Result | ShotResult, playback: Playback
) -> Steps[tuple[Check, list[str]]]:
    """The solver's check with what Blender makes of the keys, and notices. It changes the frame."""
    check, notices = yield from within(
        lambda: unlayered(scene.coda.rig, scene.coda.take.action), _check(scene, order, result, playback)
    )
    if layers := layer_actions(scene.coda.rig, scene.coda.take.action):
        names = ", ".join(f"'{action.name}'" for action in layers)
        notices.append(f"Your layers play on top, unchanged: {names}. The check is of the take without them.")
    return check, notices + _loop_notices(order, result)


def _check(
    scene: bpy.types.Scene, order: Order, result: Result | ShotResult, playback: Playback
) -> Steps[tuple[Check, list[str]]]:
    joints = joints_in_scene(order.request.skin or free_skin(), result.pelvis, result.rotations, order.space)
    faults, check, notices = [], result.check, list[str]()
    for frame in playback.play(scene, order):
        faults += [(frame, fault) for fault in playback.faults(frame, joints[frame, WRISTS])]
        faults += crossings(joints, frame, playback.owners)
        yield from pause()
    overridden = disobedience(scene, scene.coda.rig, order, result)
    if order.sparse and not overridden:
        check, notices = yield from check_sparse(scene, order, result)
    problems = *check.problems, *as_problems(faults), *overridden, *_seam_problems(scene, order)
    return Check(check.figures, problems), notices


def _seam_problems(scene: bpy.types.Scene, order: Order) -> list[Problem]:
    problems, last, seams = [], order.frames - 1, order.seams
    if seams.joins and (pose := order.request.directions.lead_in):
        before = pose.pelvis[None], pose.rotations[None], np.array([-1])
        if end_misses(scene, scene.coda.rig, order, *before).max() > SEAM:
            message = (
                "What plays before the take no longer leads into it; generate it again from its first frame."
            )
            problems.append(Problem(message, 0, 0))
    if seams.resumes and order.first_frame + last != seams.end_frame:
        message = f"Your animation goes on from frame {seams.end_frame}; drag the End marker back to it."
        problems.append(Problem(message, last, last))
    return problems


def _loop_notices(order: Order, result: Result | ShotResult) -> list[str]:
    request = order.request
    if not request.directions.loops:
        return []
    if isinstance(request, ShotRequest) and isinstance(result, ShotResult):
        tracks = whole_tracks(request, result)
        solids = [(f"'{thing.name}'", thing.mesh, tracks[thing.name]) for thing in request.things]
    else:
        assert isinstance(result, Result)
        solids = [
            ("the prop", request.prop.base, result.track.base),
            ("the prop", request.prop.part, result.track.part),
        ]
    left = {
        name: None
        for name, mesh, track in solids
        if mesh
        and np.ptp(transform(track[[0, -1]], box_corners(mesh.vertices)), axis=0).max() > LEFT_ELSEWHERE
    }
    remedy = "add steps that close it or put it back"
    return [f"The character loops, but {name} does not end as it began; {remedy}." for name in left]
