"""Operators that get a scene ready for Generate."""

import bpy
from bpy.props import EnumProperty

from .. import runs
from ..coda_core.errors import CodaError
from ..coda_core.props import kitchen
from ..scene.blender.changes import in_scene
from ..scene.blender.movers import Mover
from ..scene.character.match import match_again
from ..scene.read.props import next_reading
from ..scene.stored.panel_settings import quietly
from ..scene.write.examples import EXAMPLES, add_example, add_kitchen, add_waiting_character
from ..scene.write.make_usable import make_usable
from ..scene.write.separate import separate_selected_faces
from .common import allowed, redraw_twice, refuse, select_only


class _Preparing(bpy.types.Operator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls)


class CODA_OT_add_example(_Preparing):
    """Add a built-in prop or a kitchen at the 3D cursor, and fill in a prompt for it"""

    bl_idname = "coda.add_example"
    bl_label = "Add Example"

    example: EnumProperty(
        name="Example",
        items=[
            *((name.upper(), name.capitalize(), f"A {name}") for name in EXAMPLES),
            ("KITCHEN", "Kitchen", "A room with a fridge, milk and a table, for a shot of four steps"),
        ],
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        settings, name = context.scene.coda, self.example.lower()
        if name == "kitchen":
            settings.prop, settings.start, settings.auto_seconds = None, add_kitchen(context.scene), True
            settings.prompt = kitchen.PROMPT
        else:
            prop = add_example(context.scene, name)
            select_only(context, prop)
            settings.prop, settings.prompt = prop, EXAMPLES[name].prompt
        redraw_twice()
        return {"FINISHED"}


class CODA_OT_add_character(_Preparing):
    """Add the character now, so that you can move and turn it to where the take should start"""

    bl_idname = "coda.add_character"
    bl_label = "Add Character"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            select_only(context, add_waiting_character(context.scene))
        except CodaError as error:
            return refuse(self, error)
        context.scene.coda.start_at_rig = True
        return {"FINISHED"}


class CODA_OT_match_bones(_Preparing):
    """Match the character's bones by their names and its structure again, in place of your edits"""

    bl_idname = "coda.match_bones"
    bl_label = "Match Again"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = context.scene.coda.character
        return allowed(cls, (rig and rig.type == "ARMATURE", "Pick an armature as the Character first"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            match_again(context.scene.coda.character)
        except CodaError as error:
            return refuse(self, error)
        return {"FINISHED"}


class CODA_OT_flip_joint(_Preparing):
    """Make the part open the other way"""

    bl_idname = "coda.flip_joint"
    bl_label = "Flip Opening Direction"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (context.scene.coda.joint_kind != "NONE", "There is no joint"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.coda.axis = -context.scene.coda.axis
        return {"FINISHED"}


class CODA_OT_next_joint(_Preparing):
    """Step to the next way in which the part could move"""

    bl_idname = "coda.next_joint"
    bl_label = "Next Reading"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (in_scene(context.scene, context.scene.coda.part), "There is no part"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.report({"INFO"}, "Reading {} of {}.".format(*next_reading(context.scene)))
        except CodaError as error:
            return refuse(self, error)
        return {"FINISHED"}


class CODA_OT_make_usable(_Preparing):
    """Turn a collection instance, a linked prop or a mirrored pair of doors into objects that can be keyed"""

    bl_idname = "coda.make_usable"
    bl_label = "Make Usable"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.report({"INFO"}, " ".join(make_usable(context.scene)))
        except CodaError as error:
            return refuse(self, error)
        runs.message, settings = "", context.scene.coda
        settings.prop = settings.prop  # as if picked anew: its part and the prompt's nouns are found again
        return {"FINISHED"}


class CODA_OT_make_part(_Preparing):
    """Split the selected faces off into a child object, and make that the moving part"""

    bl_idname = "coda.make_part"
    bl_label = "Part from Selected Faces"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (context.mode == "EDIT_MESH", "Select the part's faces in Edit mode first"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        settings, whole = context.scene.coda, context.edit_object
        try:
            part = separate_selected_faces(whole)
        except CodaError as error:
            return refuse(self, error)
        if settings.prop is None or Mover(settings.prop) not in Mover(whole).lineage():
            with quietly():
                settings.prop = whole
        settings.part = part
        return {"FINISHED"}
