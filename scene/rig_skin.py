"""The skin of a rig that has SMPL-X's bones, such as one from the official add-on."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ..coda_core.body.fitted import SMPLX_JOINTS, skin_from
from ..coda_core.body.skeleton import INDEX
from ..coda_core.body.skin import Skin
from ..coda_core.errors import CodaError
from .changes import assign, in_scene
from .export_motion import wake
from .meshes import world_mesh
from .rig import BONES, PARENT

HEIGHTS = 1.0, 2.5  # metres; beyond these the scale is a mistake


def skin_object(scene: bpy.types.Scene, rig: bpy.types.Object) -> bpy.types.Object | None:
    """Of the meshes that it deforms, the one that is the body and not its clothes."""
    meshes = [obj for obj in scene.objects if obj.type == "MESH" and obj.find_armature() == rig]
    return max(meshes, key=lambda obj: ("smplx_gender" in obj, len(obj.data.vertices)), default=None)


def world_scale(rig: bpy.types.Object) -> float:
    linear = np.array(rig.matrix_world, float)[:3, :3]
    scales = np.linalg.svd(linear, compute_uv=False)
    if np.linalg.det(linear) <= 0 or np.ptp(scales) > 1e-3 * scales[0]:
        raise CodaError(f"'{rig.name}' is mirrored or unevenly scaled; give it one positive scale.")
    return float(scales[0])


def rest_joints(rig: bpy.types.Object) -> np.ndarray:
    """(55, 3) in the armature's own units."""
    bones = rig.data.bones
    for name in BONES:
        if name not in bones:
            raise CodaError(f"'{rig.name}' is not a SMPL-X rig: it has no bone '{name}'.")
        if name in PARENT and bones[name].parent != bones.get(PARENT[name]):
            raise CodaError(f"'{rig.name}' is not a SMPL-X rig: '{name}' is not under '{PARENT[name]}'.")
    return np.array([bones[name].head_local for name in SMPLX_JOINTS], float)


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
    skin = skin_from(f"'{body.name}'", mesh.vertices * scale, mesh.faces, weights, joints).grounded()
    _check_stands(rig.name, skin)
    return skin


def _check_stands(name: str, skin: Skin) -> None:
    up, left = (
        skin.joints[INDEX[a]] - skin.joints[INDEX[b]]
        for a, b in (("head", "pelvis"), ("left_hip", "right_hip"))
    )
    if up[2] < 0.9 * np.linalg.norm(up) or left[0] < 0.9 * np.linalg.norm(left):
        raise CodaError(
            f"The rest pose of '{name}' must stand along its own Z and face -Y, as SMPL-X rigs do."
        )
    if not HEIGHTS[0] <= (height := skin.vertices[:, 2].max()) <= HEIGHTS[1]:
        raise CodaError(
            f"'{name}' is {height:.3g} m tall; scale it to between {HEIGHTS[0]:g} and {HEIGHTS[1]:g} m."
        )
