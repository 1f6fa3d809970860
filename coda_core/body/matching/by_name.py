"""The limbs, fingers, pelvis and head of a rig, found by their names."""

from __future__ import annotations

import re

from ..skeleton import FINGERS, SIDES
from .bones import Bones, Found
from .hands import finger_joints
from .words import LIMB_WORDS, PELVIS_WORDS, SHARED_BY, Label

# A name that gives each convention away. The first that some bone bears wins.
CONVENTIONS = {
    "Rigify": r"(ORG-|DEF-)?upper_arm\.L",
    "VRM": r".*J_Bip_[LR]_UpperArm|([lL]eft|[rR]ight)UpperArm",
    "Mixamo": r"mixamorig.*|.*LeftHandThumb1",
    "Character Creator": r"CC_Base_.*",
    "Unreal": r"(?i)lowerarm_[lr]",
    "SMPL-X": r"left_collar",
    "Biped": r".*Bip\d+.L.UpperArm",
    "Daz": r"lShldr(Bend)?",
}

# In these conventions a bone with the word is never that joint, even if the right one has been deleted.
NEVER = {
    "pelvis": "spine",
    "head": "neck",
    "shoulder": "shoulder|clavicle",
    "thumb1": "index|middle|ring|pinky",
}
STRICT = ("Mixamo", "Unreal", "VRM")


def misnamed(source: str, joint: str, name: str) -> bool:
    words = NEVER.get(joint.rpartition("_")[2])
    return source in STRICT and bool(words and re.search(words, name, re.IGNORECASE))


def convention(bones: Bones) -> str:
    known = (name for name, sign in CONVENTIONS.items() if any(map(re.compile(sign).fullmatch, bones.names)))
    return next(known, "names")


def joint_layer(bones: Bones) -> Bones:
    """A generated rig holds the skeleton several times over; this is the copy with one bone a joint."""
    for prefix in ("ORG-", "DEF-"):
        layer = [bone for bone, name in enumerate(bones.names) if name.startswith(prefix)]
        if len(layer) >= SHARED_BY:
            return bones.only(layer)
    return bones


def by_name(bones: Bones, labels: list[Label]) -> Found:
    """Every joint but the spine and the neck."""
    called: dict[tuple[str, str], list[int]] = {}
    for bone in sorted(bones.top_down, key=lambda b: (not bones.deforms[b], labels[b].numbers)):
        called.setdefault(labels[bone][:2], []).append(bone)
    found: Found = {}

    def take(joint: str, side: str, words: tuple[str, ...]) -> None:
        free = [b for word in words for b in called.get((side, word), [])[:1] if b not in found.values()]
        if free:
            found[joint] = next((b for b in free if _moves_skin(bones, b)), free[0])

    take("pelvis", "", PELVIS_WORDS)
    take("head", "", ("head",))
    for side in SIDES:
        for part, words in LIMB_WORDS.items():
            take(f"{side}_{part}", side, words)
        for finger in FINGERS:
            chain = _one_a_number(bones, labels, called.get((side, finger), []))
            found |= finger_joints(bones, side, finger, chain, found.get(f"{side}_wrist"))
    # Rigify calls the whole column "spine", from the pelvis to the head.
    column = sorted(called.get(("", "spine"), []), key=lambda bone: labels[bone].numbers)
    unbroken = [labels[bone].numbers for bone in column] == [(), *((i,) for i in range(1, len(column)))]
    if len(column) > 2 and unbroken and convention(bones) == "Rigify":
        top = max(column, key=lambda bone: bones.gap(column[0], bone))  # subdividing gives later numbers
        found = {"pelvis": column[0], "head": top} | found
    return found


def _moves_skin(bones: Bones, bone: int) -> bool:
    """Some rigs leave the skin of a limb to its twist bones."""
    return bool(bones.deforms[[bone, *bones.children[bone]]].any())


def _one_a_number(bones: Bones, labels: list[Label], candidates: list[int]) -> list[int]:
    """A finger's bones from the palm outward, without controls and leaves. `candidates` come best first."""
    numbered = {labels[bone].numbers: bone for bone in reversed(candidates)}
    chain = [numbered[numbers] for numbers in sorted(numbered)]
    skinned = [bone for bone in chain if _moves_skin(bones, bone)]
    return skinned if skinned or (len(chain) == 1 and bones.deforms.any()) else chain
