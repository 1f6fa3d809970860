"""Turns collection instances, linked objects and mirrored pairs of doors into objects that can be keyed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...coda_core.errors import CodaError
from ..blender.actions import is_linked
from ..blender.changes import object_mode
from ..blender.movers import Mover
from ..read.unusable import is_instance, meant
from ..stored.panel_settings import quietly

DEEPEST = 8  # instances within instances


def make_usable(scene: bpy.types.Scene) -> list[str]:
    """For what the Object and the prompt mean. Nothing moves on screen. Returns what was done."""
    done = []
    with object_mode(), quietly():
        if linked := [obj for obj in meant(scene) if is_linked(obj)]:
            done.append(f"'{linked[0].name}' can be keyed now.")
            _make_editable(scene, linked)
        for _ in range(DEEPEST):
            for obj in filter(is_instance, meant(scene)):
                _realise(obj)
                done.append(f"The pieces of '{obj.name}' are objects under it now.")
        bpy.context.view_layer.update()
        twins: dict[bpy.types.Object, bpy.types.Object] = {}
        for obj in sorted(meant(scene), key=_depth):
            if modifier := _outer_mirror(obj, twins):
                twins[obj] = _split(obj, modifier, twins)
                done.append(f"The mirrored half of '{obj.name}' is '{twins[obj].name}' now.")
    if not done:
        raise CodaError("Nothing that the Object or the prompt names is an instance, linked or mirrored.")
    return done


def _depth(obj: bpy.types.Object) -> int:
    return len(list(Mover(obj).lineage()))


def _make_editable(scene: bpy.types.Scene, objects: list[bpy.types.Object]) -> None:
    """Their meshes stay linked."""
    for obj in objects:
        if obj.override_library:
            obj.override_library.is_system_override = False
    for collection in scene.collection.children_recursive:
        if collection.library and set(objects) & set(collection.all_objects):
            _override(scene, collection)
            return
    # Children first: a parent that linked data still uses would be copied, and left behind.
    for obj in sorted(objects, key=_depth, reverse=True):
        if obj.library:
            obj.make_local()


def _override(scene: bpy.types.Scene, collection: bpy.types.Collection) -> None:
    made = collection.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    if made is None:
        raise CodaError(f"Blender cannot override '{collection.name}'; append it in place of linking it.")
    for holder in (scene.collection, *scene.collection.children_recursive):
        if not holder.library and collection in holder.children[:]:
            holder.children.unlink(collection)
    overrides = {obj.override_library.reference: obj for obj in made.all_objects if obj.override_library}
    scene.coda.prop = overrides.get(scene.coda.prop, scene.coda.prop)


def _realise(empty: bpy.types.Object) -> None:
    """Unlike Blender's Make Instances Real, it keeps constraints and drivers, which tell the joints."""
    collection = empty.instance_collection
    copies = {obj: obj.copy() for obj in collection.all_objects}
    hidden = {obj for c in collection.children_recursive if c.hide_render for obj in c.all_objects}
    for source, copy in copies.items():
        empty.users_collection[0].objects.link(copy)
        copy.hide_render |= source in hidden
        if source.parent in copies:
            inverse = copy.matrix_parent_inverse.copy()
            copy.parent, copy.matrix_parent_inverse = copies[source.parent], inverse
        else:
            above = source.matrix_world @ source.matrix_basis.inverted_safe() if source.parent else Matrix()
            copy.parent = empty
            copy.matrix_parent_inverse = Matrix.Translation(-collection.instance_offset) @ above
        drivers = copy.animation_data.drivers if copy.animation_data else ()
        targets = [target for d in drivers for variable in d.driver.variables for target in variable.targets]
        _repoint([*copy.modifiers, *copy.constraints, *targets], copies)
    empty.instance_type, empty.instance_collection = "NONE", None


def _repoint(holders: Iterable[Any], copies: Mapping[bpy.types.Object, bpy.types.Object]) -> None:
    for holder in holders:
        for field in (p for p in holder.bl_rna.properties if p.type == "POINTER" and not p.is_readonly):
            value = getattr(holder, field.identifier)
            if isinstance(value, bpy.types.Object) and value in copies:
                setattr(holder, field.identifier, copies[value])


def _outer_mirror(obj: bpy.types.Object, twins: Mapping[bpy.types.Object, Any]) -> bpy.types.Modifier | None:
    """A Mirror about another object, on one axis, whose halves are apart."""
    for modifier in (
        m for m in obj.modifiers if m.type == "MIRROR" and m.mirror_object and obj.type == "MESH"
    ):
        if sum(modifier.use_axis) == 1 and len(obj.data.vertices):
            seen = modifier.mirror_object.matrix_world.inverted_safe() @ obj.matrix_world
            sides = np.array(
                [(seen @ vertex.co)[list(modifier.use_axis).index(True)] for vertex in obj.data.vertices]
            )
            if obj.parent in twins or sides.min() * sides.max() >= -1e-9:
                return modifier
    return None


def _split(
    obj: bpy.types.Object, modifier: bpy.types.Modifier, twins: Mapping[bpy.types.Object, bpy.types.Object]
) -> bpy.types.Object:
    """The twin shares the mesh."""
    about = modifier.mirror_object.matrix_world
    flip = Matrix.Diagonal([-1 if used else 1 for used in (*modifier.use_axis, False)])
    mirrored = about @ flip @ about.inverted_safe() @ obj.matrix_world
    obj.modifiers.remove(modifier)
    twin = obj.copy()
    obj.users_collection[0].objects.link(twin)
    twin.animation_data_clear()
    twin.parent = twins.get(obj.parent, obj.parent)
    twin.matrix_world = mirrored
    bpy.context.view_layer.update()
    return twin
