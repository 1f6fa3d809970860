"""Hands-only input: a recording's order, its object in the scene, and its hands for Re-optimize."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...coda_core.contract import Mesh, Prop, Request, Track
from ...coda_core.geometry.rigid import transform
from ...coda_core.script.limits import validate
from ..blender.actions import add_curve, play_new
from ..blender.changes import created
from ..blender.datablocks import new_material, new_mesh
from ..blender.meshes import Piece, subset
from ..blender.movers import Mover
from ..blender.rotations import quaternions
from ..blender.space import Space, frame_rate, metres_per_unit
from ..character.bodies import read_body
from .hand_file import Recording, read_recording
from .order import Order, completed, reading, request_for, scene_state
from .props import SceneProp
from .surroundings import obstacles, read_neighbours

RECORDED_MARK = "coda_recorded"  # a custom property on the objects that recordings have brought


def order_hands(scene: bpy.types.Scene, path: Path) -> Order:
    """The recording's origin, on its floor, goes to the 3D cursor."""
    recording, unit = read_recording(path).at_rate(frame_rate(scene)), metres_per_unit(scene)
    centre = transform(recording.poses[0], recording.mesh.vertices).mean(0) * (1, 1, 0)
    poses = recording.poses.copy()
    poses[:, :3, 3] -= centre
    recording = replace(recording, poses=poses, hands={s: p - centre for s, p in recording.hands.items()})
    space = Space(np.array(scene.cursor.location, float) + centre / unit, unit)
    with reading(scene, scene.frame_start, keeps_keys=False):
        around = obstacles(read_neighbours(recorded_objects(scene), space))
        prop = Prop(_first_pose(recording), obstacles=around)
        motion = poses @ np.linalg.inv(poses[0])
        request = request_for(scene, prop, space, len(poses))
        request = replace(request, track=Track(motion, motion), hands=recording.hands, start=None)
        validate(request)
        body = read_body(scene, revises=False)
        order = Order(request, space, scene.frame_start, recording, scene_state(scene, []), body)
        return completed(scene, order)


def recorded_objects(scene: bpy.types.Scene) -> set[bpy.types.Object]:
    """They are no obstacles to a recording: that of an earlier try stands in the very same place."""
    return {obj for obj in scene.objects if RECORDED_MARK in obj}


def _first_pose(recording: Recording) -> Mesh:
    used = subset(recording.mesh, slice(None))
    return Mesh(transform(recording.poses[0], used.vertices), used.faces)


def add_recorded(undo: ExitStack, scene: bpy.types.Scene, recording: Recording, order: Order) -> SceneProp:
    """The recording's object, keyed on every frame. The scene must be on the first."""
    space, name = order.space, recording.name
    mesh = new_mesh(undo, name, recording.mesh.vertices / space.unit, recording.mesh.faces)
    mesh.materials.append(new_material(undo, name, (0.85, 0.3, 0.07), roughness=0.45))
    obj = created(undo, bpy.data.objects, name, mesh)
    obj[RECORDED_MARK], obj.rotation_mode = True, "QUATERNION"
    scene.collection.objects.link(obj)
    play_new(undo, obj, name)
    frames = order.first_frame + np.arange(len(recording.poses))
    for channel, values in (
        ("location", space.points_out(recording.poses[:, :3, 3])),
        ("rotation_quaternion", quaternions(recording.poses[:, :3, :3])),
    ):
        setattr(obj, channel, values[0])
        for index, column in enumerate(values.T):
            add_curve(obj, channel, index, "Object Transforms", frames, column)
    bpy.context.view_layer.update()
    mover, shape = Mover(obj), order.request.prop.base
    piece = Piece(Mesh(space.points_out(shape.vertices), shape.faces), obj, (mover,))
    return SceneProp(mover, None, [piece], space, None)


def hands_against(prop: SceneProp, request: Request) -> dict[str, np.ndarray]:
    """The request's hands in the object's own frame, so that they go along with any edit of its keys."""
    return {
        side: transform(np.linalg.inv(_worlds(prop, request)), prop.space.points_out(points))
        for side, points in request.hands.items()
    }


def hands_on(prop: SceneProp, request: Request, saved: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The inverse of `hands_against`. In a clip that has grown, the hands hold their last pose."""
    frames = np.arange(request.frames)
    return {
        side: prop.space.points_in(transform(_worlds(prop, request), points.take(frames, 0, mode="clip")))
        for side, points in saved.items()
    }


def _worlds(prop: SceneProp, request: Request) -> np.ndarray:
    assert request.track is not None
    return prop.space.motions_out(request.track.base) @ prop.leaders()[0].world()
