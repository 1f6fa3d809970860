"""The take as one binary glTF file, with one animation for the character and all that it moves."""

from __future__ import annotations

from pathlib import Path

import bpy

from .file import exporter, exporting
from .stage import Layout, Stage


def export_gltf(scene: bpy.types.Scene, path: Path) -> list[str]:
    """Returns sentences about what the file could not hold."""
    write = exporter("gltf", "glTF")
    with exporting(scene, path) as (undo, partial):
        # Blender's exporter mistimes the keys of a scene whose rate has a base other than 1.
        stage = Stage(undo, scene, Layout(whole_rate=True))
        write(
            filepath=str(partial),
            export_format="GLB",
            use_active_scene=True,
            export_animation_mode="SCENE",
            export_anim_scene_split_object=False,
            export_morph=False,
        )
    return stage.notices
