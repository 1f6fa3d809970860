"""Export to FBX, glTF and SMPL-X."""

import os
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..coda_core.errors import CodaError
from ..scene.export.clips import Contents
from ..scene.export.fbx import export_fbx
from ..scene.export.gltf import export_gltf
from ..scene.export.npz import export_npz
from ..scene.export.stage import WHOLE
from .common import allowed, refuse


class TakeExport(ExportHelper):
    """A subclass has `write(scene, path)`, which returns notices."""

    filepath: StringProperty(
        name="File Path",
        description="The file to write",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set(),
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, (context.scene.coda.take.format, "Generate a take first"))

    def choices(self) -> dict[str, Contents]:
        """More arguments for `write`."""
        return {}

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            path = _chosen_path(self.filepath)
            notices = self.write(context.scene, path, **self.choices())
        except CodaError as error:
            return refuse(self, error)
        self.report({"WARNING" if notices else "INFO"}, " ".join([f"Wrote {path}.", *notices]))
        return {"FINISHED"}


class EngineExport(TakeExport):
    animation_only: BoolProperty(
        name="Animation Only", description="Leave out the meshes, for an engine that has them already"
    )
    in_place: BoolProperty(
        name="In Place", description="Keep the root at the origin, and move the things against it"
    )
    all_takes: BoolProperty(name="All Takes", description="Write each take as a named clip")

    def choices(self) -> dict[str, Contents]:
        return {"contents": Contents(self.animation_only, self.in_place, self.all_takes)}


def _chosen_path(text: str) -> Path:
    if not os.path.basename(text):
        raise CodaError("The file has no name; give it one.")
    if text.startswith("//") and not bpy.data.filepath:
        raise CodaError(
            f"{text} is relative to a .blend file that is not saved; save it, or give a full path."
        )
    return Path(bpy.path.abspath(text))


class CODA_OT_export_fbx(bpy.types.Operator, EngineExport):
    """Write the character and all that it moves to an FBX file, as one take, for Unity, Unreal or others"""

    bl_idname = "coda.export_fbx"
    bl_label = "Export FBX"
    filename_ext = ".fbx"

    filter_glob: StringProperty(default="*.fbx", options={"HIDDEN"})
    preset: EnumProperty(
        name="Preset",
        description="The program that will read the file",
        items=(
            ("GENERIC", "Generic", "Y up, centimetres, and the scene's frame numbers"),
            ("UNITY", "Unity", "Y up, metres, and no rotation or scale on the top nodes"),
            ("UNREAL", "Unreal", "Z up, centimetres, and one skeleton that also holds the prop"),
        ),
    )

    def write(self, scene: bpy.types.Scene, path: Path, contents: Contents = WHOLE) -> list[str]:
        return export_fbx(scene, path, self.preset.lower(), contents)


class CODA_OT_export_gltf(bpy.types.Operator, EngineExport):
    """Write the character and all that it moves to a .glb file, as one animation"""

    bl_idname = "coda.export_gltf"
    bl_label = "Export glTF"
    filename_ext = ".glb"
    write = staticmethod(export_gltf)

    filter_glob: StringProperty(default="*.glb", options={"HIDDEN"})


class CODA_OT_export_npz(bpy.types.Operator, TakeExport):
    """Write SMPL-X poses and the things' tracks to an .npz file. On a SMPL-X body, contact is approximate"""

    bl_idname = "coda.export_npz"
    bl_label = "Export SMPL-X"
    filename_ext = ".npz"
    write = staticmethod(export_npz)

    filter_glob: StringProperty(default="*.npz", options={"HIDDEN"})
