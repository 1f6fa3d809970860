"""Short takes in awkward scenes, and what an exported file must agree with."""

from dataclasses import replace

import bpy
import numpy as np
from coda.coda_core.body.skeleton import FINGERS, SIDES
from coda.scene.read.from_panel import order_generate
from coda.scene.write.bake import bake
from mathutils import Matrix
from scenes import add, add_box, add_prop, hang, move_all, rig_prop, vertices
from stand_in import result_for

LAST_JOINTS = [f"{side}_{finger}3" for side in SIDES for finger in FINGERS]
MILLIMETRE = 1e-3


def plain(scene, prop):
    pass


def centimetres(scene, prop):
    scene.unit_settings.scale_length = 0.01
    move_all(Matrix.Scale(100, 4))


def ntsc_from_101(scene, prop):
    scene.render.fps, scene.render.fps_base, scene.frame_start = 30, 1.001, 101


def sixty_from_0(scene, prop):
    scene.render.fps, scene.frame_start = 60, 0


def mirrored_and_far(scene, prop):
    bpy.data.objects["Prop"].scale.x = -1
    move_all(Matrix.Translation((120, -80, 6)) @ Matrix.Rotation(np.pi / 2, 4, "Z"))


def uneven(scene, prop):
    bpy.data.objects["Prop"].scale = (1, 1.3, 0.9)
    scene.coda.prompt = "open it"


def rigged(scene, prop):
    armature = rig_prop(prop)
    armature.data.bones["carcass"].name = "root"  # as the character's is
    armature.scale = (-1.2, 1.2, 1.2)
    knob = add_box("Knob", (0, 0, 0.5), (0.02, 0.02, 0.52))
    knob.parent, knob.parent_type, knob.parent_bone = armature, "BONE", "leaf"
    knob.matrix_parent_inverse = Matrix.Translation((0, 0, -0.5))


def named_and_modified(scene, prop):
    bpy.data.objects["Part"].name, bpy.data.objects["Prop"].name = "Tür 蓋", 'Ящик "1"'
    bpy.data.objects["Base"].modifiers.new("Shell", "SOLIDIFY").thickness = 0.004
    hang(add_box("Knob", (0, 0, 0.1), (0.02, 0.02, 0.12)), bpy.data.objects["Base"])
    add("Armature")  # the name that Unreal needs is taken


def generate_short(scene):
    """Shorter than the real solver allows."""
    order = order_generate(scene)
    order = replace(order, request=replace(order.request, frames=round(2 * order.request.fps)))
    bake(scene, order, result_for(order.request), [])


def short_take(scene, arrange=plain):
    """A chest that is lifted and opened in 2 seconds. Returns the names of the meshes to be exported."""
    prop = add_prop("chest", "lift it and open it")
    arrange(scene, prop)
    generate_short(scene)
    return [obj.name for obj in scene.objects if obj.type == "MESH" and obj.name != "Table"]


def played(names, frame):
    """The meshes' vertices and the fingers' last joints, in metres. The skin's include the fingertips."""
    scene = bpy.context.scene
    scene.frame_set(int(frame // 1), subframe=frame % 1)
    rig = next(obj for obj in scene.objects if obj.pose and "pelvis" in obj.pose.bones)
    points = {name: vertices(name) for name in names}
    points |= {name: np.array([rig.matrix_world @ rig.pose.bones[name].head]) for name in LAST_JOINTS}
    return {name: value * scene.unit_settings.scale_length for name, value in points.items()}


def worst(found, wanted):
    return max(np.linalg.norm(found[name] - points, axis=1).max() for name, points in wanted.items())


def empty_file():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene
