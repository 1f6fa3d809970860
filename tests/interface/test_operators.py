"""The buttons, through a real child process that serves hand-built results."""

import time

import bpy
import numpy as np
import pytest
from coda import registration, runs
from coda.coda_core.geometry.rigid import joint_poses, transform
from coda.preferences import preferred_command
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.stored import takes
from scenes import (
    add,
    add_box,
    add_mesh,
    add_prop,
    curves,
    keys,
    miss,
    refused,
    shift_keys,
    solves,
    vertices,
)
from stand_in import write_python


def test_generate_is_one_undo_step(scene):
    add_prop()
    bpy.ops.ed.undo_push(message="Before")
    assert bpy.ops.coda.generate("EXEC_DEFAULT", True) == {"FINISHED"}
    assert bpy.data.objects["Part"].animation_data.action
    bpy.ops.ed.undo()
    assert sorted(bpy.data.objects.keys()) == ["Base", "Part", "Prop", "Table"]
    assert not bpy.data.actions
    assert not bpy.context.scene.coda.take.format


def test_bad_input_gets_one_sentence_and_changes_nothing(scene):
    settings, generate = scene.coda, bpy.ops.coda.generate
    refused(generate, "No object is picked")
    settings.prop, settings.prompt = add("Empty"), "lift it"
    refused(generate, "no visible faces")
    settings.prop = add_mesh("Points", np.eye(3), [])
    refused(generate, "no visible faces")
    settings.prop = box = add_box("Box", (0, 0, 0), (0.2, 0.2, 0.2))
    for settings.prompt, sentence in [
        (" ", "open, close, lift"),
        ("juggle it", "juggle"),
        ("open it", "moving part"),
    ]:
        refused(generate, sentence)
    settings.prompt = "lift it"
    for box.scale in [(400, 400, 400), (0.001, 0.001, 0.001), (0, 0, 0)]:
        refused(generate, "m across")
    box.scale, settings.seconds = (1, 1, 1), 9000
    refused(generate, "would last")
    settings.seconds, settings.start_at_rig = 6, True
    refused(generate, "Add Character")
    settings.start_at_rig, settings.part = False, box
    refused(generate, "the whole of")


def test_a_worker_that_dies_leaves_the_last_take(scene, tmp_path):
    add_prop()
    bpy.ops.coda.generate()
    scene.frame_set(70)
    preferences = bpy.context.preferences.addons["coda"].preferences
    preferences.python = str(write_python(tmp_path, "serve(lambda *job: os._exit(3))"))
    refused(bpy.ops.coda.generate, "stopped unexpectedly")
    preferences.python = str(tmp_path / "no such python")
    refused(bpy.ops.coda.generate, "cannot be started")


def test_a_cancelled_run_never_lands(scene):
    add_prop()
    scene.coda.seed = 13
    runs.Run(scene, preferred_command(), reoptimizing=False, overwrite=False)
    assert not bpy.ops.coda.generate.poll()
    time.sleep(0.2)
    bpy.ops.coda.cancel()
    scene.coda.seed = 0
    bpy.ops.coda.generate()
    assert not scene.coda.take.problems


def test_opening_another_file_ends_the_run(scene):
    add_prop()
    runs.Run(scene, preferred_command(), reoptimizing=False, overwrite=False)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert runs.current is None


def test_a_take_edited_by_hand_is_overwritten_only_on_her_say(scene):
    add_prop()
    bpy.ops.coda.generate()
    shift_keys(bpy.data.objects["Part"], 60, 8)
    refused(bpy.ops.coda.generate, "edited by hand")
    bpy.ops.coda.reoptimize()
    refused(bpy.ops.coda.generate, "edited by hand")
    bpy.ops.coda.generate(overwrite=True)
    curves(scene.coda.rig)[20].keyframe_points[5].co.y += 0.1
    refused(bpy.ops.coda.generate, "edited by hand")
    refused(bpy.ops.coda.reoptimize, "edited by hand")
    assert bpy.ops.coda.reoptimize(overwrite=True) == {"FINISHED"}
    assert len(bpy.data.actions) == 2


def test_reoptimize_follows_her_keys_and_leaves_them(scene, tmp_path):
    add_prop()
    assert not bpy.ops.coda.reoptimize.poll()
    rest, first = vertices("Part"), order_generate(scene)
    bpy.ops.coda.generate()
    scene.frame_set(80)
    assert not takes.keys_changed(scene.coda.take)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
    scene, part = bpy.context.scene, bpy.data.objects["Part"]
    assert not takes.keys_changed(scene.coda.take)

    shift_keys(part, 60, -20)
    curves(part)[0].keyframe_points[0].interpolation = "BACK"
    assert takes.keys_changed(scene.coda.take)
    hers, order = keys(part), order_reoptimize(scene)
    assert order.request.steps == first.request.steps
    assert np.array_equal(order.request.prop.part.vertices, first.request.prop.part.vertices)
    assert np.allclose(order.request.prop.joint.axis, first.request.prop.joint.axis)
    bpy.ops.coda.reoptimize()
    assert (keys(part), solves(scene), scene.frame_current) == (hers, 2, 80)
    assert not takes.keys_changed(scene.coda.take)
    assert miss(order, order.request.track.part, "Part", rest) < 1e-5


