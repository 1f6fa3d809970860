"""Takes that go on from the animation that is there, end in a pose of it, or loop."""

import bpy
import numpy as np
import pytest
from casting import cast
from coda.coda_core.errors import CodaError
from coda.scene.blender.changes import transaction
from coda.scene.blender.layers import add_layer
from coda.scene.export.fbx import export_fbx
from coda.scene.export.motion import frames_at
from coda.scene.read.from_panel import edits_at_stake, order_generate
from directed_takes import action_keys, apart, generate, played
from rooms import add_study
from scenes import add_box, add_prop, curves, refused, reopen, set_keys, snapshot, strays, vertices


def ours(scene):
    add_prop()
    scene.render.fps, scene.coda.seconds = 3, 10
    bpy.ops.coda.add_character()
    scene.coda.rig.location = 1, -1.5, 0
    return scene.coda.rig


def animate(rig):
    """Her own blocking: the object travels, and the head and an arm turn, one of them in a cycle."""
    x = rig.location.x
    set_keys(rig, "location", 0, {1: x, 30: x + 0.9, 70: x - 0.6, 90: x})
    names = "head", "left_shoulder", "shoulder.L", "mixamorig:LeftArm", "mixamorig:Head"
    for bone in (rig.pose.bones[name] for name in names if name in rig.pose.bones):
        bone.rotation_mode = "XYZ"
        set_keys(bone, "rotation_euler", 0, {1: 0, 8: 0.3, 15: 0})
    curves(rig)[0].keyframe_points[1].interpolation = "BOUNCE"
    curves(rig)[0].keyframe_points[0].handle_right.x += 9
    curves(rig)[-3].modifiers.new("CYCLES")
    return rig.animation_data.action


def push_down(rig):
    with transaction() as undo:
        add_layer(undo, rig, "Unused")
    rig.animation_data.action, rig.animation_data.action_blend_type = None, "REPLACE"


@pytest.mark.parametrize(
    ("kind", "in_nla"), [("", False), ("", True), ("mixamo", False), ("rigify", False), ("rigify", True)]
)
def test_a_take_lies_within_her_animation_and_stays_there(scene, tmp_path, kind, in_nla):
    rig = cast(scene, kind) if kind else ours(scene)
    action, around = animate(rig), [*range(1, 20), *range(53, 95, 3)]
    scene.render.fps = 3
    if in_nla:
        push_down(rig)
    hers, before, seams = action_keys(action), played(around), played([20, 52])
    scene.frame_set(20)
    scene.coda.start_at_frame, scene.coda.ending, scene.coda.end_frame = True, "ANIMATION", 52
    name = action.name
    for again in (False, True, False):
        order, _ = generate(scene, again)
        request, take = order.request, scene.coda.take
        assert (take.first_frame, take.frames, strays(scene)) == (20, 33, [])
        assert 0.01 < np.linalg.norm(request.start_pose.pelvis - request.directions.lead_in.pelvis) < 0.07
        assert np.abs(played(around) - before).max() < 1e-4
        assert apart(played([20, 52]), seams) < (0.02 if kind == "rigify" else 0.002)
        assert action_keys(bpy.data.actions[name]) == hers
        scene = reopen(tmp_path / "shot.blend")


def test_a_second_take_goes_on_from_the_first_with_the_things_as_they_stand(scene):
    book = add_study(scene)
    cup = add_box("Cup", (0.3, -0.3, 0.75), (0.38, -0.22, 0.85), origin=(0.34, -0.26, 0.75))
    at_rest = vertices("Book", 1), vertices("Cup")
    generate(scene)
    last = scene.coda.take.frames
    before = played(range(1, last + 1), book, cup)
    scene.frame_set(last)
    scene.coda.start_at_frame, scene.coda.prompt = True, "put the cup on the shelf"
    for scene.coda.take_count in (1, 2):
        generate(scene)
        generate(scene, again=True)
        assert np.abs(played(range(1, last + 1), book, cup) - before).max() < 1e-4
    assert vertices("Cup", 99)[:, 2].min() > 1.09 < vertices("Book")[:, 2].min()
    assert len(bpy.data.actions) == 3 and not strays(scene)
    scene.coda.start_at_frame, scene.coda.prompt = False, "look at the shelf"
    generate(scene)
    assert np.allclose((vertices("Book", 99), vertices("Cup")), at_rest, atol=1e-6)


def test_what_the_first_take_did_after_that_frame_is_gone(scene):
    book = add_study(scene)
    generate(scene)
    before = played(range(1, 13), book)
    scene.frame_set(12)
    scene.coda.start_at_frame, scene.coda.prompt = True, "look at the shelf"
    generate(scene)
    assert np.abs(played(range(1, 13), book) - before).max() < 1e-4
    assert np.abs(played([40], book) - before[-1])[0, -1].max() < 1e-4


def test_a_take_that_ended_earlier_holds_its_last_pose_until_the_next(scene):
    ours(scene)
    scene.coda.key_density = "SPARSE"
    generate(scene)
    before = played(range(25, 61))
    scene.frame_set(60)
    scene.coda.start_at_frame, scene.coda.prompt = True, "close it"
    generate(scene)
    assert np.abs(played(range(25, 61)) - before).max() < 1e-4


def test_only_edits_that_the_next_take_would_cut_off_are_asked_about(scene):
    rig = ours(scene)
    generate(scene)
    set_keys(rig.pose.bones["head"], "rotation_quaternion", 1, {20: 0.3})
    scene.coda.start_at_frame = True
    for frame, at_stake in ((15, True), (30, False)):
        scene.frame_set(frame)
        assert edits_at_stake(scene, reoptimizing=False) == at_stake


