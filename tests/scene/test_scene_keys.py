"""The prop's keys are few, and follow the track to 0.3 mm however the prop is built."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import turn_about
from coda.scene.blender.rotations import channel_values, matrices
from mathutils import Euler, Matrix
from scenes import add, add_prop, curves, generate, hang, keys, miss, move_all, rig_prop, vertices

MODES = ["XYZ", "ZXY", "YZX", "QUATERNION", "AXIS_ANGLE"]


def follows(scene):
    """Generates, checks both meshes in every frame, and returns the most keys on any curve of the part."""
    rests = {name: vertices(name) for name in ("Base", "Part")}
    order, result = generate(scene)
    assert np.abs(result.track.part[-1] - np.eye(4)).max() > 0.1
    assert miss(order, result.track.base, "Base", rests["Base"]) < 3e-4
    assert miss(order, result.track.part, "Part", rests["Part"]) < 3e-4
    assert not scene.coda.take.problems
    return max(map(len, keys(bpy.data.objects["Part"]).values()))


@pytest.mark.parametrize(
    ("example", "channel"), [("door", ("rotation_euler", 2)), ("drawer", ("location", 1))]
)
def test_a_part_on_its_joint_gets_one_curve_of_two_automatic_keys(scene, example, channel):
    add_prop(example)
    assert follows(scene) == 2
    part = bpy.data.objects["Part"]
    assert list(keys(part)) == [channel]
    assert [(k.co.x, k.interpolation, k.handle_left_type) for k in curves(part)[0].keyframe_points] == [
        (37, "BEZIER", "AUTO_CLAMPED"),
        (109, "BEZIER", "AUTO_CLAMPED"),
    ]
    assert bpy.data.objects["Prop"].animation_data is None


@pytest.mark.parametrize("on_hinge", [True, False])
@pytest.mark.parametrize("mode", MODES)
def test_any_rotation_mode_and_origin(scene, mode, on_hinge):
    add_prop("door", on_hinge=on_hinge)
    part = bpy.data.objects["Part"]
    tilt = Euler((np.pi / 2, 0, 0) if on_hinge else (0.4, 0.9, -0.3))
    part.data.transform(tilt.to_matrix().inverted().to_4x4())
    part.rotation_euler = tilt
    part.rotation_mode = mode
    part.keyframe_insert("color")  # an object that she has animated keeps its mode
    assert follows(scene) <= (5 if on_hinge and mode != "AXIS_ANGLE" else 9)
    assert part.rotation_mode == mode


def test_an_imported_hinge_becomes_one_angle_until_the_take_is_replaced(scene):
    add_prop("chest")
    part = bpy.data.objects["Part"]
    part.rotation_mode, rest = "QUATERNION", vertices("Part")
    for _ in range(2):
        scene.frame_set(1)
        assert follows(scene) == 2
        assert list(keys(part)) == [("rotation_euler", 0)]
    scene.frame_set(100)
    scene.coda.prompt = "lift it"
    generate(scene)
    assert part.rotation_mode == "QUATERNION"
    assert np.allclose(vertices("Part", 1), rest, atol=1e-6)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_opening_while_carried_through_more_than_half_a_turn(scene, mode):
    add_prop("laptop", "pick it up and open it while walking backward")
    scene.coda.seconds = 10
    bpy.data.objects["Prop"].rotation_mode = mode
    assert follows(scene) == 2
    assert 0 < max(map(len, keys(bpy.data.objects["Prop"]).values())) <= 12


@pytest.mark.parametrize("scale", [(0.8, 0.8, 0.8), (-1, 1, 1), (1.4, 0.8, 1.1), (-1.2, 0.9, 1)])
def test_unapplied_scale_far_from_the_origin(scene, scale):
    add_prop("chest")
    move_all(Matrix.LocRotScale((120, -75, 6), Euler((0, 0, 0.7)), scale))
    assert follows(scene) == 2


def test_a_centimetre_scene_with_deltas_and_a_parent_inverse(scene):
    add_prop("chest")
    scene.unit_settings.scale_length = 0.01
    move_all(Matrix.Scale(100, 4))
    part, between = bpy.data.objects["Part"], add("Between", parent=bpy.data.objects["Base"])
    between.scale, between.rotation_euler = (3, 1, 0.5), (0.3, 0.2, 0.1)
    part.delta_location, part.location.z = (0, 0, 0.1), part.location.z - 0.1
    part.delta_rotation_euler, part.rotation_euler = (0, 0, 0.5), (0, 0, -0.5)
    hang(part, between)
    part.matrix_parent_inverse = between.matrix_local.inverted()
    assert follows(scene) <= 9


def test_a_part_that_cannot_turn_without_skew_is_refused(scene):
    prop = add_prop("chest")
    part = bpy.data.objects["Part"]
    part.rotation_euler = prop.joint.axis * 0.6
    bpy.data.objects["Prop"].scale = (1, 1.5, 1)
    scene.coda.part, scene.coda.joint_kind, scene.coda.axis = part, "HINGE", prop.joint.axis
    with pytest.raises(CodaError, match="scaled unevenly"):
        generate(scene)


def test_a_part_outside_the_props_family_moves_along(scene):
    add_prop("laptop", "pick it up and open it")
    scene.coda.seconds = 10
    bpy.data.objects["Part"].parent = None
    scene.coda.part = bpy.data.objects["Part"]
    assert follows(scene) <= 9


@pytest.mark.parametrize("prompt", ["open it", "pick it up and open it"])
def test_a_rigged_prop_is_keyed_on_its_pose_bone(scene, prompt):
    prop = add_prop("laptop", prompt)
    scene.coda.seconds = 10
    armature, count = rig_prop(prop), len(prop.base.vertices)
    assert (scene.coda.part, scene.coda.part_bone) == (armature, "leaf")
    rest = vertices("Skin")
    for _ in range(2):
        order, result = generate(scene)
        assert miss(order, result.track.base, "Skin", rest, slice(count)) < 3e-4
        assert miss(order, result.track.part, "Skin", rest, slice(count, None)) < 3e-4
    paths = {path for path, _ in keys(armature)}
    assert paths - {"location"} == {'pose.bones["leaf"].rotation_quaternion'}
    assert len(bpy.data.actions) == 2


def test_a_constraint_that_overrules_the_keys_is_reported(scene):
    add_prop()
    bpy.data.objects["Part"].constraints.new("COPY_ROTATION").target = add("Still")
    generate(scene)
    (problem,) = scene.coda.take.problems
    assert "'Part'" in problem.message
    assert 37 < problem.first < problem.last == 144


@pytest.mark.parametrize("mode", MODES)
def test_channel_values_are_continuous_and_mean_what_blender_means(scene, mode):
    obj = add("Probe")
    obj.rotation_euler, obj.rotation_mode = (0.3, -0.2, 0.5), mode
    name = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(
        mode, "rotation_euler"
    )
    turns = turn_about(np.array([0.6, 0, 0.8]), np.linspace(0, 7, 400)) @ np.array(obj.matrix_basis)[:3, :3]
    values = channel_values(mode, turns, np.array(getattr(obj, name)))
    assert np.allclose(values[0], getattr(obj, name), atol=1e-5)
    assert np.abs(np.diff(values, axis=0)).max() < 0.5
    assert np.allclose(matrices(mode, values), turns, atol=1e-4)
    setattr(obj, name, values[250])
    assert np.allclose(np.array(obj.matrix_basis)[:3, :3], turns[250], atol=1e-4)


def test_a_prop_in_pose_mode_stays_in_it(scene):
    armature = rig_prop(add_prop())
    bpy.ops.object.mode_set(mode="POSE")
    generate(scene)
    assert (bpy.context.object, armature.mode) == (armature, "POSE")
    assert {path for path, _ in keys(armature)} == {'pose.bones["leaf"].rotation_quaternion'}


def test_a_copy_that_shares_the_props_mesh_and_action_is_left_alone(scene):
    add_prop()
    part = bpy.data.objects["Part"]
    part.keyframe_insert("rotation_euler", frame=1)
    scene.collection.objects.link(twin := part.copy())
    twin.parent, twin.location = None, (3, 0, 1)
    before = keys(twin), vertices(twin.name, 120).tolist()
    scene.frame_set(1)
    follows(scene)
    assert (keys(twin), vertices(twin.name, 120).tolist()) == before
    assert twin.data == part.data


def test_names_in_any_script_with_quotes(scene):
    armature = rig_prop(add_prop())
    armature.name, armature.data.bones["leaf"].name = "冷蔵庫 \N{DOOR}" * 3, 'Tür "links" \\'
    scene.coda.find_part = True
    rest = vertices("Skin")
    for _ in range(2):
        generate(scene)
    assert scene.coda.take.part.bone == 'Tür "links" \\'
    assert np.abs(vertices("Skin", 144) - rest).max() > 0.1
