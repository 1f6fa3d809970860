"""Which bones get the keys. Each rides a joint: it goes wherever that joint takes what it carries.

A limb's FK and IK controls are both keyed, so the take plays in either mode and no switch is touched.
"""

from __future__ import annotations

import re

import bpy

from ...coda_core.body.skeleton import INDEX, JOINTS, PARENTS

FLOOR = -1  # in place of a joint: follow the pelvis over the floor, without turning
LONGEST_ROLL = 8  # bones; a control with more under it is a master, and not a foot's
COPIES = ("COPY_TRANSFORMS", "COPY_ROTATION")
# The mannequin's marker bones, which the engine's own IK reads.
UNREAL_MARKERS = {
    "ik_foot_l": "left_ankle",
    "ik_foot_r": "right_ankle",
    "ik_hand_l": "left_wrist",
    "ik_hand_r": "right_wrist",
    "ik_hand_gun": "right_wrist",
}


def is_rigify(rig: bpy.types.Object) -> bool:
    """Whether it is a generated control rig, and not a metarig or an export of the deforming bones."""
    return "rig_id" in rig.data and any(b.name.startswith("ORG-") and b.constraints for b in rig.pose.bones)


def find_riders(rig: bpy.types.Object, matched: dict[str, str]) -> dict[str, int]:
    """The joint that each keyed bone rides, by the bone's name."""
    joints = {bone: INDEX[joint] for joint, bone in matched.items()}
    if is_rigify(rig):
        riders = {"root": FLOOR} | _rigify_controls(rig, joints)
    else:
        riders = _above(rig.data.bones[matched["pelvis"]]) | _unturned(rig, joints)
        riders |= {bone: INDEX[joint] for bone, joint in UNREAL_MARKERS.items()}
        # In an export of Rigify, limbs and the face still hang from the ORG- namesakes of the spine.
        riders |= {bone.replace("DEF-", "ORG-", 1): joint for bone, joint in joints.items()}
        for bone, joint in joints.items():
            riders |= _steering(rig, bone, joint, set())
        riders |= joints
    return {bone: joint for bone, joint in riders.items() if bone in rig.data.bones}


def _above(pelvis: bpy.types.Bone) -> dict[str, int]:
    """The top bone gets the travel. A connected pelvis cannot slide, so what it is joined to carries it."""
    line = [pelvis, *pelvis.parent_recursive]
    carrier = next(bone for bone in line if not (bone.use_connect and bone.parent))
    return {line[-1].name: FLOOR} | {carrier.name: INDEX["pelvis"]}


def _unturned(rig: bpy.types.Object, joints: dict[str, int]) -> dict[str, int]:
    """Bones between two matched ones that would not turn with the upper one by themselves."""
    riders = {}
    for bone in {above for name in joints for above in rig.data.bones[name].parent_recursive}:
        upper = next((above.name for above in bone.parent_recursive if above.name in joints), None)
        if upper and not bone.use_inherit_rotation:
            riders[bone.name] = joints[upper]
    return riders


def _steering(rig: bpy.types.Object, bone: str, joint: int, seen: set[str]) -> dict[str, int]:
    """The bones whose constraints would otherwise hold `bone` back."""
    riders: dict[str, int] = {}
    seen.add(bone)
    for constraint in rig.pose.bones[bone].constraints:
        target = constraint.subtarget if getattr(constraint, "target", None) == rig else ""
        if target not in rig.data.bones or target in seen:
            continue
        if constraint.type in COPIES and constraint.target_space in ("WORLD", "POSE"):
            riders |= {target: joint} | _steering(rig, target, joint, seen)
        elif constraint.type == "IK":
            middle = PARENTS[joint] if JOINTS[joint].endswith(("wrist", "ankle")) else joint
            if JOINTS[middle].endswith(("elbow", "knee")):
                riders[_handle(rig, target)] = PARENTS.index(middle)
                if constraint.pole_target == rig:
                    riders[constraint.pole_subtarget] = PARENTS[middle]
    return riders


def _handle(rig: bpy.types.Object, target: str) -> str:
    """The control at the top of a foot-roll chain, or the IK target itself."""
    bone = rig.data.bones[target]
    while bone.parent and not any(b.use_deform for b in (bone.parent, *bone.parent.children_recursive)):
        bone = bone.parent
    return bone.name if len(bone.children_recursive) < LONGEST_ROLL else target


def _rigify_controls(rig: bpy.types.Object, joints: dict[str, int]) -> dict[str, int]:
    """Rigify names each control after the metarig's bone, which lives on with ORG- before its name."""
    named = {re.sub(r"^(ORG|DEF)-|_fk", "", bone): joint for bone, joint in joints.items()}
    spine = {name: joint for name, joint in named.items() if JOINTS[joint].startswith(("pelvis", "spine"))}
    riders = {"torso": INDEX["pelvis"], "head": INDEX["head"]} | _between(rig, spine)
    if INDEX["neck"] in named.values():
        riders["neck"] = INDEX["neck"]
    for name, joint in named.items():
        controls = [_with_suffix(name, suffix) for suffix in ("_fk", "_ik", "_ik_target")]
        if name in spine:
            controls.append(f"tweak_{name}")
        elif controls[0] not in rig.data.bones:
            controls.append(name)
        riders |= dict.fromkeys(controls, joint)
    return riders


def _between(rig: bpy.types.Object, spine: dict[str, int]) -> dict[str, int]:
    """The controls of spine segments beyond the matched ones, each with the joint below it."""
    riders, joint = {}, INDEX["pelvis"]
    lowest = rig.data.bones.get(f"DEF-{min(spine, key=spine.__getitem__)}")
    for link in lowest.children_recursive_basename if lowest else ():
        name = link.name.removeprefix("DEF-")
        joint = spine.get(name, joint)
        riders[_with_suffix(name, "_fk")] = joint
    return riders


def _with_suffix(name: str, suffix: str) -> str:
    """Rigify puts a suffix before the side and the number: forearm_fk.L, spine_fk.001."""
    return re.sub(r"([._-][LR])?(\.\d{3})?$", lambda end: suffix + end[0], name, count=1)
