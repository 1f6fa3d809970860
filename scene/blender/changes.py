"""Changes to the scene that can be taken back.

A function that takes `undo: ExitStack` records on it how to reverse what it does. Under a plain ExitStack
the change is temporary; under `transaction()` it stays unless the block fails.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
WIDTHS = (3, 3, 4, 4, 3)


@contextmanager
def transaction() -> Iterator[ExitStack]:
    with ExitStack() as undo:
        yield undo
        undo.pop_all()


def assign(undo: ExitStack, holder: Any, name: str, value: Any) -> None:
    before = getattr(holder, name)
    if hasattr(before, "__len__") and not isinstance(before, str):  # vectors and arrays are live views
        before = before.copy() if hasattr(before, "copy") else tuple(before)
    setattr(holder, name, value)
    undo.callback(setattr, holder, name, before)


def preserve(undo: ExitStack, holder: Any, *names: str) -> None:
    """For values that are about to change as a side effect."""
    for name in names:
        assign(undo, holder, name, getattr(holder, name))


def set_rotation_mode(undo: ExitStack, holder: Any, mode: str) -> None:
    if holder.rotation_mode != mode:  # Blender converts the values, which does not undo itself exactly
        preserve(undo, holder, "rotation_euler", "rotation_quaternion", "rotation_axis_angle")
        assign(undo, holder, "rotation_mode", mode)


def created(undo: ExitStack, collection: Any, *arguments: Any) -> Any:
    """`collection.new(*arguments)`."""
    block = collection.new(*arguments)
    undo.callback(collection.remove, block)
    return block


@contextmanager
def keeping_frame(scene: bpy.types.Scene) -> Iterator[None]:
    """Comes back to the current frame, and to the poses that she has made there but not yet keyed."""
    frame, subframe = scene.frame_current, scene.frame_subframe
    poses = {obj.session_uid: (_playing(obj), _pose(obj)) for obj in scene.objects if _playing(obj)}
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)
        for obj in scene.objects:
            action, pose = poses.get(obj.session_uid, (None, {}))
            if pose and action == _playing(obj):  # one that has been given a new action follows that
                _put_back(obj, pose)
        bpy.context.view_layer.update()


@contextmanager
def visiting(scene: bpy.types.Scene, frame: int) -> Iterator[None]:
    """For the block the scene is on that frame. If it is there already, its unkeyed poses stay."""
    with ExitStack() as back:
        if scene.frame_current != frame:
            back.enter_context(keeping_frame(scene))
            scene.frame_set(frame)
        yield


def _playing(obj: bpy.types.Object) -> list[int]:
    data = obj.animation_data
    players = [data, *(strip for track in data.nla_tracks for strip in track.strips)] if data else []
    return [player.action.session_uid for player in players if player.action]


def _pose(obj: bpy.types.Object) -> dict[str, np.ndarray]:
    """By channel: the object's values, then each bone's."""
    bones, pose = obj.pose.bones if obj.pose else None, {}
    for name, width in zip(CHANNELS, WIDTHS, strict=True):
        pose[name] = np.empty((1 + len(bones or ()), width), np.float32)
        pose[name][0] = getattr(obj, name)[:]
        if bones:
            bones.foreach_get(name, pose[name][1:].ravel())
    return pose


def _put_back(obj: bpy.types.Object, pose: dict[str, np.ndarray]) -> None:
    for name, now in _pose(obj).items():
        for number in np.flatnonzero((now != pose[name]).any(1)).tolist():
            setattr(obj.pose.bones[number - 1] if number else obj, name, pose[name][number])


@contextmanager
def object_mode() -> Iterator[None]:
    """Leaves Edit or Pose mode for the block, so that meshes are up to date and objects can be added."""
    active = bpy.context.view_layer.objects.active
    mode = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


@contextmanager
def editing(obj: bpy.types.Object) -> Iterator[None]:
    """From Object mode, puts only `obj` in Edit mode, and leaves the selection as it was."""
    objects = bpy.context.view_layer.objects
    with ExitStack() as undo:
        for other in list(objects.selected):
            other.select_set(False)
            undo.callback(other.select_set, True)
        assign(undo, objects, "active", obj)
        undo.callback(obj.select_set, False)
        bpy.ops.object.mode_set(mode="EDIT")
        undo.callback(bpy.ops.object.mode_set, mode="OBJECT")
        yield


def wake(undo: ExitStack, scene: bpy.types.Scene, objects: Iterable[bpy.types.Object]) -> None:
    """Blender does not move an object that is disabled, or in an excluded collection."""
    for obj in objects:
        if not obj.visible_get():
            assign(undo, obj, "hide_viewport", False)
            if scene.collection not in obj.users_collection:
                scene.collection.objects.link(obj)
                undo.callback(scene.collection.objects.unlink, obj)
    bpy.context.view_layer.update()


def in_scene(scene: bpy.types.Scene, obj: bpy.types.Object | None) -> bool:
    """A deleted object lives on while a property points at it, so being set is not enough."""
    if obj is None:
        return False
    namesake = scene.objects.get(obj.name)  # which may be another object, from a library
    return namesake is not None and (namesake == obj or obj in scene.objects[:])
