"""The take as one FBX file: the character together with all that it moves."""

from __future__ import annotations

from pathlib import Path

import bpy

from ...coda_core.errors import CodaError
from ..blender.actions import action_of
from .clips import Contents, add_strips, follow_twin
from .file import exporter, exporting
from .stage import WHOLE, Layout, Stage
from .textures import name_textures

PRESETS = {
    "generic": Layout(unit=0.01, y_up=True, scene_frames=True),
    "unity": Layout(y_up=True),
    # Unreal takes the armature's object for one more root bone, unless it has this name.
    # It imports at 30 fps unless told otherwise, and refuses a clip that ends between two of those frames.
    "unreal": Layout(unit=0.01, one_skeleton=True, armature="Armature", whole_rate=True, import_rate=30),
}


def export_fbx(
    scene: bpy.types.Scene, path: Path, preset: str = "generic", contents: Contents = WHOLE
) -> list[str]:
    """Returns sentences about what the file could not hold."""
    if preset not in PRESETS:
        raise CodaError(f"There is no preset '{preset}'; choose from {', '.join(PRESETS)}.")
    write, layout = exporter("fbx", "FBX"), PRESETS[preset]
    with exporting(scene, path) as (undo, partial):
        stage = Stage(undo, scene, layout, contents)
        missing = name_textures(undo, stage.objects)
        if contents.all_takes:
            character, *others = stage.objects
            add_strips(character, stage.clips)
            for obj in filter(action_of, others):
                follow_twin(undo, obj)
        with bpy.context.temp_override(selected_objects=stage.objects):
            write(
                filepath=str(partial),
                use_selection=True,
                axis_up="Y" if layout.y_up else "Z",
                axis_forward="-Z" if layout.y_up else "Y",
                apply_scale_options="FBX_SCALE_ALL",  # the unit goes in the header, and not on the nodes
                use_mesh_modifiers=False,
                mesh_smooth_type="FACE",
                path_mode="COPY",
                embed_textures=True,
                add_leaf_bones=False,
                bake_anim_use_all_actions=False,
                bake_anim_use_nla_strips=contents.all_takes,
                bake_anim_simplify_factor=0.0,
            )
    return stage.notices + missing
