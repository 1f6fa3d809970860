"""The skin of a rig that has SMPL-X's bones. Ours is read back, so that the model's file is needed once."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.body.fitted import SMPLX_JOINTS, skin_from
from ...coda_core.body.skin import Skin
from ...coda_core.errors import CodaError
from ..blender.changes import assign, in_scene, wake
from ..blender.meshes import world_mesh
from .frame import world_scale as world_scale  # released under this module


def skin_object(scene: bpy.types.Scene, rig: bpy.types.Object) -> bpy.types.Object | None:
    """Of the meshes that it deforms, the one that is the body and not its clothes."""
    meshes = [obj for obj in scene.objects if obj.type == "MESH" and obj.find_armature() == rig]
    return max(meshes, key=lambda obj: ("smplx_gender" in obj, len(obj.data.vertices)), default=None)


def rest_joints(rig: bpy.types.Object) -> np.ndarray:
    """(55, 3) in the armature's own units."""
    if missing := [name for name in SMPLX_JOINTS if name not in rig.data.bones]:
        raise CodaError(f"'{rig.name}' is not a SMPL-X rig: it has no bone '{missing[0]}'.")
    return np.array([rig.data.bones[name].head_local for name in SMPLX_JOINTS], float)


def read_skin(scene: bpy.types.Scene, rig: bpy.types.Object, scale: float) -> Skin:
    """At rest, with its shape keys and modifiers. scale: metres to one unit of the armature."""
    joints, body = rest_joints(rig) * scale, skin_object(scene, rig)
    if body is None or not in_scene(scene, body):
        raise CodaError(f"'{rig.name}' deforms no mesh, so there is no skin to solve the contact for.")
    with ExitStack() as undo:
        assign(undo, rig.data, "pose_position", "REST")
        wake(undo, scene, [rig, body])
        shown = body.evaluated_get(bpy.context.evaluated_depsgraph_get())
        mesh = world_mesh(shown, np.linalg.inv(rig.matrix_world) @ np.array(body.matrix_world, float))
        columns = {g.index: SMPLX_JOINTS.index(g.name) for g in body.vertex_groups if g.name in SMPLX_JOINTS}
        weights = np.zeros((len(mesh.vertices), len(SMPLX_JOINTS)))
        for row, vertex in zip(weights, shown.data.vertices, strict=True):
            for entry in vertex.groups:
                if entry.group in columns:
                    row[columns[entry.group]] = entry.weight
    return skin_from(f"'{body.name}'", mesh.vertices * scale, mesh.faces, weights, joints).grounded()
