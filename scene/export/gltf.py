"""The take as one binary glTF file, with one animation for the character and all that it moves."""

from __future__ import annotations

from pathlib import Path

import bpy

from ..blender.actions import action_of
from .clips import Contents, add_strips
from .file import exporter, exporting
from .stage import WHOLE, Layout, Stage


def export_gltf(scene: bpy.types.Scene, path: Path, contents: Contents = WHOLE) -> list[str]:
    """Returns sentences about what the file could not hold."""
    write = exporter("gltf", "glTF")
    with exporting(scene, path) as (undo, partial):
        # Blender's exporter mistimes the keys of a scene whose rate has a base other than 1.
        stage = Stage(undo, scene, Layout(whole_rate=True), contents)
        if contents.all_takes:  # the exporter joins the tracks of one name
            keys = [
                obj.data.shape_keys for obj in stage.objects if obj.type == "MESH" and obj.data.shape_keys
            ]
            for owner in filter(action_of, (*stage.objects, *keys)):
                add_strips(owner, stage.clips)
        write(
            filepath=str(partial),
            export_format="GLB",
            use_active_scene=True,
            export_animation_mode="NLA_TRACKS" if contents.all_takes else "SCENE",
            export_anim_slide_to_zero=True,
            export_anim_scene_split_object=False,
        )
    return stage.notices
