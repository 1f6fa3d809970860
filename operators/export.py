"""Export FBX."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper

from ..coda_core.errors import CodaError
from ..scene.fbx import export_fbx
from .common import allowed, refuse


class CODA_OT_export_fbx(bpy.types.Operator, ExportHelper):
    """Write the character, the prop and its part to an FBX file, as one take"""

    bl_idname = "coda.export_fbx"
    bl_label = "Export FBX"
    filename_ext = ".fbx"

    filter_glob: StringProperty(default="*.fbx", options={"HIDDEN"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (context.scene.coda.take.format, "Generate a take first"))

    def execute(self, context: bpy.types.Context) -> set[str]:
        path = Path(bpy.path.abspath(self.filepath))
        try:
            export_fbx(context.scene, path)
        except CodaError as error:
            return refuse(self, error)
        self.report({"INFO"}, f"Wrote {path}")
        return {"FINISHED"}
