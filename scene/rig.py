"""The character: an armature with SMPL-X's bone names under one root, and its skinned mesh."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..coda_core.body.skeleton import FACE_JOINTS, FINGERS, INDEX, JOINTS, PARENTS, SIDES
from ..coda_core.body.skin import Skin, free_skin
from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import compose, yaw
from .blocks import new_material, new_mesh
from .changes import CHANNELS, created, editing, preserve
from .meshes import CHARACTER_MARK
from .space import Space

RIG_NAME = "CoDA Character"
ROOT = "root"
BONES = (ROOT, *JOINTS[:22], *FACE_JOINTS, *JOINTS[22:])
PARENT = (
    {name: JOINTS[parent] for name, parent in zip(JOINTS, PARENTS, strict=True)}
    | dict.fromkeys(FACE_JOINTS, "head")
    | {"pelvis": ROOT}
)
_FORKS = {"pelvis": "spine1", "spine3": "neck", **{f"{side}_wrist": f"{side}_middle1" for side in SIDES}}


def add_character(undo: ExitStack, scene: bpy.types.Scene, unit: float) -> bpy.types.Object:
    """In its rest pose at the origin, facing -Y. unit: metres to one scene unit."""
    skin = free_skin()
    rig = created(undo, bpy.data.objects, RIG_NAME, created(undo, bpy.data.armatures, "CoDA Skeleton"))
    mesh = new_mesh(undo, "CoDA Skin", skin.vertices / unit, skin.faces)
    mesh.shade_smooth()
    mesh.materials.append(new_material(undo, "CoDA Clay", (0.62, 0.58, 0.54), roughness=0.55))
    # Its name sorts after the rig's: otherwise Blender's FBX importer unbinds a rigged prop that follows.
    body = created(undo, bpy.data.objects, "CoDA Skin", mesh)
    for obj in (rig, body):
        obj[CHARACTER_MARK] = True
        scene.collection.objects.link(obj)
    with editing(rig):
        _add_bones(rig.data, skin, unit)
    _sort_bones(rig.data)
    rig.data.display_type = "STICK"  # octahedra poke through the shins and elbows
    for name, weights in zip(JOINTS, skin.weights.T, strict=True):
        group = body.vertex_groups.new(name=name)
        for vertex in np.flatnonzero(weights).tolist():
            group.add((vertex,), weights[vertex], "REPLACE")
    body.parent = rig
    body.modifiers.new("Armature", "ARMATURE").object = rig
    return rig


def _add_bones(armature: bpy.types.Armature, skin: Skin, unit: float) -> None:
    heads = dict(zip((*JOINTS, *FACE_JOINTS), (*skin.joints, *skin.face_joints), strict=True))
    heads[ROOT] = np.zeros(3)
    tails = {PARENT[name]: heads[name] for name in JOINTS} | {a: heads[b] for a, b in _FORKS.items()}
    tails |= {name: heads[name] + (0, -0.03, 0) for name in FACE_JOINTS}
    tails |= {"jaw": heads["jaw"] + (0, -0.07, -0.03), ROOT: np.array([0, 0.3, 0])}
    tails["head"] = np.append(heads["head"][:2], skin.vertices[:, 2].max())
    for side, tips in zip(SIDES, skin.tips, strict=True):
        tails |= {f"{side}_{finger}3": tip for finger, tip in zip(FINGERS, tips, strict=True)}
        tails[f"{side}_foot"] = heads[f"{side}_foot"] + (0, -0.06, 0)
    for name in BONES:
        bone = armature.edit_bones.new(name)
        bone.head, bone.tail = heads[name] / unit, tails[name] / unit
        bone.align_roll(Vector(_bend_toward(name)))
        if name != ROOT:
            bone.parent = armature.edit_bones[PARENT[name]]
            bone.use_connect = np.array_equal(heads[name], tails[PARENT[name]])


def _bend_toward(name: str) -> tuple[int, int, int]:
    """Where a bone's Z points, so that a turn about its X is the joint's main bend, on both sides."""
    if name == ROOT or name in FACE_JOINTS or name.endswith(("ankle", "foot")):
        return 0, 0, 1
    return (0, 0, -1) if INDEX[name] >= INDEX["left_wrist"] else (0, -1, 0)


def _sort_bones(armature: bpy.types.Armature) -> None:
    groups = {name: armature.collections.new(name) for name in ("Body", "Fingers", "Face")}
    groups["Face"].is_visible = False  # they never move
    for name in BONES:
        group = "Face" if name in FACE_JOINTS else "Fingers" if name in JOINTS[22:] else "Body"
        groups[group].assign(armature.bones[name])


def rest_scale(rig: bpy.types.Object) -> float:
    """Metres to one unit of the armature. Raises CodaError if its bones are no longer the body's."""
    bones, joints = rig.data.bones, free_skin().joints
    if all(name in bones for name in BONES):
        heads = np.array([bones[name].head_local for name in JOINTS])
        scale = float(np.linalg.norm(joints) / np.linalg.norm(heads))
        if np.abs(heads * scale - joints).max() < 1e-3:
            return scale
    raise CodaError(f"The bones of '{rig.name}' were renamed or moved; delete it to get a fresh character.")


def stance(rig: bpy.types.Object, space: Space) -> np.ndarray:
    """Where the rig stands, as a Request's `start`."""
    world = np.array(rig.matrix_world, float)
    return np.append(space.points_in(world[:3, 3])[:2], np.arctan2(world[1, 0], world[0, 0]))


def stand_at(undo: ExitStack, rig: bpy.types.Object, start: np.ndarray, space: Space) -> None:
    """Upright on the floor, at the body's own size."""
    preserve(undo, rig, *CHANNELS)
    turn = yaw(start[2]) * rest_scale(rig) / space.unit
    rig.matrix_world = Matrix(compose(turn, space.points_out(np.append(start[:2], 0))))


def adopt_character(settings: Any, rig: bpy.types.Object) -> None:
    """Makes `rig` the scene's character, and lets go of one that she has deleted."""
    before, settings.rig = settings.rig, rig
    if before and before != rig and not before.users_collection:
        bpy.data.objects.remove(before)
        rig.name = RIG_NAME