def test_reoptimize_after_undo_starts_from_the_take_that_is_back(scene):
    add_prop()
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.coda.generate("EXEC_DEFAULT", True)
    bpy.ops.coda.reoptimize("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    bpy.ops.coda.reoptimize()
    assert solves(bpy.context.scene) == 2


def test_reoptimize_with_a_new_first_pose_and_keys_past_the_end(scene):
    add_prop()
    joint = order_generate(scene).request.prop.joint
    bpy.ops.coda.generate()
    part = bpy.data.objects["Part"]
    curves(part)[0].keyframe_points[0].co_ui.y = 0.3 * joint.axis[2]
    shift_keys(part, 60, 51)
    request = order_reoptimize(scene).request
    assert request.frames == 160 + 24
    assert np.allclose(request.track.part[0], np.eye(4), atol=1e-6)
    assert (request.prop.joint.closed, request.prop.joint.opened) == pytest.approx(
        (-0.3, joint.opened - 0.3), 1e-4
    )


def test_a_failed_check_names_constant_interpolation_as_a_cause(scene):
    add_prop()
    scene.coda.seed = 13
    bpy.ops.coda.generate()
    assert not scene.coda.take.notices
    curves(bpy.data.objects["Part"])[0].keyframe_points[0].interpolation = "CONSTANT"
    bpy.ops.coda.reoptimize()
    assert "'Part' jumps between keys" in scene.coda.take.notices


def test_reoptimize_sees_keys_on_a_mesh_inside_the_prop(scene):
    add_prop("kettle", "lift it")
    bpy.ops.coda.generate()
    inner = bpy.data.objects["Base"]
    for frame, inner.location.x in (60, 0), (100, 0.3):
        inner.keyframe_insert("location", frame=frame)
    assert takes.keys_changed(scene.coda.take)
    assert np.allclose(order_reoptimize(scene).request.track.base[-1, :3, 3], (0.3, 0, 0.25), atol=1e-5)
    for frame, inner.scale.x in (60, 1), (100, 2):
        inner.keyframe_insert("scale", frame=frame)
    refused(bpy.ops.coda.reoptimize, "changes size")


@pytest.mark.parametrize(("example", "channel"), [("cabinet", "rotation_euler"), ("drawer", "location")])
def test_with_no_prompt_her_own_animation_is_followed(scene, example, channel):
    true = add_prop(example, prompt="").joint
    part = bpy.data.objects["Part"]
    part.keyframe_insert(channel, frame=30)
    setattr(part, channel, np.array(getattr(part, channel)) + 0.2 * true.axis)
    part.keyframe_insert(channel, frame=90)
    hers, action, order = keys(part), part.animation_data.action, order_generate(scene)
    request = order.request
    assert (request.steps, request.frames, request.prop.joint.kind) == ((), 144, true.kind)
    points = request.prop.part.vertices
    opened = transform(joint_poses(request.prop.joint, 0.2), points)
    assert np.allclose(transform(request.track.part[-1], points), opened, atol=1e-4)
    for operator in (bpy.ops.coda.generate, bpy.ops.coda.generate, bpy.ops.coda.reoptimize):
        operator()
        assert (keys(part), part.animation_data.action, len(bpy.data.actions)) == (hers, action, 2)


def test_our_own_keys_do_not_stand_in_for_a_prompt(scene):
    add_prop()
    bpy.ops.coda.generate()
    scene.coda.prompt = ""
    refused(bpy.ops.coda.generate, "open, close, lift")


def test_a_newer_or_damaged_take_is_refused(scene):
    add_prop()
    bpy.ops.coda.generate()
    scene.coda.take.saved = scene.coda.take.saved[:200]
    refused(bpy.ops.coda.reoptimize, "damaged")
    scene.coda.take.format = takes.FORMAT + 1
    refused(bpy.ops.coda.reoptimize, "newer version")


def test_disabling_leaves_nothing_behind(scene):
    add_prop()
    worker = runs.Run(scene, preferred_command(), reoptimizing=False, overwrite=False)._tasks[0].worker
    handlers = len(bpy.app.handlers.load_pre)
    registration.unregister()
    try:
        assert not (worker.alive or runs.current or hasattr(bpy.types.Scene, "coda") or dir(bpy.ops.coda))
        assert len(bpy.app.handlers.load_pre) == handlers - 1
    finally:
        registration.register()
