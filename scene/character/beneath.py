"""The pose that she sees, less what her additive layers give it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from mathutils import Matrix

from ..blender.changes import keeping_frame
from ..blender.layers import seat_of, unlayered


@contextmanager
def beneath_layers(scene: bpy.types.Scene, rig: bpy.types.Object) -> Iterator[None]:
    """For the block the rig has the pose that the layers would turn into the shown one, keyed or not."""
    take = scene.coda.take.action
    if not seat_of(rig, take):
        yield
        return
    shown = _bases(rig)
    with keeping_frame(scene):
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
        layered = _bases(rig)
        with unlayered(rig, take):
            scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
            for bone, now, full, own in zip(rig.pose.bones, shown, layered, _bases(rig), strict=True):
                if now != full:
                    place = now.translation - full.translation + own.translation
                    turn = now.to_quaternion() @ full.to_quaternion().inverted() @ own.to_quaternion()
                    bone.matrix_basis = Matrix.LocRotScale(place, turn, own.to_scale())
            bpy.context.view_layer.update()
            yield


def _bases(rig: bpy.types.Object) -> list[Matrix]:
    return [bone.matrix_basis.copy() for bone in rig.pose.bones]
