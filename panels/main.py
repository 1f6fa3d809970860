"""The prop, the prompt and the Generate button."""

import bpy

from .. import runs
from ..coda_core.errors import CodaError
from ..coda_core.language import ShotReading
from ..environment.choices import pack_has_clip
from ..scene.blender.causes import MAKE_USABLE
from ..scene.blender.changes import in_scene
from ..scene.blender.movers import prop_mover
from ..scene.character.bodies import our_rig
from ..scene.read.routing import read_either
from ..scene.read.target_poses import has_own_keys
from .common import SidePanel, paragraph
from .steps import draw_one_prop, draw_shot
from .weight import draw_weight

FOLLOWS_KEYS = "With no prompt, the hands follow your own keys on the prop."
DOUBTFUL = "It could as well move another way. The triangle steps through the readings."
NAME_THINGS = 'Name things as the scene does, as in "put the mug on the shelf", or pick an Object.'


class CODA_PT_prop(SidePanel):
    bl_label = "Prop"

    def draw(self, context: bpy.types.Context) -> None:
        settings, form = context.scene.coda, self.form()
        form.prop(settings, "prop", placeholder="Optional")
        if not in_scene(context.scene, settings.prop):
            form.operator_menu_enum("coda.add_example", "example", icon="ADD")
        else:
            row = form.row(align=True)
            row.prop(settings, "part")
            row.prop(settings, "find_part", text="", icon="VIEWZOOM")
            if settings.part and settings.part.type == "ARMATURE":
                form.prop_search(settings, "part_bone", settings.part.data, "bones")
            if settings.part:
                row = form.row(align=True)
                row.prop(settings, "joint_kind")
                row.prop(settings, "find_joint", text="", icon="VIEWZOOM")
                row.operator("coda.flip_joint", text="", icon="ARROW_LEFTRIGHT")
                row.operator("coda.next_joint", text="", icon="TRIA_RIGHT")
                if settings.find_joint and settings.joint_doubtful:
                    paragraph(form, context, DOUBTFUL, "QUESTION")
            draw_weight(form, context, prop_mover(settings.prop), settings.guess)
        if context.mode == "EDIT_MESH" or (settings.prop and not settings.part):
            form.operator("coda.make_part", icon="FACESEL")


class CODA_PT_joint(SidePanel):
    bl_label = "Range and Axis"
    bl_parent_id = "CODA_PT_prop"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        settings = context.scene.coda
        return bool(settings.prop and settings.part and settings.joint_kind != "NONE")

    def draw(self, context: bpy.types.Context) -> None:
        settings, form = context.scene.coda, self.form()
        measure = "angle" if settings.joint_kind == "HINGE" else "offset"
        column = form.column(align=True)
        column.prop(settings, f"closed_{measure}")
        column.prop(settings, f"opened_{measure}")
        form.prop(settings, "axis")
        if settings.joint_kind == "HINGE":
            form.prop(settings, "pivot")


class CODA_PT_action(SidePanel):
    bl_label = "Action"

    def draw(self, context: bpy.types.Context) -> None:
        settings, form = context.scene.coda, self.form()
        wide = form.column()
        wide.use_property_split = False
        wide.prop(settings, "prompt", text="", placeholder="Prompt, such as: open the door")
        wide.separator(factor=0.4)
        shown = self._draw_reading(wide, context)
        form.separator(factor=0.5)
        length = form.column(heading="Duration", align=True)
        length.active = settings.ending != "ANIMATION"
        length.prop(settings, "auto_seconds", text="Auto")
        if not settings.auto_seconds:
            length.prop(settings, "seconds", text=" ")
        for name in ("seed", "take_count", "quality", "key_density"):
            form.prop(settings, name)
        if settings.start_at_frame:
            paragraph(self.layout, context, f"It starts at frame {context.scene.frame_current}.", "TIME")
        row = self.layout.row()
        row.scale_y = 1.5
        if runs.current:
            halves = row.split(factor=0.72, align=True)
            halves.progress(factor=runs.current.share, text=runs.current.label)
            halves.operator("coda.cancel")
        else:
            row.operator("coda.generate", icon="ARMATURE_DATA")
        if runs.message and runs.message not in shown:
            paragraph(self.layout.box(), context, runs.message, "ERROR")
        if MAKE_USABLE in runs.message:
            self.layout.operator("coda.make_usable", icon="LIBRARY_DATA_OVERRIDE")

    def _draw_reading(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> list[str]:
        """Returns the refusal or the questions that it has shown."""
        settings, free = context.scene.coda, pack_has_clip()
        has_object = in_scene(context.scene, settings.prop)
        if not settings.prompt.strip():
            paragraph(layout, context, FOLLOWS_KEYS if has_object else NAME_THINGS, "INFO")
            return []
        try:
            reading = read_either(settings.prompt, has_object, free)
        except CodaError as error:
            paragraph(layout, context, str(error), "ERROR")
            return [str(error)]
        if isinstance(reading, ShotReading):
            return draw_shot(layout, context, reading)
        draw_one_prop(layout, context, reading, free)
        if has_own_keys(settings):
            layout.prop(settings, "use_targets")
        return []


class CODA_PT_options(SidePanel):
    bl_label = "Grip, Start and Floor"
    bl_parent_id = "CODA_PT_action"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        settings, form = context.scene.coda, self.form()
        form.prop(settings, "grip")
        row, is_posed = form.row(), settings.start_in_pose or settings.start_at_frame
        row.active = not (settings.start_at_rig or is_posed)
        row.prop(settings, "start")
        form.prop(settings, "ending")
        if settings.ending in ("POSE", "ANIMATION"):
            form.prop(settings, "end_frame")
        form.prop(settings, "find_floor")
        if not settings.find_floor:
            form.prop(settings, "floor")
        form.prop(settings, "ignored")
        form.use_property_split = False
        row = form.row()
        row.active = not is_posed
        row.prop(settings, "start_at_rig")
        row = form.row()
        row.active = not settings.start_at_frame
        row.prop(settings, "start_in_pose")
        form.prop(settings, "start_at_frame")
        if not in_scene(context.scene, settings.character) and not our_rig(context.scene):
            form.operator("coda.add_character", icon="OUTLINER_OB_ARMATURE")


class CODA_PT_hands(SidePanel):
    bl_label = "Recorded Hands"
    bl_parent_id = "CODA_PT_action"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        paragraph(
            self.layout,
            context,
            "A .npz or HOT3D recording takes the place of the prop and the prompt.",
            "INFO",
        )
        self.layout.operator("coda.from_hands", text="From Recorded Hands...", icon="VIEW_PAN")
