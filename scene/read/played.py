"""The character's motion as Blender plays it, in the pipeline's terms."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...coda_core.body.posing import against_parents
from ...coda_core.body.skeleton import JOINTS, PARENTS, twin_of
from ...coda_core.geometry.rigid import transform
from ..blender.changes import keeping_frame, object_mode, wake
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn
from ..blender.space import Space
from ..character.bodies import Body
from ..character.rig import rest_scale

if TYPE_CHECKING:
    from .order import Order


def played_motion(scene: bpy.types.Scene, order: Order) -> tuple[np.ndarray, np.ndarray]:
    """The pelvis (T, 3) and the rotations (T, 52, 3, 3) over the order's frames, as a Result has them."""
    frames = order.first_frame + np.arange(order.frames)
    with object_mode(), keeping_frame(scene):
        return as_solved(order.body, played_motions(scene, scene.coda.rig, order.body, order.space, frames))


def played_motions(
    scene: bpy.types.Scene, rig: bpy.types.Object, body: Body, space: Space, frames: np.ndarray
) -> np.ndarray:
    """`shown_motions` (T, 52, 4, 4) at `frames`, which may have fractions. Leaves the scene on the last."""
    motions = []
    with ExitStack() as undo:
        wake(undo, scene, [rig])
        for frame in frames.tolist():
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            motions.append(shown_motions(rig, body, space))
    return np.array(motions)


def shown_motions(rig: bpy.types.Object, body: Body, space: Space) -> np.ndarray:
    """(52, 4, 4) that take each joint from the body's rest pose to its place now, in the pipeline's space."""
    if character := body.character:
        matched, upright, absent = character.matched, character.upright, character.rest.absent
    else:
        matched, upright, absent = {name: name for name in JOINTS}, np.diag([*[rest_scale(rig)] * 3, 1]), ()
    motions = np.empty((len(JOINTS), 4, 4))
    for joint, name in enumerate(JOINTS):
        if bone := matched.get(name):
            rest = upright @ np.array(rig.data.bones[bone].matrix_local, float)
            motions[joint] = space.inward @ Mover(rig, bone).world() @ np.linalg.inv(rest)
        else:
            motions[joint] = motions[PARENTS[joint]]
    return motions[[twin_of(joint, absent) for joint in range(len(JOINTS))]]


def as_solved(body: Body, motions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pelvis (T, 3) and the rotations (T, 52, 3, 3) from the T-pose, of `motions` (T, 52, 4, 4)."""
    assert body.rest
    turns = nearest_turn(motions[..., :3, :3]) @ np.swapaxes(body.t_pose_turns(), 1, 2)
    return transform(motions[:, 0], body.rest.grounded().joints[:1])[:, 0], against_parents(turns)
