"""The take as trees of unscaled nodes, which any format can hold.

Unit scale, object scale, mirrors and parent inverses all go into the vertices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...coda_core.geometry.rigid import compose
from ..blender.aids import Aids
from ..blender.changes import assign, in_scene, wake
from ..blender.meshes import deformer
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn
from ..blender.space import metres_per_unit
from ..character.controls import is_rigify
from ..character.frame import standing_turn
from ..stored.take_list import trying_on
from ..stored.takes import handled
from .meshes import Shape, copy_shapes
from .morphs import copy_morphs, weights_now
from .motion import rescaled, stepping, unscaled
from .skeleton import exported_bones, root_bone

STILL = 1e-4  # metres or radians, above the noise of Blender's single precision


@dataclass(eq=False)
class Node:
    """An object or a bone. Its matrices are in the scene's axes and in metres."""

    mover: Mover
    rest: np.ndarray  # (4, 4) rigid: in the first frame, with every armature in its rest pose
    worlds: np.ndarray  # (T, 4, 4)
    shapes: list[Shape] = field(default_factory=list)  # as they stand at `rest`
    children: list[Node] = field(default_factory=list)

    def walk(self, parent: Node | None = None) -> Iterator[tuple[Node, Node | None]]:
        """It and all under it, each with its parent, parents first."""
        yield self, parent
        for child in self.children:
            yield from child.walk(self)

    def drift_on(self, parent: Node) -> np.ndarray:
        """How far its matrices (T, 4, 4) are from where `parent` alone would carry it."""
        return np.abs(parent.worlds @ np.linalg.inv(parent.rest) @ self.rest - self.worlds)

    def slides_on(self, parent: Node) -> bool:
        return bool(self.drift_on(parent)[:, :3, 3].max() > STILL)


@dataclass(frozen=True)
class Recording:
    character: Node  # its root bone
    stance: np.ndarray  # (4, 4) where the rig's object stands, turned so that the rest pose is upright in it
    props: list[Node]
    handled: list[Mover]  # the prop and its part, or a shot's moving things
    # (T, 4, 4) `stance` in each frame.
    stances: np.ndarray = field(default_factory=lambda: np.eye(4)[None])
    beside: list[Node] = field(default_factory=list)  # her other top bones, among the root's children
    weights: dict[bpy.types.ShapeKey, np.ndarray] = field(default_factory=dict)  # (T,)
    frozen: list[str] = field(default_factory=list)  # the objects whose shape keys had to be applied


def record(undo: ExitStack, scene: bpy.types.Scene, frames: np.ndarray) -> Recording:
    """Of the shown take. Kept for scripts, since it was released."""
    return record_takes(undo, scene, [(scene.coda.take, frames)])


def record_takes(
    undo: ExitStack, scene: bpy.types.Scene, takes: Sequence[tuple[Any, np.ndarray]]
) -> Recording:
    """Takes with their frames, one after another. The scene must be on the shown one's first frame."""
    rig = scene.coda.rig
    movers_handled = list(dict.fromkeys(mover for take, _ in takes for mover in handled(take)))
    objects = _family(scene, [rig, *(mover.owner for mover in movers_handled)])
    armatures = [obj for obj in objects if obj.type == "ARMATURE"]
    parents = exported_bones(rig)
    bones = [
        Mover(obj, name) for obj in armatures for name in (parents if obj == rig else obj.data.bones.keys())
    ]
    movers = [*map(Mover, objects), *bones]
    with ExitStack() as resting:
        for obj in armatures:
            assign(resting, obj.data, "pose_position", "REST")
        shapes = copy_shapes(undo, set(objects))
        frozen = _take_out_morphs(shapes)
        wake(undo, scene, objects)
        binds = {mover: rescaled(mover.world(), metres_per_unit(scene)) for mover in movers}

    nodes, stretchy = {}, is_rigify(rig)
    keys = [morph.key for shape in shapes for morph in shape.morphs]
    matrices, weights = _played(scene, takes, movers, keys)
    for mover, worlds in zip(movers, matrices, strict=True):
        rest = unscaled(mover, binds[mover])
        played = worlds @ np.linalg.inv(binds[mover]) @ rest
        if mover.owner == rig and stretchy:  # a stretched parent would skew all below it, down to the fingers
            played = compose(nearest_turn(played[:, :3, :3]), played[:, :3, 3])
        nodes[mover] = Node(mover, rest, played)
    holder, upright = nodes.pop(Mover(rig)), compose(standing_turn(rig).T, np.zeros(3))
    root = nodes[Mover(rig, root_bone(rig))]
    carriers = nodes | {Mover(rig): root}  # the root bone stands for the rig's object too
    for shape in shapes:
        carriers[Mover(shape.armature or shape.owner)].shapes.append(shape)

    props: list[Node] = []
    skins = {Mover(shape.owner) for shape in shapes if shape.armature and not shape.owner.children}
    for mover, node in nodes.items():
        if node is not root and (mover not in skins or node.shapes):
            line = [Mover(rig, parents[mover.bone])] if mover.owner == rig else mover.lineage()
            above = (carriers[other] for other in line if other != mover and other in carriers)
            parent = next(above, None)
            (parent.children if parent else props).append(node)
    tops = [nodes[Mover(rig, bone)] for bone, parent in parents.items() if not (parent or stretchy)]
    return Recording(
        root,
        holder.rest @ upright,
        props,
        movers_handled,
        stances=holder.worlds @ upright,
        beside=[top for top in tops if top is not root],
        weights=dict(zip(keys, weights, strict=True)),
        frozen=frozen,
    )


def _take_out_morphs(shapes: list[Shape]) -> list[str]:
    """Returns the names of the objects whose keys stay applied."""
    frozen = []
    for shape in shapes:
        morphs = [] if shape.instanced else copy_morphs(shape.owner, shape.mesh)
        shape.morphs.extend(morphs or ())
        frozen += [shape.owner.name] * (morphs is None)
    return frozen


def _played(
    scene: bpy.types.Scene,
    takes: Sequence[tuple[Any, np.ndarray]],
    movers: list[Mover],
    keys: list[bpy.types.ShapeKey],
) -> tuple[np.ndarray, np.ndarray]:
    """The movers' world matrices (M, T, 4, 4) in metres, and the keys' weights (K, T)."""
    worlds, weights = [], []
    for take, frames in takes:
        with trying_on(scene.coda, take):
            for _ in stepping(scene, frames):
                worlds.append([mover.world() for mover in movers])
                weights.append(weights_now(keys))
    return rescaled(np.swapaxes(worlds, 0, 1), metres_per_unit(scene)), np.transpose(weights)


def _family(scene: bpy.types.Scene, roots: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """Hidden empties and armatures still carry things; hidden meshes are cutters and proxies."""
    aids = Aids(scene)
    family = dict.fromkeys(obj for root in roots for obj in (root, *root.children_recursive))
    family |= dict.fromkeys(obj for obj in scene.objects if deformer(obj, family))
    return [
        obj
        for obj in family
        if in_scene(scene, obj)
        and obj != scene.coda.grip
        and (obj in roots or obj.children or (obj.visible_get() and not (obj.data and obj in aids)))
    ]


def fold_still_objects(node: Node, kept: list[Mover]) -> None:
    """An object that never moves against its parent needs no bone of its own."""
    for child in list(node.children):
        fold_still_objects(child, kept)
        if not child.mover.bone and child.mover not in kept and child.drift_on(node).max() < STILL:
            node.children.remove(child)
            node.children += child.children
            node.shapes += child.shapes
