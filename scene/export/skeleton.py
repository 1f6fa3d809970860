"""Which bones of the character go into an exported file, and under which parents."""

from __future__ import annotations

import bpy

from ..character.controls import is_rigify
from ..character.match import matched_bones
from ..character.rig import is_ours
from ..character.rig_bones import ROOT


def root_bone(rig: bpy.types.Object) -> str:
    """The bone at the top, under which any other top bones are put."""
    tops = [bone.name for bone in rig.data.bones if not bone.parent]
    if ROOT in tops:
        return ROOT
    if is_ours(rig):
        return tops[0]
    pelvis = rig.data.bones[matched_bones(rig)["pelvis"]]
    return str([pelvis, *pelvis.parent_recursive][-1].name)


def exported_bones(rig: bpy.types.Object) -> dict[str, str]:
    """Each one's parent, or "" for none. Of Rigify's hundreds, only those that move something are wanted."""
    bones = rig.data.bones
    if not is_rigify(rig):
        return {bone.name: bone.parent.name if bone.parent else "" for bone in bones}
    kept = {root_bone(rig)} | {bone.name for bone in bones if bone.use_deform}
    kept |= {child.parent_bone for child in rig.children if child.parent_type == "BONE"}

    def parent(bone: bpy.types.Bone) -> str:
        """Deforming bones hang from ORG- bones, whose DEF- namesakes make one anatomical tree."""
        above = (
            name for up in bone.parent_recursive for name in (up.name, up.name.replace("ORG-", "DEF-", 1))
        )
        return next((name for name in above if name in kept and name != bone.name), "")

    return {bone.name: parent(bone) for bone in bones if bone.name in kept}
