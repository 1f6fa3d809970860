"""Which bone of her rig is which joint: found, or edited by her and saved on the rig's object."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.body.matching import Bones, Match, check_match, match_bones
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.errors import CodaError
from ..blender.meshes import deformer
from ..stored.panel_settings import quietly

FORMAT = 1
MOST_BONES = 10_000


def bones_of(rig: bpy.types.Object) -> Bones:
    bones = rig.data.bones
    if len(bones) > MOST_BONES:
        raise CodaError(f"'{rig.name}' has over {MOST_BONES:,} bones; animate a lighter copy of it.")
    numbers = {name: number for number, name in enumerate(bones.keys())}
    groups = {group.name for obj in bpy.data.objects if deformer(obj, [rig]) for group in obj.vertex_groups}
    return Bones(
        tuple(numbers),
        tuple(numbers[bone.parent.name] if bone.parent else -1 for bone in bones),
        np.array([bone.head_local for bone in bones], float).reshape(-1, 3),
        np.array([bone.tail_local for bone in bones], float).reshape(-1, 3),
        np.array([bone.use_deform and (bone.name in groups or not groups) for bone in bones], bool),
    )


def _found(rig: bpy.types.Object, bones: Bones) -> Match:
    """In an export of Rigify the ORG- bones no longer drive the DEF- ones, and most may be gone."""
    deforming = [bone for bone in rig.pose.bones if bone.name.startswith("DEF-")]
    if deforming and not any(bone.constraints for bone in deforming):
        bones = bones.only(i for i, name in enumerate(bones.names) if not name.startswith("ORG-"))
    return match_bones(bones)


def saved_bones(rig: bpy.types.Object) -> dict[str, str]:
    """The panel's list: bones by joint."""
    return {joint: bone for joint in JOINTS if (bone := getattr(rig.coda_bones, joint))}


def lost_bones(rig: bpy.types.Object) -> str:
    """One sentence if the list names bones that were renamed or deleted since. Cheap enough for a panel."""
    lost = [bone for bone in saved_bones(rig).values() if bone not in rig.data.bones]
    if not lost:
        return ""
    more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
    return f"'{rig.name}' no longer has the bone '{lost[0]}'{more}; press Match Again under Body > Bones."


def matched_bones(rig: bpy.types.Object) -> dict[str, str]:
    """Bones by joint. A match that she has not edited is found afresh, so it follows renamed bones."""
    saved, bones = rig.coda_bones, bones_of(rig)
    if saved.format > FORMAT:
        raise CodaError(f"The bones of '{rig.name}' were matched by a newer version; update the add-on.")
    if saved.edited and (sentence := lost_bones(rig)):
        raise CodaError(sentence)
    matched = {} if saved.edited and saved.format else dict(_found(rig, bones).bones)
    if saved.edited:  # a script may have set a few bones before any were found
        matched |= saved_bones(rig)
    check_match(rig.name, bones, matched)
    return matched


def match_again(rig: bpy.types.Object) -> None:
    """Saves what can be found, in place of her edits."""
    found, saved = _found(rig, bones_of(rig)), rig.coda_bones
    with quietly():
        for joint in JOINTS:
            setattr(saved, joint, found.bones.get(joint, ""))
    saved.format, saved.convention, saved.edited = FORMAT, found.convention, False


def show_match(rig: bpy.types.Object) -> None:
    """Fills in the panel's list, unless it holds her edits."""
    if not rig.coda_bones.edited and not rig.library:
        match_again(rig)
