"""Props that come in a form whose parts cannot be keyed, and that one click makes usable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np

from ...coda_core.contract import Step
from ...coda_core.errors import CodaError
from ...coda_core.geometry.joints.evidence import words_of
from ..blender.causes import MAKE_USABLE
from ..blender.changes import in_scene
from ..blender.meshes import Piece, leader, local_mesh
from .props import SceneProp


def meant(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The Object with all under it, and whatever else has a word of the prompt in its name, or in it."""
    settings = scene.coda
    said = {word.removesuffix("s") for word in words_of(settings.prompt) if len(word) > 2} - {"the", "and"}
    roots = [settings.prop] if in_scene(scene, settings.prop) else []
    for obj in scene.objects:
        inner = obj.instance_collection.all_objects if is_instance(obj) else ()
        if said & {word.removesuffix("s") for each in (obj, *inner) for word in words_of(each.name)}:
            roots.append(obj)
    return list(dict.fromkeys(obj for root in roots for obj in (root, *root.children_recursive)))


def is_instance(obj: bpy.types.Object) -> bool:
    """Of a collection with several pieces; one with a single mesh moves whole as it is."""
    collection = obj.instance_collection if obj.instance_type == "COLLECTION" else None
    return collection is not None and len(collection.all_objects) > 1


def _sentence(obj: bpy.types.Object) -> str:
    return f"'{obj.name}' is a collection instance, whose pieces cannot move by themselves; {MAKE_USABLE}."


def check_opens(prop: SceneProp, steps: Sequence[Step]) -> None:
    if prop.part is None and any(step.action in ("open", "close") for step in steps):
        for piece in (piece for piece in prop.pieces if is_instance(piece.owner)):
            raise CodaError(_sentence(piece.owner))


def check_one_leaf(pieces: Sequence[Piece]) -> None:
    """Two leaves that are mirrored about their own object would swing as one slab, which Blender allows."""
    obj = leader(list(pieces)).owner
    mirrors = [m for m in obj.modifiers if m.type == "MIRROR" and m.show_viewport and not m.mirror_object]
    if not (mirrors and obj.type == "MESH" and len(obj.data.vertices)):
        return
    points = local_mesh(obj.data).vertices
    low, high = points.min(0), points.max(0)
    is_broad = np.arange(3) != np.argmin((high - low) * np.abs(obj.scale))
    for modifier in mirrors:
        if (
            np.array(modifier.use_axis) & is_broad & (np.maximum(low, -high) > modifier.merge_threshold)
        ).any():
            raise CodaError(
                f"The Mirror modifier '{modifier.name}' makes two leaves of '{obj.name}', which would move "
                "as one; apply it, and separate them by loose parts."
            )


@contextmanager
def naming_instances(scene: bpy.types.Scene) -> Iterator[None]:
    """A noun or a joint that is not found may be inside one."""
    try:
        yield
    except CodaError as error:
        for obj in filter(is_instance, meant(scene)):
            raise CodaError(f"{error} {_sentence(obj)}") from error
        raise
