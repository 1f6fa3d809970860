"""The visible scene as an outline for casting. Each mesh is read once, and only when it is wanted."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import bpy
import numpy as np

from ...coda_core.casting import Node, Outline
from ...coda_core.contract import Mesh
from ...coda_core.geometry.rigid import merge, transform
from ..blender.meshes import (
    Piece,
    box_corners,
    by_bone,
    in_order,
    is_character,
    local_mesh,
    placed,
    subset,
    visible_meshes,
)
from ..blender.movers import Mover
from ..blender.space import Space, metres_per_unit
from .joint_evidence import evidence_of

MOST_BONES = 40  # of a prop; with more it is a figure, which is read whole unless she has picked it


@dataclass(frozen=True)
class Shown:
    """One mesh, or one instance of it."""

    owner: bpy.types.Object
    box: np.ndarray  # (2, 3) in the scene
    source: tuple[bpy.types.Mesh, np.ndarray] | Piece  # evaluated data and its matrix, or a bone's faces


class SceneOutline:
    """It holds evaluated data, so the scene must not change while it is in use."""

    def __init__(self, scene: bpy.types.Scene, picked: Collection[Mover] = ()) -> None:
        self.metres = Space(np.zeros(3), metres_per_unit(scene))
        self._local: dict[int, Mesh] = {}
        self._owners = {mover.owner for mover in picked}
        self._shown: dict[Mover, list[Shown]] = {}
        for owner, shown, matrix in visible_meshes():
            self._see(owner, shown, matrix)
        markers = [
            Mover(obj)
            for obj in scene.objects
            if obj.type in ("EMPTY", "CAMERA", "LIGHT") and not is_character(obj)
        ]
        self.numbers: dict[Mover, int] = {}
        nodes: list[Node] = []
        collections = _collections(scene.collection)
        for mover in (*sorted(self._shown, key=lambda mover: mover.name), *markers, *picked):
            parent = None
            for each in reversed(list(mover.lineage())):
                if each not in self.numbers:
                    self.numbers[each] = len(nodes)
                    nodes.append(self._node(each, parent, collections))
                parent = self.numbers[each]
        self.movers = list(self.numbers)
        self.outline = Outline(
            nodes, self._own_mesh, lambda node: evidence_of(self.movers[node], self.metres)
        )

    def _see(self, owner: bpy.types.Object, shown: bpy.types.Object, matrix: np.ndarray) -> None:
        armature = owner.find_armature() if owner.parent else None
        carriers = tuple(Mover(owner).lineage()) if armature else ()
        if armature and Mover(armature) in carriers:
            is_picked = any(mover.owner in self._owners for mover in carriers)
            if is_picked or len(armature.data.bones) <= MOST_BONES:
                for piece in by_bone(placed(self._read(shown.data), matrix), shown, armature, carriers):
                    box = box_corners(piece.mesh.vertices)[[0, -1]]
                    self._shown.setdefault(piece.carriers[0], []).append(Shown(owner, box, piece))
                return
        # An instance may report the bounds of its instancer.
        corners = (
            box_corners(self._read(shown.data).vertices)
            if shown.is_from_instancer
            else np.array(shown.bound_box)
        )
        corners = transform(matrix, corners)
        if np.isfinite(corners).all() and np.ptp(corners, axis=0).any():
            box = np.array([corners.min(0), corners.max(0)])
            self._shown.setdefault(Mover(owner), []).append(Shown(owner, box, (shown.data, matrix)))

    def _node(
        self, mover: Mover, parent: int | None, collections: dict[bpy.types.Object, tuple[str, ...]]
    ) -> Node:
        owner, shown = mover.owner, self._shown.get(mover, [])
        corners = self.metres.points_in(np.concatenate([each.box for each in shown])) if shown else None
        data = () if mover.bone else (owner.data if shown else None, owner.instance_collection)
        skins = {each.owner.name for each in shown if mover.bone and not mover.holder.parent}
        return Node(
            mover.name,
            parent,
            self.metres.points_in(mover.world()[:3, 3]),
            None if corners is None else np.array([corners.min(0), corners.max(0)]),
            (*(each.name for each in data if each), *sorted(skins)),
            collections.get(owner, ()),
            tuple(slot.name for slot in owner.material_slots),
        )

    def _read(self, data: bpy.types.Mesh) -> Mesh:
        if (key := data.as_pointer()) not in self._local:
            self._local[key] = local_mesh(data)
        return self._local[key]

    def _own_mesh(self, node: int) -> Mesh:
        return merge([self.mesh_in(each, self.metres) for each in self.shown(node)])

    def shown(self, node: int) -> list[Shown]:
        return self._shown.get(self.movers[node], [])

    def mesh_in(self, shown: Shown, space: Space) -> Mesh:
        if isinstance(shown.source, Piece):
            return space.mesh_in(shown.source.mesh)
        data, matrix = shown.source
        return placed(self._read(data), space.inward @ matrix)

    def pieces(self, nodes: Iterable[int]) -> list[Piece]:
        """The same as `read_pieces` gives for them."""
        found = []
        for each in (each for node in nodes for each in self.shown(node)):
            if isinstance(each.source, Piece):
                found.append(each.source)
            else:
                mesh = subset(placed(self._read(each.source[0]), each.source[1]), slice(None))
                found.append(Piece(mesh, each.owner, tuple(Mover(each.owner).lineage())))
        return in_order(found)


def _collections(top: bpy.types.Collection) -> dict[bpy.types.Object, tuple[str, ...]]:
    """One pass, since asking each object for its own searches all of them."""
    found: dict[bpy.types.Object, tuple[str, ...]] = {}
    for collection in top.children_recursive:
        for obj in collection.objects:
            found[obj] = (*found.get(obj, ()), collection.name)
    return found
