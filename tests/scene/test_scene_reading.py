"""What a Request says about a scene: meshes, floor, obstacles, part and joint."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import joint_poses, transform
from coda.scene.read.from_panel import order_generate
from coda.scene.write.examples import EXAMPLES
from mathutils import Euler, Matrix
from scenes import add, add_box, add_mesh, add_prop, hang, move_all, set_keys, snapshot, vertices


def volume(mesh):
    return np.linalg.det(mesh.vertices[mesh.faces]).sum() / 6


def pick_box(scene, bottom):
    scene.coda.prop, scene.coda.prompt = add_box("Box", (9, 4, bottom), (9.2, 4.2, bottom + 0.2)), "lift it"


def add_floor(level):
    add_mesh(
        "Floor", [(-20, -20, level), (20, -20, level), (20, 20, level), (-20, 20, level)], [(0, 1, 2, 3)]
    )


def test_modifiers_instances_and_mirrors_are_read_as_shown(scene):
    root = add("Prop")
    root.scale = (-2, 1, 0.5)
    box = add_box("Box", (0, 0, 0), (0.1, 0.1, 0.2))
    box.parent = add("Between", parent=root)
    box.modifiers.new("Array", "ARRAY").count = 3
    source, spare = bpy.data.collections.new("Source"), add_box("Spare", (0, 0.1, 0), (0.1, 0.2, 0.2))
    scene.collection.objects.unlink(spare)
    source.objects.link(spare)
    root.instance_type, root.instance_collection = "COLLECTION", source
    for name in ("Hidden", "Cutter"):
        add_box(name, (0, 0, 0), (1, 1, 1)).parent = root
    bpy.data.objects["Hidden"].hide_set(True)
    bpy.data.objects["Cutter"].display_type = "WIRE"
    scene.coda.prop, scene.coda.prompt, scene.coda.part = root, "lift it", None
    before = snapshot()
    prop = order_generate(scene).request.prop
    assert volume(prop.base) == pytest.approx(4 * 0.002)
    assert np.allclose(
        [prop.base.vertices.min(0), prop.base.vertices.max(0)], [(-0.3, -0.1, 0), (0.3, 0.1, 0.1)]
    )
    assert prop.obstacles is None
    assert snapshot() == before


@pytest.mark.parametrize(
    ("floors", "table", "bottom", "level"),
    [
        ([], None, 0, 0),
        ([], None, 0.9, 0),  # a prop whose table is not modelled yet
        ([], None, -0.1, -0.1),
        ([], None, 7, 7),
        ([], (3, 3.8, 0.5), 3.8, 3),
        ([], (0, 0.8, 1.1), 0.8, 0),  # wide enough to be mistaken for a floor
        ([], (0.76, 0.8, 0.5), 0.8, 0),  # a top without legs
        ([0, 3], (3, 3.8, 0.5), 3.8, 3),
        ([0, 3], None, 3, 3),
        ([-2, 1], None, -0.6, -2),  # a wall cupboard in a cellar
    ],
)
def test_the_floor_is_found(scene, floors, table, bottom, level):
    for floor in floors:
        add_floor(floor)
    if table:
        low, high, half = table
        add_box("Table", (9.1 - 2 * half, 4.1 - half, low), (9.1 + 2 * half, 4.1 + half, high))
    pick_box(scene, bottom)
    order = order_generate(scene)
    assert np.allclose(order.space.origin, (9.1, 4.1, level), atol=1e-5)
    assert order.request.prop.base.vertices[:, 2].min() == pytest.approx(bottom - level, abs=1e-5)
    around = order.request.prop.obstacles
    assert (len(around.faces) if around else 0) == (12 if table else 0)


def test_her_own_floor_height_comes_first(scene):
    pick_box(scene, 1.2)
    scene.coda.find_floor, scene.coda.floor = False, 0.4
    assert order_generate(scene).space.origin[2] == pytest.approx(0.4)


def test_obstacles_are_near_visible_and_never_the_character(scene):
    pick_box(scene, 0)
    scene.cursor.location = (9, 4, 0)
    bpy.ops.coda.add_character()
    add_box("Near", (10, 4, 0), (11, 5, 1))
    add_box("Far", (30, 4, 0), (31, 5, 1))
    add_box("Hidden", (8, 4, 0), (8.5, 5, 1)).hide_viewport = True
    assert volume(order_generate(scene).request.prop.obstacles) == pytest.approx(1)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_ready_to_generate(scene, name):
    scene.cursor.location = (3, 2, 0)
    bpy.ops.coda.add_example(example=name.upper())
    order = order_generate(scene)
    assert (scene.coda.part.name if scene.coda.part else "") == EXAMPLES[name].part
    assert (order.request.prop.joint is None) == (name == "kettle")
    assert order.space.origin[2] == pytest.approx(0, abs=1e-6)


def add_two_drawers(scene):
    root = add("Prop")
    walls = [((-0.32, -0.2, 0), (-0.3, 0.22, 0.82)), ((0.3, -0.2, 0), (0.32, 0.22, 0.82))]
    walls += [((-0.3, 0.2, 0), (0.3, 0.22, 0.82))] + [
        ((-0.3, -0.2, z), (0.3, 0.2, z + 0.02)) for z in (0, 0.4, 0.8)
    ]
    for low, high in walls:
        add_box("Body", low, high).parent = root
    for name, z in ("Drawer A", 0.025), ("Drawer B", 0.425):
        add_box(name, (-0.295, -0.21, z), (0.295, 0.19, z + 0.37)).parent = root
    scene.coda.prop = root


def test_the_prompt_or_the_panel_picks_among_parts(scene):
    add_two_drawers(scene)
    settings = scene.coda
    for words, name in ("top", "Drawer B"), ("bottom", "Drawer A"):
        settings.prompt = f"open the {words} drawer"
        assert (settings.part.name, settings.joint_kind) == (name, "SLIDE")
    settings.part = bpy.data.objects["Drawer B"]
    assert not settings.find_part
    assert order_generate(scene).request.prop.part.vertices[:, 2].min() > 0.4
    settings.find_part = True
    assert settings.part.name == "Drawer A"


@pytest.mark.parametrize("keyed", ["Drawer A", "Drawer B"])
def test_of_like_parts_the_keyed_one_is_meant(scene, keyed):
    add_two_drawers(scene)
    set_keys(bpy.data.objects[keyed], "location", 1, {1: 0, 90: -0.2})
    scene.coda.prompt = "open the drawer"
    assert scene.coda.part.name == keyed
    assert list(order_generate(scene).request.targets) == ["part"]


def test_an_edited_joint_is_used_and_moves_with_the_prop(scene):
    true = add_prop("door").joint
    settings = scene.coda
    found = np.array(settings.axis)
    assert abs(found @ true.axis) == pytest.approx(1)
    bpy.ops.coda.flip_joint()
    settings.opened_angle, settings.pivot = 0.5, (0.1, 0.2, 0.3)
    assert not settings.find_joint
    move_all(Matrix.Translation((4, 0, 0)) @ Matrix.Rotation(np.pi / 2, 4, "Z"))
    order = order_generate(scene)
    joint = order.request.prop.joint
    assert np.allclose(
        [joint.axis, order.space.points_out(joint.pivot)], [-found, (3.8, 0.1, 0.3)], atol=1e-5
    )
    assert joint.opened == 0.5
    settings.find_joint = True
    assert np.allclose(settings.axis, found, atol=1e-5)


def add_lever(scene, scale):
    """A shape that geometry alone would not take for a moving part."""
    base, lever = (
        add_box("Base", (-0.3, -0.3, 0), (0.3, 0.3, 0.3)),
        add_box("Bar", (0, 0, 0), (0.04, 0.04, 0.3)),
    )
    lever.location, lever.rotation_euler = (0, 0, 0.4), (0.1, 0, 0.6)
    hang(lever, base)
    base.matrix_basis = Matrix.LocRotScale((1, 2, 0), Euler((0, 0, 0.9)), scale)
    scene.coda.prop, scene.coda.prompt = base, "open it"
    return lever


def ends_of_joint(scene):
    """The part's vertices at both ends of the joint that is read, in the scene."""
    order = order_generate(scene)
    prop = order.request.prop
    poses = joint_poses(prop.joint, np.array([prop.joint.closed, prop.joint.opened]))
    return order.space.points_out(transform(poses, prop.part.vertices))


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1.5, 1.5, 1.5)])
@pytest.mark.parametrize("channel", ["rotation_euler", "location"])
def test_limit_constraints_give_the_joint(scene, channel, scale):
    lever = add_lever(scene, scale)
    limit = lever.constraints.new("LIMIT_LOCATION" if channel == "location" else "LIMIT_ROTATION")
    limit.owner_space = "LOCAL"
    for name in ("use_min_x", "use_max_x") if channel == "location" else ("use_limit_x",):
        setattr(limit, name, True)
    limit.min_x = getattr(lever, channel).x
    limit.max_x = limit.min_x + 0.03
    ends = ends_of_joint(scene)
    for value in (limit.min_x, limit.max_x):
        getattr(lever, channel).x = value
        assert np.abs(ends - vertices("Bar")).max((1, 2)).min() < 1e-4


