"""Live, look by look. In the background its Re-optimize is over within the look that starts it."""

import bpy
import pytest
from coda import runs
from coda.operators import live
from coda.preferences import preferred_command
from coda.scene.stored import takes
from scenes import add_prop, curves, keys, shift_keys, solves


@pytest.fixture
def taken(scene):
    add_prop()
    bpy.ops.coda.generate()
    assert not scene.coda.live
    live.wake(scene)
    scene.coda.live = True
    return scene


def drag():
    shift_keys(bpy.data.objects["Part"], 50, 3)


def look(times=4):
    """Whether it goes on looking after that."""
    return [live.look(bpy.context) for _ in range(times)][-1]


def test_it_waits_for_the_end_of_an_edit_and_answers_it_once(taken):
    for _ in range(3):
        drag()
        assert look(1) and solves(taken) == 1
    assert not look()
    assert solves(taken) == 2 and not takes.keys_changed(taken.coda.take)


def test_it_does_nothing_while_it_is_off_or_she_scrubs(taken):
    taken.frame_set(70)
    look()
    taken.coda.live = False
    drag()
    assert not look() and solves(taken) == 1


def test_it_waits_for_her_to_leave_edit_mode(taken):
    bpy.context.view_layer.objects.active = bpy.data.objects["Base"]
    bpy.ops.object.mode_set(mode="EDIT")
    drag()
    assert look() and solves(taken) == 1
    bpy.ops.object.mode_set(mode="OBJECT")
    assert not look() and solves(taken) == 2


def test_a_newer_edit_cancels_the_run(taken):
    drag()
    look(1)
    run = runs.Run(taken, preferred_command(), True, overwrite=False, watched=True)
    assert look() and runs.current is run
    drag()
    assert look(1) and runs.current is None
    look()
    assert solves(taken) == 2 and not takes.keys_changed(taken.coda.take)


def test_it_leaves_her_keys_on_the_character_alone(taken):
    curves(taken.coda.rig)[0].keyframe_points[3].co.y += 0.1
    hers = keys(taken.coda.rig)
    drag()
    assert not look()
    assert (keys(taken.coda.rig), runs.message) == (hers, live.HAND_EDITED)


def test_a_refusal_goes_to_the_panel_and_is_not_tried_again(taken):
    part = bpy.data.objects["Part"]
    for frame, size in ((1, 1), (60, 2)):
        part.scale = [size] * 3
        part.keyframe_insert("scale", frame=frame)
    look()
    assert "changes size" in runs.message
    runs.message = ""
    assert not look() and not runs.message


def test_it_does_not_take_back_an_undo(taken):
    drag()
    bpy.ops.ed.undo_push(message="Drag")
    look()
    bpy.ops.ed.undo_push(message="Re-optimize")
    while solves(bpy.context.scene) == 2:
        bpy.ops.ed.undo()
    assert takes.keys_changed(bpy.context.scene.coda.take)
    assert not look() and solves(bpy.context.scene) == 1
    drag()
    look()
    assert solves(bpy.context.scene) == 2
