"""The take as one FBX file: the character, the prop and its part together."""

from __future__ import annotations

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import bpy
import numpy as np

from ..coda_core.errors import CodaError
from .changes import assign, created, in_scene, keeping_frame, object_mode, preserve
from .takes import check_format, mover_of


def export_fbx(scene: bpy.types.Scene, path: Path) -> None:
    """An earlier file at `path` stays whole unless the export succeeds."""
    take = scene.coda.take
    objects = _exported(scene)
    if not path.name:
        raise CodaError("The FBX file has no name; give it one.")
    if "fbx" not in dir(bpy.ops.export_scene):
        raise CodaError("Blender's FBX add-on is switched off; enable it in the preferences.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(dir=path.parent) as folder,
            object_mode(),
            keeping_frame(scene),
            ExitStack() as undo,
        ):
            undo.callback(_set_range, scene, scene.frame_start, scene.frame_end)
            _set_range(scene, take.first_frame, take.first_frame + take.frames - 1)
            for obj in objects:
                _avoid_skew(undo, obj)
            scene.frame_set(take.first_frame)
            partial = Path(folder, path.name)
            _write(objects, partial)
            os.replace(partial, path)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().splitlines()[-1]
        raise CodaError(f"The FBX file {path} could not be written ({cause}).") from error


def _exported(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    settings, take = scene.coda, scene.coda.take
    check_format(take)
    if not take.format or not in_scene(scene, settings.rig):
        raise CodaError("There is no take to export; generate one first.")
    roots = [settings.rig, *(mover.owner for mover in map(mover_of, (take.prop, take.part)) if mover)]
    family = dict.fromkeys(obj for root in roots for obj in (root, *root.children_recursive))
    # Hidden empties and armatures still carry things; hidden meshes are cutters and proxies.
    return [
        obj
        for obj in family
        if in_scene(scene, obj) and obj != settings.grip and (obj.visible_get() or obj.children)
    ]


def _set_range(scene: bpy.types.Scene, first: int, last: int) -> None:
    scene.frame_start, scene.frame_end = first, last


def _avoid_skew(undo: ExitStack, obj: bpy.types.Object) -> None:
    """FBX has no parent inverse, and folding an uneven one into a turning child would skew it."""
    stretch = np.linalg.svd(np.array(obj.matrix_parent_inverse)[:3, :3], compute_uv=False)
    if obj.parent and obj.parent_type == "OBJECT" and not obj.library and stretch[0] > stretch[2] * 1.0001:
        follow = created(undo, obj.constraints, "CHILD_OF")
        follow.target, follow.inverse_matrix = obj.parent, obj.matrix_parent_inverse
        follow.set_inverse_pending = False
        obj.constraints.move(len(obj.constraints) - 1, 0)
        preserve(undo, obj, "matrix_parent_inverse")  # parenting resets it
        assign(undo, obj, "parent", None)


def _write(objects: list[bpy.types.Object], path: Path) -> None:
    with bpy.context.temp_override(selected_objects=objects):
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            use_selection=True,
            object_types={"ARMATURE", "EMPTY", "MESH", "OTHER"},
            apply_scale_options="FBX_SCALE_ALL",
            mesh_smooth_type="FACE",
            add_leaf_bones=False,
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0.0,
        )
