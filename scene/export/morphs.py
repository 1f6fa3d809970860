"""Shape keys through an export: what each does to the mesh after its modifiers, and its weights."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple

import bpy
import numpy as np

from ..blender.actions import add_curve, play_new
from ..blender.changes import assign, preserve
from ..blender.meshes import local_vertices


class Morph(NamedTuple):
    key: bpy.types.ShapeKey  # hers
    offsets: np.ndarray  # (V, 3) in the mesh's own axes


def copy_morphs(obj: bpy.types.Object, mesh: bpy.types.Mesh) -> list[Morph] | None:
    """Takes the keys' present mix out of `mesh`, the object's evaluated copy.

    None, with `mesh` as it was, if the keys are absolute or change what a modifier makes.
    """
    keys = obj.data.shape_keys if obj.type == "MESH" else None
    if keys is None or len(keys.key_blocks) < 2:
        return []
    if not keys.use_relative:
        return None
    with ExitStack() as undo:
        assign(undo, obj, "show_only_shape_key", True)  # which overrules drivers and keys
        preserve(undo, obj, "active_shape_key_index")
        pinned = {key: _pinned(obj, index) for index, key in enumerate(keys.key_blocks)}
    if any(len(points) != len(mesh.vertices) for points in pinned.values()):
        return None
    mesh.vertices.foreach_set("co", pinned[keys.reference_key].ravel())
    mesh.update()
    return [Morph(key, pinned[key] - pinned[key.relative_key]) for key in keys.key_blocks[1:]]


def _pinned(obj: bpy.types.Object, index: int) -> np.ndarray:
    with ExitStack() as undo:
        assign(undo, obj.data.shape_keys.key_blocks[index], "mute", False)
        obj.active_shape_key_index = index
        return local_vertices(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)


def weights_now(keys: Iterable[bpy.types.ShapeKey]) -> list[float]:
    return [0.0 if key.mute else key.value for key in keys]


def add_morphs(
    undo: ExitStack,
    obj: bpy.types.Object,
    morphs: list[Morph],
    linear: np.ndarray,
    frames: np.ndarray,
    weights: dict[bpy.types.ShapeKey, np.ndarray],
) -> None:
    """linear: (3, 3) that has been applied to the mesh. weights: (T,) of each key, at `frames`."""
    obj.shape_key_add(name="Basis")
    points, keys = local_vertices(obj.data), obj.data.shape_keys
    play_new(undo, keys, "CoDA Export")
    for morph in morphs:
        key, values = obj.shape_key_add(name=morph.key.name, from_mix=False), weights[morph.key]
        key.data.foreach_set("co", (points + morph.offsets @ linear.T).astype(np.float32).ravel())
        key.slider_min, key.slider_max = min(0, values.min()), max(1, values.max())
        count = len(values) if np.ptp(values) else 1
        add_curve(keys, key.path_from_id("value"), 0, "Shapes", frames[:count], values[:count])
