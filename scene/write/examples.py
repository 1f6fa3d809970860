"""Things to add to a scene: a built-in prop or kitchen, and the character before it has a take."""

from __future__ import annotations

from contextlib import ExitStack
from typing import NamedTuple

import bpy
import numpy as np

from ...coda_core.body.shape import FreeShape, shaped_skin
from ...coda_core.contract import Mesh
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import merge
from ...coda_core.props import example_prop
from ...coda_core.props.kitchen import PAINTS, START, kitchen
from ..blender.changes import created, object_mode, transaction
from ..blender.datablocks import Colour, new_material, new_mesh
from ..blender.space import Space, metres_per_unit
from ..character.bodies import target_rig, wanted_shape
from ..character.rig import add_character, adopt_character, stand_at


class Example(NamedTuple):
    base: str  # the names of its objects
    part: str
    prompt: str


EXAMPLES = {
    "cabinet": Example("Cabinet", "Door", "Open the cabinet door"),
    "chest": Example("Chest", "Lid", "Open the chest"),
    "drawer": Example("Desk Box", "Drawer", "Pull the drawer out"),
    "door": Example("Doorway", "Door", "Open the door"),
    "kettle": Example("Kettle", "", "Lift the kettle"),
    "laptop": Example("Laptop", "Screen", "Open the laptop"),
}


def add_example(scene: bpy.types.Scene, name: str) -> bpy.types.Object:
    """The prop, and its table if it has one, at the 3D cursor. Its part's origin is on the joint."""
    prop, space = example_prop(name).prop, _at_cursor(scene)
    with object_mode(), transaction() as undo:
        if prop.obstacles:
            _add_object(undo, scene, "Table", prop.obstacles, np.zeros(3), space, (0.36, 0.22, 0.12))
        foot = np.array([0, 0, prop.base.vertices[:, 2].min()])
        base = _add_object(undo, scene, EXAMPLES[name].base, prop.base, foot, space, (0.05, 0.2, 0.3))
        if prop.part and prop.joint:
            part = _add_object(
                undo, scene, EXAMPLES[name].part, prop.part, prop.joint.pivot, space, (0.85, 0.3, 0.07)
            )
            part.parent, part.location = base, part.location - base.location
    return base


def add_kitchen(scene: bpy.types.Scene) -> bpy.types.Object:
    """The example room, at the 3D cursor. Returns the empty at which its shot starts."""
    space, made = _at_cursor(scene), {}
    with object_mode(), transaction() as undo:
        paints = {name: new_material(undo, name, *paint) for name, paint in PAINTS.items()}
        for item in kitchen():
            meshes = list(item.painted.values())
            whole = merge(meshes)
            low, high = whole.vertices.min(0), whole.vertices.max(0)
            origin = np.append((low + high)[:2] / 2, low[2]) if item.pivot is None else item.pivot
            obj = _add_mesh(undo, scene, item.name, whole, origin, space)
            for name in item.painted:
                obj.data.materials.append(paints[name])
            slots = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes])
            obj.data.polygons.foreach_set("material_index", slots.tolist())
            made[item.name] = obj
            if item.parent:
                obj.parent, obj.location = made[item.parent], obj.location - made[item.parent].location
        start = created(undo, bpy.data.objects, "Start", None)
        start.location, start.rotation_euler.z = space.points_out(np.append(START[:2], 0)), START[2]
        start.empty_display_type, start.empty_display_size = "ARROWS", 0.3 / space.unit
        scene.collection.objects.link(start)
    return start


def add_waiting_character(scene: bpy.types.Scene) -> bpy.types.Object:
    """The character at rest, a step in front of the 3D cursor and facing it."""
    if rig := target_rig(scene, revises=False):
        raise CodaError(f"The scene already has its character, '{rig.name}'.")
    space, shape = _at_cursor(scene), wanted_shape(scene.coda, revises=bool(scene.coda.take.format))
    if not isinstance(shape, FreeShape):  # only the worker can load SMPL-X, so Generate reshapes this one
        shape = FreeShape()
    with object_mode(), transaction() as undo:
        rig = add_character(undo, scene, shape, shaped_skin(shape))
        stand_at(undo, rig, np.array([0, -1.2, np.pi]), space)
    adopt_character(scene.coda, rig)
    return rig


def _at_cursor(scene: bpy.types.Scene) -> Space:
    return Space(np.array(scene.cursor.location, float), metres_per_unit(scene))


def _add_object(
    undo: ExitStack,
    scene: bpy.types.Scene,
    name: str,
    mesh: Mesh,
    origin: np.ndarray,
    space: Space,
    colour: Colour,
) -> bpy.types.Object:
    obj = _add_mesh(undo, scene, name, mesh, origin, space)
    obj.data.materials.append(new_material(undo, name, colour, roughness=0.45))
    return obj


def _add_mesh(
    undo: ExitStack, scene: bpy.types.Scene, name: str, mesh: Mesh, origin: np.ndarray, space: Space
) -> bpy.types.Object:
    data = new_mesh(undo, name, (mesh.vertices - origin) / space.unit, mesh.faces)
    data.shade_smooth()
    data.set_sharp_from_angle(angle=np.radians(35))
    obj = created(undo, bpy.data.objects, name, data)
    obj.location = space.points_out(origin)
    scene.collection.objects.link(obj)
    return obj
