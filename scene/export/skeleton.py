"""Which bones of the character go into an exported file, and under which parents."""

from __future__ import annotations

import bpy

from ..blender.aids import COPY
from ..character.controls import is_rigify
from ..character.match import matched_bones
from ..character.rig import is_ours
from ..character.rig_bones import ROOT


def root_bone(rig: bpy.types.Object) -> str:
    """The top bone that carries the body."""
    tops = [bone.name for bone in rig.data.bones if not bone.parent]
    if ROOT in tops:
        return ROOT
    if is_ours(rig):
        return tops[0]
    pelvis = rig.data.bones[matched_bones(rig)["pelvis"]]
    return str([pelvis, *pelvis.parent_recursive][-1].name)


def object_as_root(rig: bpy.types.Object) -> str:
    """The name of the root bone that the object stands for in a skeleton with one root, or "" for none.

    Blender's importer makes the object of a file's top node, such as Unreal's `root` or a Biped's `Bip01`.
    """
    name, top = COPY.sub("", rig.name), root_bone(rig)
    if is_ours(rig) or is_rigify(rig) or top.lower() == ROOT:
        return ""
    if name.lower() == ROOT or top.startswith(f"{name} "):
        return name
    alone = sum(not bone.parent for bone in rig.data.bones) == 1
    return "" if alone else ROOT if name == "Armature" else name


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
