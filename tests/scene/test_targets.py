"""Her keys before Generate, as target poses."""

import bpy
import numpy as np
import pytest
from coda.cli.paper_layout import draw_panels
from coda.coda_core.geometry.rigid import joint_poses, joint_values, transform
from coda.scene.read.from_panel import order_generate, order_reoptimize
from mathutils import Matrix
from scenes import add_prop, generate, keys, miss, move_all, refused, reopen, set_keys, snapshot, vertices


def key_door(angles):
    """The cabinet, with its door keyed so far open, by frame."""
    joint, part = add_prop().joint, bpy.data.objects["Part"]
    set_keys(part, "rotation_euler", 2, {frame: a * joint.axis[2] for frame, a in angles.items()})
    return part


def angles(request):
    targets = request.targets["part"]
    return dict(zip(targets.frames.tolist(), joint_values(request.prop.joint, targets.poses), strict=True))


@pytest.mark.parametrize(("unit", "start"), [(1, 1), (0.01, 101)])
def test_her_keys_become_targets_for_every_seed_and_are_never_lost(scene, tmp_path, unit, start):
    part = key_door({start: 0, start + 70: 0.5, start + 100: 1.2})
    scene.unit_settings.scale_length, scene.frame_start = unit, start
    move_all(Matrix.Scale(1 / unit, 4) @ Matrix.Rotation(2, 4, "Z") @ Matrix.Translation((40, 3, 0)))
    part.animation_data.action.name, hers = "Hers", keys(part)
    scene.frame_set(start + 85)
    before = snapshot()
    order_generate(scene)
    assert snapshot() == before
    for seed in range(3):
        scene.coda.seed = seed
        assert angles(generate(scene)[0].request) == pytest.approx({70: 0.5, 100: 1.2}, abs=1e-4)
        assert "Target poses from your keys: 2." in scene.coda.take.notices
        scene = reopen(tmp_path / "take.blend")
    part = bpy.data.objects["Part"]
    assert {start + 70, start + 100} <= {key[0] for key in keys(part)["rotation_euler", 2]}
    part.animation_data.action = bpy.data.actions["Hers"]
    assert keys(part) == hers


def test_the_toggle_shows_only_for_her_own_keys_and_turns_targets_off(scene):
    add_prop()
    generate(scene)
    assert "use_targets" not in draw_panels().settings
    assert not order_generate(scene).request.targets
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    key_door({1: 0, 90: 1})
    for _ in range(2):
        assert "use_targets" in draw_panels().settings
        generate(scene)
    scene.coda.use_targets = False
    assert not order_generate(scene).request.targets


def test_keys_on_a_mesh_inside_the_prop_count_and_do_not_play_twice(scene):
    add_prop("kettle", "lift it")
    rest = vertices("Base")
    set_keys(bpy.data.objects["Base"], "location", 2, {1: 0, 90: 0.3})
    assert "use_targets" in draw_panels().settings
    for _ in range(2):
        order, result = generate(scene)
        assert order.request.targets["base"].poses[:, :3, 3] == pytest.approx(
            np.array([[0, 0, 0.3]]), abs=1e-5
        )
    assert miss(order, result.track.base, "Base", rest) < 3e-4


def test_a_key_past_the_end_lengthens_the_clip(scene):
    part = key_door({1: 0, 200: 1})
    assert order_generate(scene).request.frames == 224
    set_keys(part, "rotation_euler", 2, {90_000: 0})
    refused(bpy.ops.coda.generate, "key at frame 90000")


def test_a_door_with_one_key_starts_closed(scene):
    true = add_prop().joint
    closed, part = vertices("Part"), bpy.data.objects["Part"]
    set_keys(part, "rotation_euler", 2, {90: 1.0 * true.axis[2]})
    for _ in range(2):
        order, result = generate(scene)
        assert angles(order.request) == pytest.approx({89: 1.0}, abs=0.02)
        assert "starts closed" in scene.coda.take.notices
    assert np.abs(vertices("Part", 1) - closed).max() < 0.01
    rest = order.space.points_out(order.request.prop.part.vertices)
    assert miss(order, result.track.part, "Part", rest) < 3e-4
    again = order_reoptimize(scene).request
    opened = transform(joint_poses(again.prop.joint, again.prop.joint.opened), again.prop.part.vertices)
    assert np.abs(opened - transform(result.track.part[-1], order.request.prop.part.vertices)).max() < 1e-3


@pytest.mark.parametrize(("tilt", "start"), [(0, "on the surface below"), (0.5, "in that pose")])
def test_a_prop_with_one_key_in_the_air_starts_on_the_table_if_it_is_upright(scene, tilt, start):
    add_prop("kettle", "lift it")
    on_table, root = vertices("Base"), bpy.data.objects["Prop"]
    bpy.data.objects["Base"].rotation_euler.x = tilt / 5
    set_keys(root, "location", 2, {60: 0.2})
    in_the_air = vertices("Base")
    generate(scene)
    assert f"starts {start}" in scene.coda.take.notices
    assert np.abs(vertices("Base", 1) - (in_the_air if tilt else on_table)).max() < 1e-3


def test_a_door_whose_one_key_is_shut_starts_open_to_be_closed(scene):
    add_prop(prompt="close it")
    shut = vertices("Part")
    set_keys(bpy.data.objects["Part"], "rotation_euler", 2, {100: 0})
    generate(scene)
    assert np.abs(vertices("Part", 1) - shut).max() > 0.1
    assert np.abs(vertices("Part", 144) - shut).max() < 1e-3


def test_keys_that_the_prompt_cannot_explain_are_refused(scene):
    part = key_door({1: 0, 90: 1})
    set_keys(part, "rotation_euler", 0, {100: 0.4})
    refused(bpy.ops.coda.generate, "leave its joint")
