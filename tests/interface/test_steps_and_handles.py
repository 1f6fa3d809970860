"""Step markers, Roll and the handles. The stand-in tells what it was asked."""

import bpy
import numpy as np
import pytest
from coda import runs
from coda.cli.paper_layout import draw_panels
from coda.coda_core.errors import CodaError
from coda.preferences import preferred_command
from coda.scene.stored import takes
from coda.scene.stored.directing import unsolved
from coda.scene.stored.handles import handles_at
from directed import asked, handle, marker, markers, pin
from rooms import MOVED, add_kitchen
from scenes import add_prop, keys, refused, reopen, set_keys, shift_keys, snapshot
from stand_in import write_python


@pytest.fixture
def taken(scene):
    add_prop(prompt="open it, then lift it")
    scene.frame_start, scene.coda.seconds = 11, 8
    bpy.ops.coda.generate()
    return scene


def played(names, frames):
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        found.append([np.array(bpy.data.objects[name].matrix_world) for name in names])
    return np.array(found)


def test_steps_are_markers_that_can_be_hidden_and_add_no_object(taken):
    shown = [(11, "1 open"), (97, "2 lift"), (183, "End")]
    assert markers(taken) == shown and not any(each.select for each in taken.timeline_markers)
    objects = set(bpy.data.objects)
    taken.coda_directing.show_handles = True
    marker(taken, "End").frame = 190
    taken.coda_directing.show_steps = False
    assert markers(taken) == [] and unsolved(taken) == ["steps"] and set(bpy.data.objects) == objects
    taken.coda_directing.show_steps = True
    assert markers(taken)[-1] == (190, "End") and draw_panels().buttons["coda.put_back"]
    taken.timeline_markers.remove(marker(taken, "2"))
    bpy.ops.coda.put_back()
    assert markers(taken) == shown and not unsolved(taken)


def test_dragged_markers_retime_a_shots_things_and_pins(scene):
    add_kitchen(scene)
    bpy.ops.coda.generate()
    take, (_, second, third, *_) = scene.coda.take, [frame for frame, _ in markers(scene)]
    frames, old = take.frames, np.arange(1, take.frames + 1)
    pin(scene, third)
    before = played(MOVED, old)
    for each in scene.timeline_markers:
        each.frame += 20 * (each.frame > second and not each.name.startswith("Pin"))
    wanted = [mark for mark in markers(scene) if not mark[1].startswith("Pin")]
    bpy.ops.coda.reoptimize()
    take = scene.coda.take
    assert take.frames == len(asked(scene).clock) == frames + 20 <= scene.frame_end
    assert markers(scene) == sorted([*wanted, (third + 20, "Pin: left arm")])
    assert asked(scene).pins[0].frame == third + 19
    after = played(MOVED, np.interp(old, [1, second, third, frames], [1, second, third + 20, frames + 20]))
    stretched = (old > second) & (old < third)
    assert np.abs(after - before)[~stretched].max() < 0.004 and np.abs(after - before).max() < 0.03
    assert not (unsolved(scene) or takes.keys_changed(take) or takes.edited_keys(take))
    bpy.ops.coda.reoptimize()
    assert asked(scene).clock is None


def test_her_own_edit_is_retimed_too_and_stays_hers(taken):
    part = bpy.data.objects["Part"]
    shift_keys(part, 100, 70)
    marker(taken, "End").frame += 10
    bpy.ops.coda.reoptimize()
    assert max(key[0] for curve in keys(part).values() for key in curve) == 11 + 144 + 70 + 10
    assert takes.edited_keys(taken.coda.take) and taken.coda.take.frames == len(asked(taken).clock)


@pytest.mark.parametrize("ending", ["cancel", "failure", "lost rig"])
def test_a_retiming_that_does_not_land_leaves_all_as_it_was(taken, tmp_path, ending):
    marker(taken, "2").frame += 20
    marker(taken, "End").frame += 30
    if ending == "failure":
        bpy.context.preferences.addons["coda"].preferences.python = str(write_python(tmp_path, "os._exit(3)"))
    before = snapshot(), markers(taken), taken.coda.take.frames
    run = runs.Run(taken, preferred_command(), reoptimizing=True, overwrite=False, watched=True)
    while run.label == "Reading the scene":
        assert (snapshot(), markers(taken), taken.coda.take.frames) == before
        run.step(taken)
    if ending == "cancel":
        run.cancel()
    else:
        if ending == "lost rig":  # which is found only after the things' keys have been retimed
            taken.coda.rig.data.bones["head"].name = "skull"
            before = snapshot(), *before[1:]
        with pytest.raises(CodaError):
            run.wait(taken)
    assert (snapshot(), markers(taken), taken.coda.take.frames) == before
    assert not takes.edited_keys(taken.coda.take)


def test_markers_that_cannot_be_followed_are_refused(taken):
    for start, frame, words in (
        ("2", 20, "'open' would last 9 frames"),
        ("1", 5, "begins before the take"),
        ("End", 100000, "seconds at most"),
    ):
        marker(taken, start).frame = frame
        refused(bpy.ops.coda.reoptimize, words)
        bpy.ops.coda.put_back()
    marker(taken, "End").frame += 10
    twin = bpy.data.objects["Part"].copy()
    refused(bpy.ops.coda.reoptimize, f"'{twin.name}' shares the action")


def test_a_take_that_ends_into_her_animation_keeps_its_length(scene):
    add_prop(prompt="open it, then lift it")
    bpy.ops.coda.add_character()
    scene.coda.rig.location.y = -1
    set_keys(bpy.data.objects["Prop"], "scale", 0, {400: 1, 420: 1})
    scene.coda.ending, scene.coda.end_frame = "ANIMATION", 300
    bpy.ops.coda.generate()
    marker(scene, "End").frame += 5
    refused(bpy.ops.coda.reoptimize, "its length is fixed")
    bpy.ops.coda.put_back()
    marker(scene, "2").frame += 20
    bpy.ops.coda.reoptimize()
    assert scene.coda.take.frames == len(asked(scene).clock) == 300


def test_a_step_is_rolled_once(taken):
    assert draw_panels().buttons["coda.roll_step"]
    bpy.ops.coda.roll_step(number=2)
    assert asked(taken).rolled == (1,)
    bpy.ops.coda.reoptimize()
    assert asked(taken).rolled == ()
    refused(bpy.ops.coda.roll_step, "no step 3; choose from 1 to 2", number=3)


def test_only_a_dragged_handle_is_sent_and_only_once(scene, tmp_path):
    scene.unit_settings.scale_length = 0.5
    add_prop("drawer")
    for obj in (obj for obj in scene.objects if not obj.parent):
        obj.scale, obj.location = (2, 2, 2), (4, 0, 0)
    bpy.ops.coda.generate()
    stand = handle(scene, "stand")
    assert abs(stand.point.x - 4.4) < 0.1
    stand.point.x, stand.heading = stand.point.x + 0.6, 2.5
    wanted = stand.point[:]
    scene = reopen(tmp_path / "dragged.blend")
    assert "follow your handles" in " ".join(draw_panels().labels)
    bpy.ops.coda.reoptimize()
    (got,) = asked(scene).handles
    assert (got.kind, got.heading) == ("stand", 2.5) and abs(got.point[0] - 0.5) < 1e-5
    assert np.allclose(handle(scene, "stand").point, wanted) and not unsolved(scene)
    bpy.ops.coda.reoptimize()
    assert asked(scene).handles == ()
    handle(scene, "grip").point.x += 500
    refused(bpy.ops.coda.reoptimize, "A handle is over")


def test_a_step_shows_its_own_handles_and_the_stance_that_it_begins_in(taken):
    assert handles_at(taken.coda.take, 20) == [0, 1, 2] and handles_at(taken.coda.take, 150) == [0]
