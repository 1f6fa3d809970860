"""Flip between takes, and keep one."""

import bpy
from bpy.props import IntProperty

from ..coda_core.errors import CodaError
from ..scene.stored.take_list import keep_take, others_edited, show_take
from .common import allowed, ask_to_overwrite, overwrite_option, redraw_twice, refuse


class AmongTakes:
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (len(context.scene.coda.takes) > 1, "There is no other take"))


class CODA_OT_show_take(AmongTakes, bpy.types.Operator):
    """Play this take on the character and the things. Your edits stay with the take that you made them in"""

    bl_idname = "coda.show_take"
    bl_label = "Show Take"

    number: IntProperty(name="Take", description="Which take, counted from 1", default=1)

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            show_take(context.scene, self.number - 1)
        except CodaError as error:
            return refuse(self, error)
        redraw_twice()
        return {"FINISHED"}


class CODA_OT_keep_take(AmongTakes, bpy.types.Operator):
    """Keep the take that is shown, and delete the others"""

    bl_idname = "coda.keep_take"
    bl_label = "Keep This Take"

    overwrite: overwrite_option("Delete the other takes even if they have been edited by hand")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.overwrite or not others_edited(context.scene.coda):
            return self.execute(context)
        return ask_to_overwrite(self, context, event, "Delete")

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            keep_take(context.scene.coda, self.overwrite)
        except CodaError as error:
            return refuse(self, error)
        redraw_twice()
        return {"FINISHED"}
