"""Takes built by hand that start and end where they are asked to, and what the scene plays."""

from dataclasses import replace

import bpy
import numpy as np
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.contract import Pose
from coda.coda_core.geometry.rigid import X, turn_about, yaw
from coda.scene.blender.actions import curves_in
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.write.bake import bake
from stand_in import result_for


def calm_result(request):
    """The stand-in's things, and a body that walks on straight legs from its start pose to its end pose."""
    result, asked = result_for(request), request.directions
    time = np.linspace(0, 1, len(result.pelvis))
    standing = Pose(np.array([0.2, -1.5, 0.93]), np.tile(np.eye(3), (52, 1, 1)))
    start = request.start_pose or standing
    end = start if asked.loops else asked.end_pose
    pelvis = start.pelvis + time[:, None] * (end.pelvis - start.pelvis if end else (0.5, 0.1, 0))
    rotations = np.where(time[:, None, None, None] < 0.5, start.rotations, (end or start).rotations)
    rotations[:, 0] = yaw(0 * time if end else 0.4 * time) @ rotations[:, 0]
    swing = (0.3 + 0.1 * (request.seed + result.memory["solves"].item())) * np.sin(np.pi * time) ** 2
    for name in ("spine2", "left_shoulder", "right_shoulder"):
        rotations[:, INDEX[name]] = rotations[:, INDEX[name]] @ turn_about(X, swing)
    return replace(result, pelvis=pelvis, rotations=rotations)


def generate(scene, again=False):
    order = (order_reoptimize if again else order_generate)(scene)
    result = calm_result(order.request)
    bake(scene, order, result, [])
    return order, result


def played(frames, *objects):
    """(T, N, 4, 4) world matrices of the character's deforming bones, and of `objects`."""
    scene, found = bpy.context.scene, []
    rig, now = scene.coda.character or scene.coda.rig, scene.frame_current
    for frame in frames:
        scene.frame_set(frame)
        bones = [rig.matrix_world @ bone.matrix for bone in rig.pose.bones if bone.bone.use_deform]
        found.append(np.array([*bones, *(obj.matrix_world for obj in objects)]))
    scene.frame_set(now)
    return np.array(found)


def apart(one, other):
    """The most metres between the places of two of `played`."""
    return np.linalg.norm((one - other)[..., :3, 3], axis=-1).max()


def action_keys(action):
    return [[(*k.co, *k.handle_left, *k.handle_right) for k in c.keyframe_points] for c in curves_in(action)]