@pytest.mark.parametrize(
    ("prompt", "plays_on"), [("look at the book", True), ("put the book on the shelf", False)]
)
def test_a_things_later_keys_play_on_if_the_take_leaves_it_where_they_have_it(scene, prompt, plays_on):
    book = add_study(scene, prompt)
    bpy.ops.coda.add_character()
    set_keys(book, "location", 0, {70: 0, 80: 0.4})
    scene.coda.ending, scene.coda.end_frame = "ANIMATION", 60
    for again in (False, True):
        generate(scene, again)
        assert scene.coda.take.frames == 60
        assert (np.abs(vertices("Book", 80) - vertices("Book", 60)).max() > 0.39) == plays_on


def test_a_things_strips_play_until_the_take(scene):
    book = add_study(scene)
    set_keys(book, "location", 0, {1: -0.3, 40: 0.3})
    push_down(book)
    before = [vertices("Book", frame) for frame in range(1, 21)]
    scene.coda.start_at_frame = True
    generate(scene)
    assert np.allclose([vertices("Book", frame) for frame in range(1, 21)], before, atol=1e-5)
    assert not strays(scene) and vertices("Book", 99)[:, 2].min() > 1.09


def test_a_things_earlier_keys_outlast_a_change_of_its_rotation_mode(scene):
    book = add_study(scene, "pour the book")
    set_keys(book, "rotation_euler", 2, {1: 1.0, 9: 0.0})
    before = [vertices("Book", frame) for frame in range(1, 13)]
    scene.coda.start_at_frame = True
    generate(scene)
    assert book.rotation_mode == "QUATERNION"
    assert np.allclose([vertices("Book", frame) for frame in range(1, 13)], before, atol=1e-5)


def test_a_door_that_one_take_opened_is_closed_by_the_next(scene):
    ours(scene)
    closed = vertices("Part", 1)
    generate(scene)
    opened = vertices("Part", 30)
    scene.coda.start_at_frame, scene.coda.prompt = True, "close it"
    order, _ = generate(scene)
    assert not order.request.targets and np.allclose(vertices("Part", 30), opened, atol=1e-5)
    assert np.allclose([vertices("Part", 1), vertices("Part", 59)], closed, atol=1e-3)


def test_the_end_pose_of_a_frame_is_kept_for_further_takes(scene):
    animate(ours(scene))
    wanted = played([10])
    scene.coda.ending, scene.coda.end_frame = "POSE", 10
    for again in (False, True, False):
        generate(scene, again)
        assert scene.coda.take.frames == 30 and apart(played([30]), wanted) < 1e-3


def test_a_loop_is_exported_without_a_held_frame_and_says_what_does_not_loop(scene, tmp_path):
    ours(scene)
    scene.coda.ending, scene.coda.key_density = "LOOP", "SPARSE"
    generate(scene)
    scene.coda.ending = "FREE"
    order, _ = generate(scene, again=True)
    assert order.request.directions.loops and apart(played([1]), played([30])) < 1e-5
    assert "the prop does not end as it began" in scene.coda.take.notices
    frames = frames_at(scene, 3, multiple=4)
    assert np.allclose(frames, np.linspace(1, 30, 33))
    assert "'Part' does not end as it began" in " ".join(export_fbx(scene, tmp_path / "loop.fbx", "unreal"))


def test_changed_keys_before_the_take_are_told_of(scene):
    animate(rig := ours(scene))
    scene.frame_set(20)
    scene.coda.start_at_frame = True
    generate(scene)
    set_keys(rig, "location", 1, {19: -3.0})
    generate(scene, again=True)
    assert "no longer leads into it" in " ".join(strays(scene))


def test_bad_ends_are_refused(scene):
    add_prop()
    scene.coda.ending, scene.coda.end_frame = "ANIMATION", 200
    refused(bpy.ops.coda.generate, "no character of this body to end in")
    bpy.ops.coda.add_character()
    scene.coda.end_frame = 5
    refused(bpy.ops.coda.generate, "cannot end at frame 5; choose an end from")
    scene.coda.end_frame = 200
    set_keys(scene.coda.rig, "location", 2, {200: 1.0, 1: 0.0})
    before = snapshot()
    with pytest.raises(CodaError, match="end pose is 100 cm above the floor"):
        order_generate(scene)
    assert snapshot() == before


def test_real_takes_go_on_from_one_another_and_come_back_to_the_first_pose(scene):
    bpy.context.preferences.addons["coda"].preferences.python = ""
    add_prop()
    settings, closed = scene.coda, vertices("Part")
    settings.quality, settings.auto_seconds, scene.render.fps = "DRAFT", True, 12
    bpy.ops.coda.generate()
    seam = settings.take.frames
    before = played(range(1, seam + 1), bpy.data.objects["Part"])
    scene.frame_set(seam)
    settings.prompt, settings.start_at_frame = "close it", True
    settings.ending, settings.end_frame = "POSE", 1
    for operator in (bpy.ops.coda.generate, bpy.ops.coda.reoptimize):
        operator()
        last = seam + settings.take.frames - 1
        assert not settings.take.problems and np.allclose(vertices("Part", last), closed, atol=1e-3)
        assert apart(played(range(1, seam + 1), bpy.data.objects["Part"]), before) < 1e-3
        assert apart(played([last]), before[:1, :-1]) < 2e-3
