"""Building small scenes and measuring them, without the add-on's own readers."""

import bpy
import numpy as np
import pytest
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.props import example_prop
from coda.scene.read.from_panel import order_generate
from coda.scene.stored import takes
from coda.scene.write.bake import bake
from mathutils import Matrix
from stand_in import result_for


def add(name, data=None, parent=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.parent = parent
    return obj


def add_mesh(name, vertices, faces, origin=(0, 0, 0)):
    data = bpy.data.meshes.new(name)
    data.from_pydata((np.array(vertices) - origin).tolist(), [], np.array(faces).tolist())
    obj = add(name, data)
    obj.location = origin
    return obj


def add_box(name, low, high, origin=(0, 0, 0)):
    corners = [(x, y, z) for x in (low[0], high[0]) for y in (low[1], high[1]) for z in (low[2], high[2])]
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return add_mesh(name, corners, faces, origin)


def hang(child, parent):
    """As Ctrl-P does: the child stays where it is."""
    bpy.context.view_layer.update()
    child.parent, child.matrix_parent_inverse = parent, parent.matrix_world.inverted()
    bpy.context.view_layer.update()


def add_prop(example="cabinet", prompt="open it", on_hinge=True):
    """An empty "Prop" over the meshes "Base" and "Part", picked in the panel, and its true geometry."""
    prop, root = example_prop(example).prop, add("Prop")
    base = add_mesh("Base", prop.base.vertices, prop.base.faces)
    base.parent = root
    if prop.part:
        origin = prop.joint.pivot if on_hinge else prop.part.vertices.mean(0)
        add_mesh("Part", prop.part.vertices, prop.part.faces, origin).parent = base
    if prop.obstacles:
        add_mesh("Table", prop.obstacles.vertices, prop.obstacles.faces)
    settings = bpy.context.scene.coda
    settings.prompt, settings.seconds, settings.prop = prompt, 6, root
    return prop


def rig_prop(prop):
    """Replaces the objects of `add_prop` by one skinned mesh with the bones "carcass" and "leaf"."""
    for name in ("Part", "Base", "Prop"):
        bpy.data.objects.remove(bpy.data.objects[name])
    armature = add("Rigged", bpy.data.armatures.new("Rigged"))
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    carcass, leaf = (armature.data.edit_bones.new(name) for name in ("carcass", "leaf"))
    carcass.tail, leaf.parent = (0, 0.2, 0.1), carcass
    leaf.head, leaf.tail = prop.joint.pivot, prop.joint.pivot + 0.2 * prop.joint.axis
    bpy.ops.object.mode_set(mode="OBJECT")
    count = len(prop.base.vertices)
    vertices = np.concatenate([prop.base.vertices, prop.part.vertices])
    skin = add_mesh("Skin", vertices, np.concatenate([prop.base.faces, prop.part.faces + count]))
    skin.vertex_groups.new(name="carcass").add(range(count), 1, "REPLACE")
    skin.vertex_groups.new(name="leaf").add(range(count, len(vertices)), 1, "REPLACE")
    skin.parent = skin.modifiers.new("Armature", "ARMATURE").object = armature
    bpy.context.scene.coda.prop = skin
    return armature


def move_all(matrix):
    for obj in bpy.context.scene.objects:
        if obj.parent is None:
            obj.matrix_basis = Matrix(matrix) @ obj.matrix_basis
    bpy.context.view_layer.update()


def vertices(name, frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    shown = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.empty((len(shown.data.vertices), 3), np.float32)
    shown.data.vertices.foreach_get("co", points.ravel())
    return transform(np.array(shown.matrix_world, float), points)


def generate(scene):
    """Orders, solves by hand and bakes."""
    order = order_generate(scene)
    result = result_for(order.request)
    bake(scene, order, result, [])
    return order, result


def miss(order, motions, name, rest, picked=slice(None)):
    """The most metres that a vertex, at `rest` before the bake, strays from `motions` in any frame."""
    for obj in (bpy.context.scene.coda.rig, bpy.data.objects["CoDA Skin"]):
        obj.hide_viewport = True  # or every frame would pay for the skin
    wanted = transform(motions, order.space.points_in(rest[picked]))
    played = [vertices(name, order.first_frame + t)[picked] for t in range(len(motions))]
    return np.linalg.norm(order.space.points_in(np.array(played)) - wanted, axis=-1).max()


def curves(obj):
    data = obj.animation_data
    if data is None or data.action is None:
        return []
    if bpy.app.version < (4, 4, 0):
        return list(data.action.fcurves)
    return list(data.action.layers[0].strips[0].channelbag(data.action_slot).fcurves)


def keys(obj):
    return {
        (curve.data_path, curve.array_index): [
            (*k.co, *k.handle_left, *k.handle_right) for k in curve.keyframe_points
        ]
        for curve in curves(obj)
    }


def shift_keys(obj, after, by):
    """Drags the keys beyond the frame `after`, as in the Dope Sheet."""
    for curve in curves(obj):
        for key in curve.keyframe_points:
            if key.co.x > after:
                key.co_ui.x += by
        curve.update()


def snapshot():
    """All that a failed run must leave as it was."""
    scene, layer = bpy.context.scene, bpy.context.view_layer
    layer.update()
    kinds = (
        "objects",
        "meshes",
        "armatures",
        "materials",
        "actions",
        "scenes",
        "images",
        "worlds",
        "cameras",
    )
    return (
        {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds},
        {
            obj.name: (
                np.array(obj.matrix_world).tolist(),
                tuple(obj.scale),
                obj.select_get(),
                obj.mode,
                keys(obj),
            )
            for obj in scene.objects
        },
        {obj.name: (obj.parent, len(obj.constraints), obj.animation_data is None) for obj in scene.objects},
        (scene.frame_current, scene.frame_start, scene.frame_end, scene.render.fps, layer.objects.active),
        (scene.coda.shown, [(take.saved, take.action_print) for take in scene.coda.takes]),
    )


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.scene


def set_keys(obj, channel, index, values):
    """values: by frame."""
    for frame, getattr(obj, channel)[index] in values.items():
        obj.keyframe_insert(channel, frame=frame)


def strays(scene):
    """The take's problems, but for those of a stand-in's body, which goes through everything."""
    return [
        p.message for p in scene.coda.take.problems if not p.message.startswith("The body passes through")
    ]


def solves(scene):
    return takes.unpack(scene.coda.take)["memory"]["solves"].item()


def refused(operator, sentence, **options):
    before = snapshot()
    with pytest.raises(RuntimeError, match=sentence) as caught:
        operator(**options)
    assert "\n" not in str(caught.value).strip()
    assert snapshot() == before
