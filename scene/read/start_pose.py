"""The pose that a take starts in, when she asks for the rig's own."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.posing import MIDFOOT, blended, footprints, joint_motions
from ...coda_core.body.skin import Skin, free_skin
from ...coda_core.contract import Pose
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import yaw
from ...coda_core.shot import ShotRequest
from ..blender.actions import action_of, curves_of
from ..blender.changes import assign, object_mode, wake
from ..blender.space import Space, metres_per_unit
from ..character.bodies import Body, read_body, target_rig
from ..character.rig import shape_of
from ..stored import takes
from .order import Order, check_request
from .played import as_solved, shown_motions

OFF_THE_FLOOR = 0.1  # metres


def from_rig_pose(scene: bpy.types.Scene, order: Order) -> Order:
    """With the pose that the scene shows, keyed or not, if the panel asks for that."""
    if not scene.coda.start_in_pose:
        return order
    return _starting_in(order, _rig_pose(scene, order.body, order.space))


def posed_start(scene: bpy.types.Scene) -> np.ndarray | None:
    """(4,) as `marked_start`, of that pose. It is rough, for what must be known before there is an order."""
    if not scene.coda.start_in_pose:
        return None
    space = Space(np.zeros(3), metres_per_unit(scene))
    with object_mode():
        body = read_body(scene, revises=False)
    pose = _rig_pose(scene, body, space)
    skin = body.solved_skin() or free_skin()
    return np.append(space.points_out(np.append(pose.pelvis[:2], _lowest(skin, pose))), _heading(pose))


def _rig_pose(scene: bpy.types.Scene, body: Body, space: Space) -> Pose:
    rig, take = target_rig(scene, False), scene.coda.take
    if rig is None or (body.shape and body.shape != shape_of(rig)):
        raise CodaError(
            "There is no character of this body to start from; press Add Character and pose it first."
        )
    # Scrubbing through a take is no request to start the next one from its middle. Its last frame is one.
    at_end = scene.frame_current == take.first_frame + take.frames - 1
    scrubbing = take.format and not at_end and _only_plays(scene, rig, take)
    if scrubbing and (pose := _saved_pose(takes.unpack(take), space)):
        return pose
    with object_mode(), ExitStack() as undo:
        for bone in rig.pose.bones:
            if bone.ik_stretch:  # the solver's limbs keep their length, so squashed ones would end elsewhere
                assign(undo, bone, "ik_stretch", 0.0)
        wake(undo, scene, [rig])
        (pelvis,), (rotations,) = as_solved(body, shown_motions(rig, body, space)[None])
    return Pose(pelvis, rotations)


def from_saved_pose(order: Order, saved: dict[str, Any]) -> Order:
    """With the pose that an earlier take started in, if it had one."""
    pose = _saved_pose(saved, order.space)
    return _starting_in(order, pose) if pose else order


def _saved_pose(saved: dict[str, Any], space: Space) -> Pose | None:
    if not (pose := saved.get("start_pose")):
        return None
    place = Space(saved["origin"], saved["unit"]).points_out(pose.pelvis)
    return replace(pose, pelvis=space.points_in(place))


def _only_plays(scene: bpy.types.Scene, rig: bpy.types.Object, take: Any) -> bool:
    """Whether the rig shows the take as it was baked, and has not been posed since."""
    if action_of(rig) != take.action or takes.edited_pose(take):
        return False
    curves = [curve for curve in curves_of(rig) if curve.is_valid]
    shown = [np.ravel(rig.path_resolve(curve.data_path))[curve.array_index] for curve in curves]
    keyed = [curve.evaluate(scene.frame_current_final) for curve in curves]
    return np.allclose(shown, keyed, rtol=0, atol=1e-4)


def _lowest(skin: Skin, pose: Pose) -> float:
    (motions,) = joint_motions(skin.joints, pose.pelvis[None], pose.rotations[None])
    return float(blended(motions, skin.weights, skin.vertices)[:, 2].min())


def _heading(pose: Pose) -> float:
    left = pose.rotations[0, :, 0]
    return float(np.arctan2(left[1], left[0]))


def _starting_in(order: Order, pose: Pose) -> Order:
    skin = order.request.skin or free_skin()
    ground = order.request.ground if isinstance(order.request, ShotRequest) else order.request.prop.ground
    if abs(lowest := _lowest(skin, pose) - (ground.at(pose.pelvis) if ground else 0)) > OFF_THE_FLOOR:
        raise CodaError(
            f"The start pose is {abs(lowest) * 100:.0f} cm {'above' if lowest > 0 else 'below'} the floor; "
            "stand the character on the floor, or set the floor's height."
        )
    heading = _heading(pose)
    spot = footprints(skin, pose)[:, :2].mean(0) - MIDFOOT * yaw(heading)[:2, 1]
    request = replace(order.request, start=np.append(spot, heading), start_pose=pose)
    check_request(request)
    return replace(order, request=request)
