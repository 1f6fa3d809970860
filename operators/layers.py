"""Set up an additive layer above the take."""

import bpy

from ..coda_core.errors import CodaError
from ..scene.character.layering import layer_over_take
from .common import allowed, refuse


class CODA_OT_add_layer(bpy.types.Operator):
    """Key the character on an additive NLA layer above the take. Your keys there survive Re-optimize"""

    bl_idname = "coda.add_layer"
    bl_label = "Add Edit Layer"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (context.scene.coda.take.format, "Generate a take first"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            layer = layer_over_take(context.scene)
        except CodaError as error:
            return refuse(self, error)
        self.report({"INFO"}, f"Keys that you set on the character now go into '{layer.name}'.")
        return {"FINISHED"}
