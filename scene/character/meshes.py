"""The meshes that a rig moves, at rest, with their shape keys and modifiers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np

from ...coda_core.body.remeshing import thinned
from ...coda_core.body.skeleton import INDEX, JOINTS, SIDES
from ...coda_core.contract import Mesh
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import merge, transform
from ..blender.aids import Aids
from ..blender.changes import assign, wake
from ..blender.meshes import deformer, world_mesh

MOST_VERTICES = 3_000_000


def body_meshes(scene: bpy.types.Scene, rig: bpy.types.Object) -> list[bpy.types.Object]:
    """Those that it deforms, or else those that hang from its bones. Hidden ones count only if all are."""
    meshes = [obj for obj in scene.objects if obj.type == "MESH"]
    skinned = [obj for obj in meshes if deformer(obj, [rig])]
    body = skinned or [obj for obj in meshes if obj.parent == rig and obj.parent_type == "BONE"]
    aids = Aids(scene)
    return [obj for obj in body if obj.visible_get() and obj not in aids] or body


@contextmanager
def _at_rest(scene: bpy.types.Scene, rig: bpy.types.Object) -> Iterator[list[bpy.types.Object]]:
    """Gives the body's meshes, evaluated."""
    objects = body_meshes(scene, rig)
    with ExitStack() as undo:
        assign(undo, rig.data, "pose_position", "REST")
        wake(undo, scene, [rig, *objects])
        shown = [obj.evaluated_get(bpy.context.evaluated_depsgraph_get()) for obj in objects]
        if sum(len(obj.data.vertices) for obj in shown) > MOST_VERTICES:
            raise CodaError(
                f"'{rig.name}' has over {MOST_VERTICES:,} vertices; lower its subdivision in the viewport."
            )
        yield shown


def _in_rig(rig: bpy.types.Object, obj: bpy.types.Object) -> np.ndarray:
    return np.asarray(np.linalg.inv(rig.matrix_world) @ np.array(obj.matrix_world, float))


def mesh_height(scene: bpy.types.Scene, rig: bpy.types.Object, upright: np.ndarray) -> float:
    """At rest, in the space that `upright` (4, 4) leads to from the armature. 0 with no mesh."""
    with _at_rest(scene, rig) as shown:
        boxes = [transform(upright @ _in_rig(rig, obj), np.array(obj.bound_box)) for obj in shown]
    return float(np.ptp(np.concatenate(boxes)[:, 2])) if boxes else 0.0


def read_meshes(
    scene: bpy.types.Scene,
    rig: bpy.types.Object,
    upright: np.ndarray,
    joints: np.ndarray,
    follows: dict[str, int],
) -> tuple[Mesh, np.ndarray]:
    """As one mesh in the space of `joints` (52, 3), with weights (V, 52). follows: each bone's joint."""
    wrists = joints[[INDEX[f"{side}_wrist"] for side in SIDES]]
    meshes, weights = [Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64))], [np.zeros((0, len(JOINTS)))]
    with _at_rest(scene, rig) as shown:
        for obj in shown:
            mesh = world_mesh(obj, upright @ _in_rig(rig, obj))
            if not np.isfinite(mesh.vertices).all():
                raise CodaError(f"'{obj.name}' has vertices that are not numbers; delete or mend them.")
            kept, faces = thinned(mesh, wrists)
            meshes.append(Mesh(mesh.vertices[kept], faces))
            weights.append(_weights(rig, obj, kept, follows))
    return merge(meshes), np.concatenate(weights)


def _weights(
    rig: bpy.types.Object, obj: bpy.types.Object, kept: np.ndarray, follows: dict[str, int]
) -> np.ndarray:
    weights = np.zeros((len(kept), len(JOINTS)))
    if not deformer(obj.original, [rig]):
        weights[:, follows.get(obj.parent_bone, 0)] = 1
        return weights
    bones, vertices = rig.data.bones, obj.data.vertices
    columns = {
        g.index: follows[g.name] for g in obj.vertex_groups if g.name in bones and bones[g.name].use_deform
    }
    for row, number in zip(weights, kept.tolist(), strict=True):
        for entry in vertices[number].groups:
            if entry.group in columns:
                row[columns[entry.group]] += entry.weight
    return weights
