"""Which bone of her rig is which joint."""

from collections.abc import Sequence

import bpy

from ..coda_core.body.matching.check import missing_words, plain
from ..coda_core.body.matching.hands import FROM_THE_THUMB
from ..coda_core.body.skeleton import SIDES
from ..scene.blender.changes import in_scene
from ..scene.character.match import lost_bones, saved_bones
from .common import SidePanel, paragraph

TRUNK = ("pelvis", "spine1", "spine2", "spine3", "neck", "head")
LIMBS = {"Arm": ("collar", "shoulder", "elbow", "wrist"), "Leg": ("hip", "knee", "ankle", "foot")}
LABEL_SHARE = 0.3  # of a row; bones' names are long, and often differ only at the end


class CODA_PT_bones(SidePanel):
    bl_label = "Bones"
    bl_parent_id = "CODA_PT_body"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = context.scene.coda.character
        return in_scene(context.scene, rig) and rig.type == "ARMATURE"

    def draw(self, context: bpy.types.Context) -> None:
        self.form().operator("coda.match_bones", icon="FILE_REFRESH")
        _draw_group(self.form(), context, "Trunk", "", TRUNK)
        for limb, parts in LIMBS.items():
            for side in SIDES:
                _draw_group(self.form(), context, limb, side, parts)


class CODA_PT_fingers(SidePanel):
    bl_label = "Fingers"
    bl_parent_id = "CODA_PT_bones"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        parts = [f"{finger}{i}" for finger in ("thumb", *FROM_THE_THUMB) for i in (1, 2, 3)]
        for side in SIDES:
            _draw_group(self.form(), context, "Hand", side, parts)


def _draw_group(
    layout: bpy.types.UILayout, context: bpy.types.Context, title: str, side: str, parts: Sequence[str]
) -> None:
    """A needed joint that has no bone is red."""
    rig, column = context.scene.coda.character, layout.column(align=True)
    matched = saved_bones(rig)
    missing = tuple(missing_words(matched))
    column.use_property_split = False
    column.label(text=f"{side.title()} {title}".strip())
    for part in parts:
        joint = f"{side}_{part}" if side else part
        row = column.split(factor=LABEL_SHARE, align=True)
        row.alert = joint not in matched and plain(joint).startswith(missing)
        row.label(text=plain(part).title())
        row.prop_search(rig.coda_bones, joint, rig.data, "bones", text="")


def draw_summary(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    rig = context.scene.coda.character
    if rig.type != "ARMATURE" or not rig.coda_bones.format:
        return
    matched = saved_bones(rig)
    if lost := lost_bones(rig):
        paragraph(layout, context, lost, "ERROR")
    elif missing := missing_words(matched):
        paragraph(layout, context, f"Still to match under Bones: {', '.join(missing)}.", "ERROR")
    else:
        how = "edited" if rig.coda_bones.edited else rig.coda_bones.convention
        paragraph(layout, context, f"{len(matched)} bones matched ({how})", "CHECKMARK")
