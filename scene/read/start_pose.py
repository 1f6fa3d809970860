"""The pose that a take starts in, when she asks for the rig's own."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.posing import MIDFOOT, blended, footprints, joint_motions
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Pose
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import yaw
from ...coda_core.script.limits import validate
from ..blender.actions import action_of, curves_of
from ..blender.changes import assign, object_mode, wake
from ..blender.space import Space
from ..character.bodies import target_rig
from ..character.rig import shape_of
from ..stored import takes
from .order import Order
from .played import as_solved, shown_motions

OFF_THE_FLOOR = 0.1  # metres


def from_rig_pose(scene: bpy.types.Scene, order: Order) -> Order:
    """With the pose that the scene shows, keyed or not, if the panel asks for that."""
    if not scene.coda.start_in_pose:
        return order
    rig, take = target_rig(scene, False), scene.coda.take
    if rig is None or (order.body.shape and order.body.shape != shape_of(rig)):
        raise CodaError(
            "There is no character of this body to start from; press Add Character and pose it first."
        )
    # Scrubbing through a take is no request to start the next one from its middle. Its last frame is one.
    at_end = scene.frame_current == take.first_frame + take.frames - 1
    if take.format and not at_end and _only_plays(scene, rig, take):
        saved = takes.unpack(take)
        if saved.get("start_pose"):
            return from_saved_pose(order, saved)
    with object_mode(), ExitStack() as undo:
        for bone in rig.pose.bones:
            if bone.ik_stretch:  # the solver's limbs keep their length, so squashed ones would end elsewhere
                assign(undo, bone, "ik_stretch", 0.0)
        wake(undo, scene, [rig])
        (pelvis,), (rotations,) = as_solved(order.body, shown_motions(rig, order.body, order.space)[None])
    return _starting_in(order, Pose(pelvis, rotations))


def from_saved_pose(order: Order, saved: dict[str, Any]) -> Order:
    """With the pose that an earlier take started in, if it had one."""
    if not (pose := saved.get("start_pose")):
        return order
    place = Space(saved["origin"], saved["unit"]).points_out(pose.pelvis)
    return _starting_in(order, replace(pose, pelvis=order.space.points_in(place)))


def _only_plays(scene: bpy.types.Scene, rig: bpy.types.Object, take: Any) -> bool:
    """Whether the rig shows the take as it was baked, and has not been posed since."""
    if action_of(rig) != take.action or takes.edited_pose(take):
        return False
    curves = [curve for curve in curves_of(rig) if curve.is_valid]
    shown = [np.ravel(rig.path_resolve(curve.data_path))[curve.array_index] for curve in curves]
    keyed = [curve.evaluate(scene.frame_current_final) for curve in curves]
    return np.allclose(shown, keyed, rtol=0, atol=1e-4)


def _starting_in(order: Order, pose: Pose) -> Order:
    skin = order.request.skin or free_skin()
    (motions,) = joint_motions(skin.joints, pose.pelvis[None], pose.rotations[None])
    if abs(lowest := blended(motions, skin.weights, skin.vertices)[:, 2].min()) > OFF_THE_FLOOR:
        raise CodaError(
            f"The start pose is {abs(lowest) * 100:.0f} cm {'above' if lowest > 0 else 'below'} the floor; "
            "stand the character on the floor, or set the floor's height."
        )
    left = pose.rotations[0, :, 0]
    heading = np.arctan2(left[1], left[0])
    spot = footprints(skin, pose)[:, :2].mean(0) - MIDFOOT * yaw(heading)[:2, 1]
    request = replace(order.request, start=np.append(spot, heading), start_pose=pose)
    validate(request)
    return replace(order, request=request)
