"""The character, and what a bake does and does not do to the scene."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from coda.coda_core.body.skeleton import FACE_JOINTS, JOINTS, PARENTS
from coda.coda_core.body.skin import free_skin
from coda.coda_core.errors import CodaError
from coda.scene.read.from_panel import order_generate
from coda.scene.stored.check_report import figure_rows, problem_lines
from coda.scene.write import bake as baking
from mathutils import Matrix
from scenes import add, add_box, add_prop, curves, generate, keys, move_all, shift_keys, snapshot, vertices
from stand_in import result_for


def skin_error(order, result):
    torch = pytest.importorskip("torch")
    from coda.coda_core.body.kinematics import forward_kinematics, skin_points

    skin = free_skin()
    rest, points, weights = (torch.tensor(a) for a in (skin.joints, skin.vertices, skin.weights))
    frames = [0, 7, order.request.frames // 2, order.request.frames - 1]
    posed = forward_kinematics(
        torch.tensor(result.rotations[frames]), torch.tensor(result.pelvis[frames]), rest
    )
    wanted = skin_points(*posed, rest, points, weights).numpy()
    played = np.array([vertices("CoDA Skin", order.first_frame + frame) for frame in frames])
    return np.abs(order.space.points_in(played) - wanted).max()


@pytest.mark.parametrize("unit", [1, 0.01])
def test_the_skin_plays_as_the_kinematics_pose_it(scene, unit):
    add_prop("door")
    scene.unit_settings.scale_length = unit
    move_all(Matrix.Scale(1 / unit, 4) @ Matrix.Translation((5, -3, 4)))
    assert skin_error(*generate(scene)) < 5e-5
    assert np.allclose(scene.coda.rig.scale, 1)
    scene.coda.seed = 1
    scene.coda.rig.scale *= 2
    scene.coda.rig.pose.bones["spine1"].location.x = 0.3
    assert skin_error(*generate(scene)) < 5e-5


def test_the_rig_has_smplx_bones_under_one_root(scene):
    bpy.ops.coda.add_character()
    bones, body = scene.coda.rig.data.bones, bpy.data.objects["CoDA Skin"]
    assert set(bones.keys()) == {"root", *JOINTS, *FACE_JOINTS}
    assert [bones[name].parent.name for name in JOINTS] == ["root", *(JOINTS[p] for p in PARENTS[1:])]
    assert np.allclose([bones[name].head_local for name in JOINTS], free_skin().joints, atol=1e-6)
    assert bones["left_elbow"].tail_local == bones["left_wrist"].head_local
    assert bones["left_foot"].tail_local.y < bones["left_foot"].head_local.y
    assert min(bone.length for bone in bones) > 0.01
    assert all(face.use_smooth for face in body.data.polygons)
    assert body.active_material


@pytest.mark.parametrize(("fps", "base", "frames"), [(24, 1, 144), (30, 1.001, 180), (60, 1, 360)])
def test_the_action_spans_the_clip_at_the_scenes_rate(scene, fps, base, frames):
    add_prop()
    scene.render.fps, scene.render.fps_base, scene.frame_start = fps, base, 101
    generate(scene)
    rig = scene.coda.rig
    assert tuple(rig.animation_data.action.frame_range) == (101, 100 + frames)
    assert (scene.render.fps, scene.frame_start, scene.frame_end) == (fps, 101, max(250, 100 + frames))
    values = {channel: np.array(rows)[:, 1] for channel, rows in keys(rig).items()}
    for name in JOINTS:
        spins = np.array([values[f'pose.bones["{name}"].rotation_quaternion', i] for i in range(4)])
        assert spins.shape == (4, frames)
        assert (spins[:, 1:] * spins[:, :-1]).sum(0).min() > 0.9


@pytest.mark.parametrize(("example", "prompt"), [("cabinet", "open it"), ("kettle", "lift it")])
def test_generating_again_replaces_the_take_from_any_frame(scene, example, prompt):
    add_prop(example, prompt)
    first, _ = generate(scene)
    names = snapshot()[0]
    scene.frame_set(50)
    second, _ = generate(scene)
    assert snapshot()[0] == names
    assert scene.frame_current == 50
    assert second.source == first.source
    assert len(second.request.prop.obstacles.faces) == len(first.request.prop.obstacles.faces)


def test_a_prop_that_she_moves_between_takes_is_read_where_it_is_now(scene):
    add_prop("kettle", "lift it")
    first, _ = generate(scene)
    scene.frame_set(60)
    bpy.data.objects["Prop"].location.x += 0.05
    assert np.allclose(generate(scene)[0].space.origin - first.space.origin, (0.05, 0, 0), atol=1e-6)


def test_a_take_on_another_prop_puts_the_first_back(scene):
    add_prop("chest")
    bpy.data.objects["Prop"].scale = (1, 1.3, 1)
    rest = vertices("Part")
    generate(scene)
    scene.frame_set(60)
    scene.coda.prop, scene.coda.prompt = add_box("Box", (2, 0, 0), (2.2, 0.2, 0.2)), "lift it"
    generate(scene)
    assert np.allclose(vertices("Part"), rest, atol=1e-6)
    assert tuple(bpy.data.objects["Part"].scale) == (1, 1, 1)
    assert sorted(bpy.data.actions.keys()) == ["CoDA Box", "CoDA Take"]


def test_her_earlier_action_is_kept_whole_and_its_other_curves_play_on(scene, tmp_path):
    add_prop()
    part = bpy.data.objects["Part"]
    for frame, angle in (1, 0), (30, 0.2):
        part.rotation_euler.x = part.color[0] = angle
        part.keyframe_insert("rotation_euler", frame=frame)
        part.keyframe_insert("color", index=0, frame=frame)
    part.animation_data.action.name, hers = "Hers", keys(part)
    scene.coda.use_targets = False
    generate(scene)
    generate(scene)
    assert set(keys(part)) == {("rotation_euler", 2), ("color", 0)}
    assert "'Hers'" in scene.coda.take.notices
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
    scene = bpy.context.scene
    scene.coda.prop, scene.coda.prompt = add_box("Box", (2, 0, 0), (2.2, 0.2, 0.2)), "lift it"
    generate(scene)
    assert bpy.data.objects["Part"].animation_data.action.name == "Hers"
    assert keys(bpy.data.objects["Part"]) == hers


def test_a_take_with_a_fake_user_and_her_own_action_on_the_rig_are_kept(scene):
    add_prop()
    generate(scene)
    rig = scene.coda.rig
    rig.animation_data.action.use_fake_user, rig.animation_data.action.name = True, "Keeper"
    rig.animation_data.action = bpy.data.actions.new("Wave")
    generate(scene)
    assert sorted(bpy.data.actions.keys()) == ["CoDA Part", "CoDA Take", "Keeper", "Wave"]
    assert bpy.data.actions["Wave"].users


@pytest.mark.parametrize("earlier_take", [False, True])
def test_a_failure_late_in_the_bake_leaves_the_scene_untouched(scene, monkeypatch, earlier_take):
    add_prop("laptop", "pick it up and open it")
    scene.coda.seconds = 10
    bpy.data.objects["Prop"].scale = (1, 1.2, 1)
    if earlier_take:
        generate(scene)
    scene.frame_set(90)
    bpy.data.objects["Table"].select_set(True)
    before, key_character = snapshot(), baking.key_character

    def fail_after(*arguments):
        key_character(*arguments)
        raise MemoryError

    monkeypatch.setattr(baking, "key_character", fail_after)
    with pytest.raises(MemoryError):
        generate(scene)
    assert snapshot() == before


def _delete(scene):
    bpy.data.objects.remove(bpy.data.objects["Part"])


def _move(scene):
    bpy.data.objects["Prop"].location.x += 0.1


def _retime(scene):
    scene.render.fps = 30


def _drag_keys(scene):
    shift_keys(bpy.data.objects["Part"], 60, 5)


def _pose(scene):
    curves(scene.coda.rig)[9].keyframe_points[3].co.y += 0.1


@pytest.mark.parametrize("change", [_delete, _move, _retime, _drag_keys, _pose])
def test_no_result_lands_on_a_scene_that_changed_during_the_run(scene, change):
    add_prop()
    generate(scene)
    order = order_generate(scene)
    change(scene)
    before = snapshot()
    with pytest.raises(CodaError, match="during the run"):
        baking.bake(scene, order, result_for(order.request), [])
    assert snapshot() == before


def test_renaming_the_prop_during_the_run_does_no_harm(scene):
    add_prop()
    order = order_generate(scene)
    bpy.data.objects["Part"].name = "Tür"
    baking.bake(scene, order, result_for(order.request), [])
    assert "CoDA Tür" in bpy.data.actions


def test_a_broken_result_is_refused(scene):
    add_prop()
    order = order_generate(scene)
    result = result_for(order.request)
    with pytest.raises(CodaError, match="broken motion"):
        baking.bake(scene, order, replace(result, pelvis=result.pelvis * np.nan), [])


def test_mode_selection_and_mesh_data_stay(scene):
    add_prop()
    base = bpy.context.view_layer.objects.active = bpy.data.objects["Base"]
    base.select_set(True)
    rest = [vertex.co.copy() for vertex in base.data.vertices]
    bpy.ops.object.mode_set(mode="EDIT")
    generate(scene)
    assert (bpy.context.object, base.mode, bpy.context.selected_objects) == (base, "EDIT", [base])
    assert [vertex.co for vertex in base.data.vertices] == rest


def test_a_deleted_character_is_made_anew(scene):
    add_prop()
    generate(scene)
    with bpy.context.temp_override(selected_objects=[scene.coda.rig, *scene.coda.rig.children]):
        bpy.ops.object.delete()
    assert skin_error(*generate(scene)) < 5e-5
    assert scene.coda.rig.name == "CoDA Character"
    assert len(bpy.data.actions) == 2


def test_it_starts_where_the_rig_stands_and_grips_where_the_empty_is(scene):
    add_prop()
    scene.coda.seconds = 10
    bpy.ops.coda.add_character()
    rig, scene.coda.grip = scene.coda.rig, add("Here")
    rig.location, rig.rotation_euler.z, scene.coda.grip.location = (1, -2, 0), 2.5, (0.1, -0.2, 1.1)
    for _ in range(2):
        order, result = generate(scene)
        x, y, _ = order.space.origin
        assert np.allclose(order.request.start, (1 - x, -2 - y, 2.5), atol=1e-5)
        assert np.allclose(order.request.grip_hint, (0.1 - x, -0.2 - y, 1.1), atol=1e-5)
    assert skin_error(order, result) < 5e-5


def test_the_check_is_told_in_scene_frames(scene):
    add_prop()
    scene.frame_start, scene.coda.seed = 100, 13
    generate(scene)
    assert problem_lines(scene.coda.take)[0] == "Frames 110 to 120: The grip is out of reach."
    assert figure_rows(scene.coda.take) == [
        ("Held", "98.5%"),
        ("Hand penetration", "2 mm"),
        ("Foot slide", "0.4 cm/s"),
    ]
