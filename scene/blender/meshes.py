"""Visible meshes as Blender evaluates them, in the scene's world space and units."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import bpy
import numpy as np

from ...coda_core.contract import Mesh
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import merge, transform
from .aids import solid_instances
from .movers import Mover

CHARACTER_MARK = "coda_character"  # a custom property on the objects of our own body


@dataclass(frozen=True)
class Piece:
    """Faces of the prop that move as one."""

    mesh: Mesh
    owner: bpy.types.Object
    carriers: tuple[Mover, ...]  # all whose motion moves it, nearest first
    numbers: np.ndarray | None = None  # of its vertices in the owner's mesh, if it is only a part of that


def is_character(obj: bpy.types.Object) -> bool:
    """Whether it is our body, or part of a rig of hers that is animated in its place."""
    settings = bpy.context.scene.coda
    rigs = {settings.rig, settings.character} - {None}
    carriers = obj.find_armature(), *(mover.owner for mover in Mover(obj).lineage())
    return CHARACTER_MARK in obj or any(other in rigs and CHARACTER_MARK not in other for other in carriers)


def deformer(obj: bpy.types.Object, among: Collection[bpy.types.Object]) -> bpy.types.Object | None:
    """The armature that deforms it, if that is one of these."""
    found = [m.object for m in obj.modifiers if m.type == "ARMATURE" and m.show_viewport]
    found += [obj.parent] if obj.parent_type == "ARMATURE" else []
    return next((armature for armature in found if armature in among), None)


def visible_meshes() -> Iterator[tuple[bpy.types.Object, bpy.types.Object, np.ndarray]]:
    """The owner in the scene, the evaluated mesh object and its matrix. Use each before taking the next."""
    for owner, instance in solid_instances():
        if not is_character(owner):
            yield owner, instance.object, np.array(instance.matrix_world, float)


def world_mesh(shown: bpy.types.Object, matrix: np.ndarray) -> Mesh:
    return placed(local_mesh(shown.data), matrix)


def local_vertices(data: bpy.types.Mesh) -> np.ndarray:
    """(V, 3) in single precision, as Blender has them."""
    vertices = np.empty((len(data.vertices), 3), np.float32)
    data.vertices.foreach_get("co", vertices.ravel())
    return vertices


def local_mesh(data: bpy.types.Mesh) -> Mesh:
    faces = np.empty(len(data.loop_triangles) * 3, np.int32)
    data.loop_triangles.foreach_get("vertices", faces)
    return Mesh(local_vertices(data), faces.reshape(-1, 3))


def placed(local: Mesh, matrix: np.ndarray) -> Mesh:
    winding = -1 if np.linalg.det(matrix) < 0 else 1  # a mirror turns faces inside out
    return Mesh(transform(matrix, local.vertices), local.faces[:, ::winding].astype(np.int64))


def subset(mesh: Mesh, keep: np.ndarray | slice) -> Mesh:
    """The faces `keep`, with only the vertices that they use."""
    faces = mesh.faces[keep]
    used = np.zeros(len(mesh.vertices), bool)
    used[faces] = True
    return Mesh(mesh.vertices[used], (np.cumsum(used) - 1)[faces])


def box_corners(points: np.ndarray) -> np.ndarray:
    """The 8 corners of the box around points (..., 3)."""
    flat = points.reshape(-1, 3)
    return np.array(list(product(*zip(flat.min(0), flat.max(0), strict=True))))


def joined(pieces: Iterable[Piece]) -> Mesh:
    return merge([piece.mesh for piece in pieces])


def split(pieces: list[Piece], part: Mover | None) -> tuple[list[Piece], list[Piece]]:
    """The base's pieces and the part's."""
    return [p for p in pieces if part not in p.carriers], [p for p in pieces if part in p.carriers]


def leader(pieces: list[Piece]) -> Mover:
    """What moves with the largest piece, at whichever level above it the animator has put her keys."""
    return max(pieces, key=lambda piece: np.linalg.norm(np.ptp(piece.mesh.vertices, axis=0))).carriers[0]


def digest(pieces: list[Piece]) -> bytes:
    """Changes when a vertex moves, whatever the order of the pieces."""
    return b"".join(sorted(hashlib.sha256(p.mesh.vertices.tobytes()).digest() for p in pieces))


def read_pieces(prop: Mover, part: Mover | None = None) -> list[Piece]:
    """The faces at and below the prop, and below a part that lies outside it."""
    pieces: list[Piece] = []
    for owner, shown, matrix in visible_meshes():
        carriers = tuple(Mover(owner).lineage())
        if prop in carriers or part in carriers:
            mesh, armature = world_mesh(shown, matrix), owner.find_armature()
            if armature and Mover(armature) in carriers and prop in Mover(armature).lineage():
                pieces += by_bone(mesh, shown, armature, carriers)
            else:
                pieces.append(Piece(subset(mesh, slice(None)), owner, carriers))
    if not any(prop in piece.carriers for piece in pieces):
        raise CodaError(
            f"'{prop.name}' has no visible faces; pick a mesh, or an object with rendered meshes under it."
        )
    return in_order(pieces)


def in_order(pieces: list[Piece]) -> list[Piece]:
    """Blender's order may change with any edit, and Re-optimize knows a mesh by its vertices' order."""
    return sorted(pieces, key=lambda piece: (len(piece.mesh.vertices), piece.carriers[0].name))


def by_bone(
    mesh: Mesh, shown: bpy.types.Object, armature: bpy.types.Object, carriers: tuple[Mover, ...]
) -> Iterator[Piece]:
    """Each face goes with the heaviest bone of most of its corners."""
    bones = armature.data.bones
    names = {g.index: g.name for g in shown.vertex_groups if g.name in bones and bones[g.name].use_deform}
    heaviest = [
        max(((g.weight, g.group) for g in vertex.groups if g.weight and g.group in names), default=(0, -1))[1]
        for vertex in shown.data.vertices
    ]
    groups = np.sort(np.array(heaviest)[mesh.faces], 1)[:, 1]
    for group in np.unique(groups):
        chain = [mover for mover in Mover(armature, names.get(group, "")).lineage() if mover not in carriers]
        # The bones move these faces in place of the mesh's own object.
        above = (*chain, *carriers[carriers.index(Mover(armature)) :]) if chain else carriers
        own = groups == group
        yield Piece(subset(mesh, own), carriers[0].owner, above, np.unique(mesh.faces[own]))
