"""Our own character in the scene: adding, reshaping, placing and removing its armature and its skin."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...coda_core.body.shape import Shape, read_shape, shape_text
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.body.skin import Skin, free_skin
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose, yaw
from ..blender.actions import action_of
from ..blender.changes import CHANNELS, assign, created, editing, preserve
from ..blender.datablocks import new_material, new_mesh
from ..blender.meshes import CHARACTER_MARK
from ..blender.space import Space, metres_per_unit
from ..stored.takes import keep
from .rig_bones import BONES, add_bones, sort_bones
from .rig_bones import PARENT as PARENT  # this and ROOT were released under this module
from .rig_bones import ROOT as ROOT

RIG_NAME = "CoDA Character"
# Custom properties of our armature: what it was built as. PELVIS is where the skin had it, before grounding.
SHAPE, HEADS, PELVIS = "coda_shape", "coda_heads", "coda_pelvis"
REPLACED = "coda_replaced"  # the name of data that a new body has displaced, until the bake is sure to stay


def is_ours(rig: bpy.types.Object) -> bool:
    return CHARACTER_MARK in rig


def shape_of(rig: bpy.types.Object) -> Shape:
    return read_shape(rig.data.get(SHAPE, ""))


def add_character(undo: ExitStack, scene: bpy.types.Scene, shape: Shape, skin: Skin) -> bpy.types.Object:
    """In its rest pose at the origin, facing -Y."""
    armature = created(undo, bpy.data.armatures, "CoDA Skeleton")
    _build_skeleton(scene, armature, shape, skin)
    sort_bones(armature)
    armature.display_type = "STICK"  # octahedra poke through the shins and elbows
    rig = _add_object(undo, scene, RIG_NAME, armature)
    _dress(undo, scene, rig, skin)
    bpy.context.view_layer.update()  # which gives it a pose
    return rig


def reshape(undo: ExitStack, scene: bpy.types.Scene, rig: bpy.types.Object, shape: Shape, skin: Skin) -> None:
    """The objects stay, with all that she has hung on them; only their data is new."""
    armature = rig.data.copy()
    undo.callback(bpy.data.armatures.remove, armature)
    _build_skeleton(scene, armature, shape, skin)
    _swap_data(undo, rig, armature)
    _dress(undo, scene, rig, skin)
    bpy.context.view_layer.update()


def _add_object(undo: ExitStack, scene: bpy.types.Scene, name: str, data: bpy.types.ID) -> bpy.types.Object:
    obj = created(undo, bpy.data.objects, name, data)
    obj[CHARACTER_MARK] = True
    scene.collection.objects.link(obj)
    return obj


def _swap_data(undo: ExitStack, obj: bpy.types.Object, data: bpy.types.ID) -> None:
    if obj.data.users == 1:
        name = obj.data.name
        assign(undo, obj.data, "name", REPLACED)
        assign(undo, data, "name", name)
    assign(undo, obj, "data", data)


def _skins(rig: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj for obj in rig.children if is_ours(obj) and obj.type == "MESH"]


def _dress(undo: ExitStack, scene: bpy.types.Scene, rig: bpy.types.Object, skin: Skin) -> None:
    mesh = new_mesh(undo, "CoDA Skin", skin.grounded().vertices / metres_per_unit(scene), skin.faces)
    mesh.shade_smooth()
    if body := next(iter(_skins(rig)), None):
        for material in body.data.materials:
            mesh.materials.append(material)
        _swap_data(undo, body, mesh)
    else:
        mesh.materials.append(new_material(undo, "CoDA Clay", (0.62, 0.58, 0.54), roughness=0.55))
        # Its name sorts after the rig's: otherwise Blender's FBX importer unbinds a rigged prop that follows.
        body = _add_object(undo, scene, "CoDA Skin", mesh)
        body.parent = body.modifiers.new("Armature", "ARMATURE").object = rig
    for name, weights in zip(JOINTS, skin.weights.T, strict=True):
        group = body.vertex_groups.new(name=name)
        for vertex in np.flatnonzero(weights).tolist():
            group.add((vertex,), weights[vertex], "REPLACE")


def _build_skeleton(scene: bpy.types.Scene, armature: bpy.types.Armature, shape: Shape, skin: Skin) -> None:
    standing = skin.grounded()
    # On an object of its own, since the rig may be hidden.
    with ExitStack() as undo, editing(_add_object(undo, scene, "CoDA Editing", armature)):
        add_bones(armature, standing, metres_per_unit(scene))
    armature[SHAPE], armature[PELVIS] = shape_text(shape), skin.joints[0].tolist()
    armature[HEADS] = standing.joints.ravel().tolist()


def rest_scale(rig: bpy.types.Object) -> float:
    """Metres to one unit of the armature. Raises CodaError if its bones are no longer the body's."""
    bones, joints = rig.data.bones, np.reshape(rig.data.get(HEADS, free_skin().joints), (-1, 3))
    if all(name in bones for name in BONES):
        heads = np.array([bones[name].head_local for name in JOINTS])
        scale = float(np.linalg.norm(joints) / np.linalg.norm(heads))
        if np.abs(heads * scale - joints).max() < 1e-3:
            return scale
    raise CodaError(f"The bones of '{rig.name}' were renamed or moved; delete it to get a fresh character.")


def stance(rig: bpy.types.Object, space: Space, left: np.ndarray | tuple[int, ...] = (1, 0, 0)) -> np.ndarray:
    """Where the rig stands, as a Request's `start`. left: (3,) the body's, in the armature."""
    world = np.array(rig.matrix_world, float)
    x, y, _ = world[:3, :3] @ left
    return np.append(space.points_in(world[:3, 3])[:2], np.arctan2(y, x))


def standing_at(rig: bpy.types.Object, start: np.ndarray, space: Space) -> Matrix:
    """Upright on the floor, at the body's own size."""
    turn = yaw(start[2]) * rest_scale(rig) / space.unit
    return Matrix(compose(turn, space.points_out(np.append(start[:2], 0))))


def stand_at(undo: ExitStack, rig: bpy.types.Object, start: np.ndarray, space: Space) -> None:
    preserve(undo, rig, *CHANNELS)
    rig.matrix_world = standing_at(rig, start, space)


def adopt_character(settings: Any, rig: bpy.types.Object) -> None:
    """Makes `rig` the scene's character, and lets go of what it replaces. A rig of hers is never deleted."""
    before, settings.rig = settings.rig, rig
    if before and before != rig:
        if is_ours(before) and not is_ours(rig):
            _remove(before, settings.take.action)
        elif not before.users_collection:
            bpy.data.objects.remove(before)
            if is_ours(rig):
                rig.name = RIG_NAME
    replaced = [data for data in (*bpy.data.armatures, *bpy.data.meshes) if data.name.startswith(REPLACED)]
    _remove_unused(replaced)


def _remove(rig: bpy.types.Object, take_action: bpy.types.Action | None) -> None:
    objects, action = [rig, *_skins(rig)], action_of(rig)
    data = [obj.data for obj in objects]
    materials = {material for obj in objects[1:] for material in obj.data.materials if material}
    bpy.data.batch_remove(objects)
    _remove_unused(data)
    _remove_unused([material for material in materials if material.name.startswith("CoDA Clay")])
    if action != take_action:
        keep(action)


def _remove_unused(blocks: list[bpy.types.ID]) -> None:
    bpy.data.batch_remove([block for block in blocks if not block.users])
