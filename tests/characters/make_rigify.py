"""Writes a .blend with Rigify's human generated: fitted and skinned if a height and `legs` are given."""

import os
import sys

import bpy  # isort: skip (it brings addon_utils and mathutils)
import addon_utils
import numpy as np
from coda.coda_core.body.skeleton import FINGERS, JOINTS, SIDES
from mathutils import Vector

from .bodies import anny_body
from .building import add_skin, record_truth
from .draft import Draft
from .imported import LONG_BONES

NAMES = {
    "pelvis": "spine", "spine1": "spine.001", "spine2": "spine.002", "spine3": "spine.003",
    "neck": "spine.004", "head": "spine.006", "hip": "thigh", "knee": "shin", "ankle": "foot", "foot": "toe",
    "collar": "shoulder", "shoulder": "upper_arm", "elbow": "forearm", "wrist": "hand",
} | {f"{f}{i}": f"{'' if f == 'thumb' else 'f_'}{f}.0{i}" for f in FINGERS for i in (1, 2, 3)}  # fmt: skip


def name_of(side, part):
    return NAMES[part] + (side and f".{side[0].upper()}")


def drafted(body):
    """The metarig's bones where this body has them, with the weights of their DEF bones."""
    draft = Draft(body, name_of)
    draft.split("spine.005", "spine.004", draft.head("head"), 0.5, in_line=True)
    draft.bones["spine.003"].tail = draft.head("neck")  # Rigify wants the neck to start where the chest ends
    for side in SIDES:
        s, wrist = side[0].upper(), draft.head(f"{side}_wrist")
        for part, end in LONG_BONES:
            draft.split(f"{name_of(side, part)}.001", name_of(side, part), draft.head(f"{side}_{end}"), 0.5)
        for i, finger in enumerate(("index", "middle", "ring", "pinky"), 1):
            knuckle = draft.head(f"{side}_{finger}1")
            draft.add(f"palm.0{i}.{s}", None, wrist + 0.3 * (knuckle - wrist), knuckle)
        draft.bones[f"hand.{s}"].tail = wrist + 0.7 * (draft.head(f"{side}_middle1") - wrist)
        heel = draft.head(f"{side}_ankle") * [1, 1, 0] + [0, 0.05, 0]
        outward = np.array([np.copysign(0.04, heel[0]), 0, 0])
        draft.add(f"heel.02.{s}", None, heel - outward, heel + outward)
    return draft


def fit(metarig, draft):
    """The face, breast and pelvis bones have no place in the draft, so they move with their parents."""
    bpy.ops.object.mode_set(mode="EDIT")
    metarig.data.use_mirror_x = False
    bones = metarig.data.edit_bones
    before = {b.name: (b.head.copy(), b.tail.copy(), b.z_axis.copy()) for b in bones}
    scale = draft.head("head")[2] / before["spine.006"][0].z
    for bone in sorted(bones, key=lambda b: len(b.parent_recursive)):
        head, tail, z_axis = before[bone.name]
        if bone.name in draft.bones:
            bone.head, bone.tail = draft.bones[bone.name].head, draft.bones[bone.name].tail
        else:
            anchor = next(b.name for b in bone.parent_recursive if b.name in draft.bones)
            start = Vector(draft.bones[anchor].head)
            bone.head, bone.tail = (start + (point - before[anchor][0]) * scale for point in (head, tail))
    for bone in bones:
        head, tail, z_axis = before[bone.name]
        bone.align_roll((tail - head).rotation_difference(bone.vector) @ z_axis)
    bpy.ops.object.mode_set(mode="OBJECT")


def main(path, *size):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_human_metarig_add()
    metarig = bpy.context.object
    joints = {joint: name_of(*joint.rpartition("_")[::2]) for joint in JOINTS}
    record_truth(metarig, joints, {})
    draft = drafted(anny_body("woman", "A", *map(float, size))) if size else None
    if draft:
        fit(metarig, draft)
    bpy.ops.pose.rigify_generate()
    rig = metarig.data.rigify_target_rig
    bpy.ops.object.mode_set(mode="OBJECT")
    rig.name, groups = "Rigify", {}
    if draft:
        draft.weights = {f"DEF-{name}": weights for name, weights in draft.weights.items()}
        groups = {f"DEF-{name}": joint for name, joint in draft.groups.items()}
        add_skin("Rigify Body", rig, draft, draft.body.faces, np.eye(3))
    record_truth(rig, {joint: f"DEF-{name}" for joint, name in joints.items()}, groups)
    bpy.ops.wm.save_as_mainfile(filepath=path)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Exception:
        sys.excepthook(*sys.exc_info())
    os._exit(0)  # bpy can hang while the interpreter shuts down
