"""A pose of the character as the solver takes it, without her additive layers, which will play on top."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.body.posing import blended, joint_motions
from ...coda_core.body.skin import Skin
from ...coda_core.contract import Pose
from ..blender.actions import action_of, curves_of
from ..blender.changes import assign, wake
from ..blender.layers import seat_of, unlayered
from ..blender.space import Space
from ..character.beneath import beneath_layers
from ..character.bodies import Body
from ..stored import takes
from .played import as_solved, shown_motions


def shown_pose(scene: bpy.types.Scene, rig: bpy.types.Object, body: Body, space: Space) -> Pose:
    """Keyed or not."""
    with beneath_layers(scene, rig):
        return _pose(scene, rig, body, space, None)


def pose_at(scene: bpy.types.Scene, rig: bpy.types.Object, body: Body, space: Space, frame: int) -> Pose:
    """As it is animated. It changes the frame."""
    with unlayered(rig, scene.coda.take.action):
        return _pose(scene, rig, body, space, frame)


def _pose(scene: bpy.types.Scene, rig: bpy.types.Object, body: Body, space: Space, frame: int | None) -> Pose:
    with ExitStack() as undo:
        for bone in rig.pose.bones:
            if bone.ik_stretch:  # the solver's limbs keep their length, so squashed ones would end elsewhere
                assign(undo, bone, "ik_stretch", 0.0)
        wake(undo, scene, [rig])
        if frame is not None:
            scene.frame_set(frame)
        (pelvis,), (rotations,) = as_solved(body, shown_motions(rig, body, space)[None])
    return Pose(pelvis, rotations)


def only_plays(scene: bpy.types.Scene, rig: bpy.types.Object) -> bool:
    """Whether the rig shows the take as it was baked, and has not been posed since."""
    take = scene.coda.take
    if not take.format or takes.edited_pose(take):
        return False
    if seat_of(rig, take.action):
        with beneath_layers(scene, rig):
            return _shows_its_keys(scene, rig)
    return action_of(rig) == take.action and _shows_its_keys(scene, rig)


def _shows_its_keys(scene: bpy.types.Scene, rig: bpy.types.Object) -> bool:
    curves = [curve for curve in curves_of(rig) if curve.is_valid]
    shown = [np.ravel(rig.path_resolve(curve.data_path))[curve.array_index] for curve in curves]
    keyed = [curve.evaluate(scene.frame_current_final) for curve in curves]
    return np.allclose(shown, keyed, rtol=0, atol=1e-4)


def lowest(skin: Skin, pose: Pose) -> float:
    (motions,) = joint_motions(skin.joints, pose.pelvis[None], pose.rotations[None])
    return float(blended(motions, skin.weights, skin.vertices)[:, 2].min())
