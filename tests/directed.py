"""Posing, pinning and dragging as she would, and what the solver was then asked."""

import bpy
import numpy as np
from coda.coda_core.body.skeleton import JOINTS
from coda.coda_core.worker.codec import decode
from coda.scene.stored import takes
from mathutils import Matrix, Vector


def select(rig, *names):
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names


def pose(rig, name, turn=0.0, axis="X", shift=(0, 0, 0), keyed=False):
    """Turns and shifts a bone in the world, as R and G do. keyed: with the keys that auto-key sets."""
    bone = rig.pose.bones[name]
    world = rig.matrix_world @ bone.matrix
    about = Matrix.Translation(world.translation + Vector(shift)) @ Matrix.Rotation(turn, 4, axis)
    bone.matrix = rig.matrix_world.inverted() @ about @ Matrix.Translation(-world.translation) @ world
    bpy.context.view_layer.update()
    spin = "rotation_quaternion" if bone.rotation_mode == "QUATERNION" else "rotation_euler"
    for channel in ("location", spin, "scale") if keyed else ():
        bone.keyframe_insert(channel)


def pin(scene, frame, name="left_elbow", turn=0.7, **options):
    scene.frame_set(frame)
    select(scene.coda.rig, name)
    pose(scene.coda.rig, name, turn, **options)
    assert bpy.ops.coda.pin_pose() == {"FINISHED"}


def worlds(rig, names):
    return np.array([rig.matrix_world @ rig.pose.bones[name].matrix for name in names])


def apart(first, second):
    """The most centimetres and degrees between matrices (N, 4, 4)."""
    turns = [
        Matrix(a).to_quaternion().rotation_difference(Matrix(b).to_quaternion())
        for a, b in zip(first, second, strict=True)
    ]
    degrees = np.degrees([min(turn.angle, 2 * np.pi - turn.angle) for turn in turns])
    return 100 * np.linalg.norm((first - second)[:, :3, 3], axis=1).max(), degrees.max()


def asked(scene):
    """The Directions of the stand-in's last solve."""
    return decode(takes.unpack(scene.coda.take)["memory"]["asked"].tobytes())


def pinned(scene):
    return [set(record.joints.split()) for record in scene.coda.take.directions.pins]


def names(joints):
    return {JOINTS[joint] for joint in joints}


def markers(scene):
    return sorted((marker.frame, marker.name) for marker in scene.timeline_markers)


def marker(scene, start):
    return next(marker for marker in scene.timeline_markers if marker.name.startswith(start))


def handle(scene, kind):
    return next(handle for handle in scene.coda.take.directions.handles if handle.kind == kind)
