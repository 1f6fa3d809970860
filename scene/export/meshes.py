"""Copies of the visible meshes of an export, with modifiers, instances and transforms applied."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from ..blender.aids import solid_instances
from ..blender.meshes import deformer
from ..blender.movers import Mover
from .morphs import Morph


@dataclass(frozen=True)
class Shape:
    owner: bpy.types.Object
    mesh: bpy.types.Mesh  # a temporary copy
    matrix: np.ndarray  # (4, 4) from the mesh to the scene
    armature: bpy.types.Object | None  # that deforms it
    instanced: bool = False
    morphs: list[Morph] = field(default_factory=list)


def copy_shapes(undo: ExitStack, objects: Collection[bpy.types.Object]) -> list[Shape]:
    shapes = []
    for owner, instance in solid_instances():
        if owner in objects:
            shown = instance.object
            mesh = bpy.data.meshes.new_from_object(shown)
            undo.callback(bpy.data.meshes.remove, mesh)
            for index, slot in zip(range(len(mesh.materials)), shown.material_slots, strict=False):
                mesh.materials[index] = slot.material and slot.material.original  # it may be the object's
            armature = None if instance.is_instance else deformer(owner, objects)
            matrix = np.array(instance.matrix_world, float)
            shapes.append(Shape(owner, mesh, matrix, armature, instance.is_instance))
    return shapes


def transform_mesh(mesh: bpy.types.Mesh, matrix: np.ndarray) -> None:
    """Unlike `Mesh.transform`, it keeps faces outward under a mirror, and custom normals true."""
    normals = np.empty((len(mesh.loops), 3), np.float32)
    custom = mesh.has_custom_normals
    if custom:
        mesh.corner_normals.foreach_get("vector", normals.ravel())
    mesh.transform(Matrix(matrix))
    mirrored = np.linalg.det(matrix) < 0
    if mirrored:
        mesh.flip_normals()
    if custom:
        corners = list(_flipped_corners(mesh)) if mirrored else slice(None)
        turned = normals[corners] @ np.linalg.pinv(matrix[:3, :3])
        mesh.normals_split_custom_set(turned / np.linalg.norm(turned, axis=1, keepdims=True).clip(1e-12))


def _flipped_corners(mesh: bpy.types.Mesh) -> Iterator[int]:
    for face in mesh.polygons:
        first, *others = face.loop_indices
        yield from (first, *reversed(others))


def bind(obj: bpy.types.Object, shape: Shape, bones: dict[Mover, str], carrier: str) -> None:
    """Leaves `obj`, which holds the shape's mesh, with weights for `bones` only, which sum to 1.

    carrier: the bone for the vertices that no other moves.
    """
    own = shape.armature.data.bones if shape.armature else {}
    names = {
        group.index: bones[Mover(shape.armature, group.name)]
        for group in obj.vertex_groups
        if group.name in own and own[group.name].use_deform
    }
    rows = [
        [
            (names[entry.group], entry.weight)
            for entry in vertex.groups
            if entry.weight and entry.group in names
        ]
        for vertex in shape.mesh.vertices
    ]
    obj.vertex_groups.clear()
    groups = {name: obj.vertex_groups.new(name=name) for name in dict.fromkeys((*names.values(), carrier))}
    groups[carrier].add([index for index, row in enumerate(rows) if not row], 1.0, "REPLACE")
    for index, row in enumerate(rows):
        total = sum(weight for _, weight in row)
        for name, weight in row:
            groups[name].add((index,), weight / total, "REPLACE")
