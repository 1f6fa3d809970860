"""The bones of our own armature: SMPL-X's, under one root."""

from __future__ import annotations

import bpy
import numpy as np
from mathutils import Vector

from ...coda_core.body.fitted import SMPLX_JOINTS
from ...coda_core.body.skeleton import FACE_JOINTS, FINGERS, INDEX, JOINTS, PARENTS, SIDES
from ...coda_core.body.skin import Skin

ROOT = "root"
BONES = (ROOT, *SMPLX_JOINTS)
PARENT = (
    {name: JOINTS[parent] for name, parent in zip(JOINTS, PARENTS, strict=True)}
    | dict.fromkeys(FACE_JOINTS, "head")
    | {"pelvis": ROOT}
)
_FORKS = {"pelvis": "spine1", "spine3": "neck", **{f"{side}_wrist": f"{side}_middle1" for side in SIDES}}


def add_bones(armature: bpy.types.Armature, skin: Skin, unit: float) -> None:
    """In Edit mode. Bones that it has already are moved. unit: metres to one of the scene's."""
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
        bone = armature.edit_bones.get(name) or armature.edit_bones.new(name)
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


def sort_bones(armature: bpy.types.Armature) -> None:
    groups = {name: armature.collections.new(name) for name in ("Body", "Fingers", "Face")}
    groups["Face"].is_visible = False  # they never move
    for name in BONES:
        group = "Face" if name in FACE_JOINTS else "Fingers" if name in JOINTS[22:] else "Body"
        groups[group].assign(armature.bones[name])
