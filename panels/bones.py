"""Which bone of her rig is which joint."""

import bpy

from ..coda_core.body.matching.check import missing_words, plain
from ..coda_core.body.skeleton import FINGERS, SIDES
from ..scene.changes import in_scene
from ..scene.character.match import lost_bones, saved_bones
from .common import SidePanel, paragraph

TRUNK = ("pelvis", "spine1", "spine2", "spine3", "neck", "head")
LIMBS = ("collar", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "foot")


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
        _draw_joints(self.form(), context, TRUNK)
        for side in SIDES:
            _draw_joints(self.form(), context, tuple(f"{side}_{part}" for part in LIMBS))


class CODA_PT_fingers(SidePanel):
    bl_label = "Fingers"
    bl_parent_id = "CODA_PT_bones"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        in_order = [FINGERS[i] for i in (4, 0, 1, 3, 2)]
        for side in SIDES:
            _draw_joints(self.form(), context, tuple(f"{side}_{f}{i}" for f in in_order for i in (1, 2, 3)))


def _draw_joints(layout: bpy.types.UILayout, context: bpy.types.Context, joints: tuple[str, ...]) -> None:
    rig, column = context.scene.coda.character, layout.column(align=True)
    for joint in joints:
        column.prop_search(rig.coda_bones, joint, rig.data, "bones", text=plain(joint).title())


def draw_summary(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    rig = context.scene.coda.character
    if rig.type != "ARMATURE" or not rig.coda_bones.format:
        return
    matched = saved_bones(rig)
    if lost := lost_bones(rig):
        paragraph(layout, context, lost, "ERROR")
    elif missing := missing_words(matched):
        paragraph(layout, context, f"No bone yet for: {', '.join(missing)}. Set them under Bones.", "ERROR")
    else:
        how = "edited" if rig.coda_bones.edited else rig.coda_bones.convention
        paragraph(layout, context, f"{len(matched)} bones matched ({how})", "CHECKMARK")