def test_locks_give_the_hinge(scene):
    lever = add_lever(scene, (1, 1, 1))
    lever.lock_rotation = (False, True, True)
    joint = order_generate(scene).request.prop.joint
    assert joint.kind == "hinge"
    assert abs(joint.axis @ np.array(lever.matrix_world)[:3, 0]) == pytest.approx(1)


def test_selected_faces_of_one_mesh_become_its_part(scene):
    prop = add_prop("laptop", "lift it")
    base, count = bpy.data.objects["Base"], len(prop.base.faces)
    with bpy.context.temp_override(
        active_object=base, selected_editable_objects=[base, bpy.data.objects["Part"]]
    ):
        bpy.ops.object.join()
    scene.coda.prop = bpy.context.view_layer.objects.active = base
    whole = order_generate(scene).request.prop
    assert (whole.part, len(whole.base.faces)) == (None, count + len(prop.part.faces))

    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="Select the faces"):
        bpy.ops.coda.make_part()
    bpy.ops.object.mode_set(mode="OBJECT")
    for face in base.data.polygons[count:]:
        face.select = True
    bpy.context.tool_settings.mesh_select_mode = (False, False, True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.coda.make_part()
    assert (scene.coda.part.parent, scene.coda.joint_kind) == (base, "HINGE")
    assert np.allclose(scene.coda.axis, prop.joint.axis, atol=0.01)
    assert np.allclose(np.sort(vertices(scene.coda.part.name), 0), np.sort(prop.part.vertices, 0), atol=1e-6)


def test_a_prop_in_edit_mode_is_read_with_its_edits(scene):
    add_prop("chest")
    root, base = scene.coda.prop, bpy.data.objects["Base"]
    scene.coda.prop, bpy.context.view_layer.objects.active = None, base
    bpy.ops.object.mode_set(mode="EDIT")
    scene.coda.prop = root
    assert (scene.coda.part.name, scene.coda.joint_kind) == ("Part", "HINGE")
    before = len(order_generate(scene).request.prop.base.faces)
    bpy.ops.mesh.primitive_cube_add(size=0.05, location=(0, 0, 0.1))
    assert len(order_generate(scene).request.prop.base.faces) == before + 12
    assert base.mode == "EDIT"


def test_curves_and_a_linked_collection_count_as_meshes(scene, tmp_path):
    source = bpy.data.collections.new("Asset")
    source.objects.link(add_box("Box", (0, 0, 0), (0.2, 0.2, 0.2)))
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {source})
    bpy.data.batch_remove([*source.objects, source])
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.collections = ["Asset"]
    root = add("Prop")
    root.instance_type, root.instance_collection = "COLLECTION", linked.collections[0]
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.05, location=(0.1, 0.1, 0.25))
    bpy.context.object.data.bevel_depth, bpy.context.object.parent = 0.01, root
    scene.coda.prop, scene.coda.prompt = root, "lift it"
    heights = order_generate(scene).request.prop.base.vertices[:, 2]
    assert (heights.min(), heights.max()) == pytest.approx((0, 0.26), abs=1e-3)

    scene.collection.objects.link(inner := linked.collections[0].objects[0])
    scene.coda.prop = inner
    with pytest.raises(CodaError, match="linked from another file"):
        order_generate(scene)
