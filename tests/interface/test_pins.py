"""Pin Pose, and a pin's life on the timeline and in the file. The stand-in tells what it was asked."""

from dataclasses import replace

import bpy
import characters
import numpy as np
import pytest
from coda import runs
from coda.cli.paper_layout import draw_panels
from coda.coda_core.body.posing import joint_motions
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.script.limits import MOST_PINS
from coda.operators import live
from coda.overlay.pins import sticks
from coda.preferences import preferred_command
from coda.scene.blender.space import Space
from coda.scene.stored import takes
from coda.scene.stored.directing import unsolved
from coda.scene.stored.pins import pins_now, set_pins
from directed import asked, handle, marker, markers, names, pin, pinned, pose, select, worlds
from scenes import add_prop, curves, move_all, refused, reopen, snapshot, solves


@pytest.fixture
def taken(scene):
    add_prop()
    move_all(np.array([[1, 0, 0, 3], [0, 1, 0, -2], [0, 0, 1, 0], [0, 0, 0, 1.0]]))
    scene.frame_start = 11
    bpy.ops.coda.generate()
    return scene


def place(scene, asked_pin, joint):
    """Where the solver is told that the joint should be, in the scene."""
    rest, saved = free_skin().joints, takes.unpack(scene.coda.take)
    motion = joint_motions(rest, asked_pin.pose.pelvis[None], asked_pin.pose.rotations[None])[0, INDEX[joint]]
    return Space(saved["origin"], saved["unit"]).points_out(transform(motion, rest[[INDEX[joint]]])[0])


@pytest.mark.parametrize("keyed", [False, True])
def test_the_solver_gets_her_pose_at_every_reoptimize(taken, keyed, tmp_path):
    pin(taken, 50, keyed=keyed)
    wrist = worlds(taken.coda.rig, ["left_wrist"])[0, :3, 3]
    assert (50, "Pin: left arm") in markers(taken) and not takes.edited_pose(taken.coda.take)
    assert "follow your pins" in " ".join(draw_panels().labels)
    taken.frame_set(20)
    scene = reopen(tmp_path / "pinned.blend")
    for _ in range(2):
        bpy.ops.coda.reoptimize()
        (got,) = asked(scene).pins
        assert (got.frame, names(got.joints), unsolved(scene)) == (39, {"left_elbow"}, [])
        assert np.abs(place(scene, got, "left_wrist") - wrist).max() < 1e-4


def test_the_viewport_shows_the_pinned_bone_once_the_pose_has_left_the_rig(taken):
    pin(taken, 50)
    forearm = worlds(taken.coda.rig, ["left_elbow", "left_wrist"])[:, :3, 3]
    taken.frame_set(50)
    assert np.allclose(sticks(taken.coda.rig, pins_now(taken)[0]), [forearm], atol=1e-5)


def test_a_pin_leaves_out_her_layer_which_will_play_on_top(taken):
    taken.frame_set(50)
    plain = worlds(taken.coda.rig, ["left_wrist"])[0, :3, 3]
    bpy.ops.coda.add_layer()
    pose(taken.coda.rig, "left_shoulder", 0.5, keyed=True)
    pin(taken, 50, "left_wrist")
    bpy.ops.coda.reoptimize()
    assert np.abs(place(taken, asked(taken).pins[0], "left_wrist") - plain).max() < 1e-4


def test_a_pin_on_the_end_pose_is_refused(taken):
    taken.coda.ending, taken.coda.seconds = "LOOP", 10
    bpy.ops.coda.generate()
    pin(taken, 250)
    refused(bpy.ops.coda.reoptimize, "frame 250 lies on the take's end pose")
    bpy.ops.coda.move_pin(frame=200)
    bpy.ops.coda.reoptimize()
    assert asked(taken).loops and len(asked(taken).pins) == 1


def test_pinning_changes_nothing_else(taken):
    taken.frame_set(50)
    select(taken.coda.rig, "left_elbow", "pelvis")
    pose(taken.coda.rig, "left_elbow", 0.7)
    before, bases = snapshot(), [bone.matrix_basis.copy() for bone in taken.coda.rig.pose.bones]
    bpy.ops.coda.pin_pose()
    assert snapshot() == before and [bone.matrix_basis for bone in taken.coda.rig.pose.bones] == bases


@pytest.mark.parametrize(("frame", "bone"), [(51, "left_elbow"), (50, "head")])
def test_a_key_that_no_pin_holds_is_still_her_edit_until_it_is_pinned_too(taken, frame, bone):
    taken.frame_set(frame)
    pose(taken.coda.rig, bone, 0.3, keyed=True)
    pin(taken, 50, keyed=True)
    refused(bpy.ops.coda.reoptimize, "edited by hand")
    pin(taken, frame, bone, turn=0)
    assert bpy.ops.coda.reoptimize() == {"FINISHED"}


def test_keys_on_what_carries_the_pinned_bone_are_held_by_the_pin(taken):
    taken.frame_set(50)
    pose(taken.coda.rig, "left_shoulder", 0.5, keyed=True)
    pin(taken, 50, "left_wrist")
    assert not takes.edited_pose(taken.coda.take)
    curves(taken.coda.rig)[0].keyframe_points[3].co.y += 0.1
    assert takes.edited_pose(taken.coda.take)


def test_a_second_pin_on_a_frame_joins_the_first_whose_pose_has_left_the_rig(taken):
    pin(taken, 50)
    wrist = worlds(taken.coda.rig, ["left_wrist"])[0, :3, 3]
    taken.frame_set(20)
    pin(taken, 50, "head")
    bpy.ops.coda.reoptimize()
    (got,) = asked(taken).pins
    assert names(got.joints) == {"left_elbow", "head"}
    assert np.abs(place(taken, got, "left_wrist") - wrist).max() < 1e-4


@pytest.mark.parametrize("by_marker", [True, False])
def test_a_moved_pin_stays_with_the_body(taken, by_marker):
    def from_hips(point):
        hips = worlds(taken.coda.rig, ["left_hip", "right_hip", "pelvis"])[:, :3, 3]
        return np.linalg.norm((point - hips[2])[:2]), point[2]

    pin(taken, 50)
    wrist = worlds(taken.coda.rig, ["left_wrist"])[0, :3, 3]
    before = from_hips(wrist)
    taken.frame_set(110)
    if by_marker:
        marker(taken, "Pin").frame = 110
    else:
        bpy.ops.coda.move_pin(number=1)
    for _ in range(2):
        bpy.ops.coda.reoptimize()
        (got,) = asked(taken).pins
        now = place(taken, got, "left_wrist")
        assert got.frame == 99 and np.linalg.norm(now - wrist) > 0.3
        assert np.allclose(from_hips(now), before, atol=1e-3)


def test_a_pin_goes_with_the_stance_that_she_drags(taken):
    pin(taken, 15)
    wrist = worlds(taken.coda.rig, ["left_wrist"])[0, :3, 3]
    handle(taken, "stand").point.x += 0.3
    bpy.ops.coda.reoptimize()
    assert np.allclose(place(taken, asked(taken).pins[0], "left_wrist") - wrist, (0.3, 0, 0), atol=1e-4)


def test_a_pin_is_deleted_in_the_panel_or_on_the_timeline_and_her_markers_stay(taken):
    hers = taken.timeline_markers.new("Pin: left arm", frame=7)
    for frame in (70, 50, 90):
        pin(taken, frame)
    bpy.ops.coda.reoptimize()
    bpy.ops.coda.delete_pin(number=1)
    taken.timeline_markers.remove(next(m for m in taken.timeline_markers if m.frame == 90))
    assert unsolved(taken) == ["pins"]
    bpy.ops.coda.reoptimize()
    assert [each.frame for each in asked(taken).pins] == [59]
    bpy.ops.coda.generate()
    assert not pinned(taken) and [m for m in taken.timeline_markers if "Pin" in m.name] == [hers]
    assert hers.frame == 7 and hers.select


def test_a_duplicated_marker_is_another_pin(taken):
    pin(taken, 50)
    taken.timeline_markers.new("Copy", frame=90).coda_pin = marker(taken, "Pin").coda_pin
    bpy.ops.coda.reoptimize()
    assert [each.frame for each in asked(taken).pins] == [39, 79] and (90, "Pin: left arm") in markers(taken)


def test_reoptimize_stays_due_while_a_deleted_pins_keys_are_in_the_take(taken):
    pin(taken, 50, keyed=True)
    bpy.ops.coda.delete_pin()
    assert unsolved(taken) == ["pins"]
    bpy.ops.coda.reoptimize()
    assert not unsolved(taken)


def test_the_manuals_script_runs(taken, repository):
    exec(
        (repository / "docs/directing.md").read_text("utf-8").split("```python")[1].split("```")[0],
        {"bpy": bpy},
    )
    assert len(asked(taken).pins) == 1 and len(asked(taken).clock) == 156


def test_each_take_has_its_own_pins_and_markers(taken):
    taken.coda.take_count = 2
    bpy.ops.coda.generate()
    plain = markers(taken)
    pin(taken, 50)
    marker(taken, "Pin").frame, marker(taken, "End").frame = 60, 150
    first = markers(taken)
    bpy.ops.coda.show_take(number=2)
    assert markers(taken) == plain and not unsolved(taken)
    bpy.ops.coda.show_take(number=1)
    assert markers(taken) == first and unsolved(taken) == ["pins", "steps"]


def test_undo_takes_a_pin_back(taken):
    bpy.ops.ed.undo_push(message="Before")
    pin(taken, 50)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.ed.undo_push(message="Pin")
    bpy.ops.ed.undo()
    assert not pinned(bpy.context.scene) and not unsolved(bpy.context.scene)


def test_bad_pins_are_refused(taken):
    select(taken.coda.rig)
    taken.frame_set(50)
    refused(bpy.ops.coda.pin_pose, "No bone of 'CoDA Character' is selected")
    select(taken.coda.rig, "jaw")
    refused(bpy.ops.coda.pin_pose, "'jaw' moves no joint")
    taken.frame_set(5)
    refused(bpy.ops.coda.pin_pose, "outside the take; choose one from 11 to 154")
    refused(bpy.ops.coda.delete_pin, "There is no pin 1")
    pin(taken, 50)
    marker(taken, "Pin").frame = 300
    refused(bpy.ops.coda.reoptimize, "The pin at frame 300 lies outside")
    set_pins(taken, [replace(pins_now(taken)[0], marked=200 - n) for n in range(MOST_PINS)])
    refused(bpy.ops.coda.move_pin, "Frame 13 has a pin already", number=1, frame=13)
    bpy.ops.coda.delete_pin(number=50)
    set_pins(taken, [*pins_now(taken), pins_now(taken)[0]])
    taken.frame_set(50)
    refused(bpy.ops.coda.pin_pose, f"at most {MOST_PINS} pins")
    taken.coda.take.directions.format += 1
    refused(bpy.ops.coda.reoptimize, "newer version")


def test_a_pin_that_moves_during_the_run_drops_the_result(taken):
    pin(taken, 50)
    run = runs.Run(taken, preferred_command(), reoptimizing=True, overwrite=False)
    marker(taken, "Pin").frame = 60
    with pytest.raises(CodaError, match="changed during the run"):
        run.wait(taken)
    assert solves(taken) == 1


def test_live_answers_each_direction_once(taken):
    live.wake(taken)
    taken.coda.live = True
    edits = (
        lambda: pin(taken, 50, keyed=True),
        lambda: setattr(marker(taken, "Pin"), "frame", 60),
        lambda: setattr(marker(taken, "End"), "frame", 150),
        lambda: setattr(handle(taken, "look"), "point", (3, 0, 1)),
        lambda: taken.timeline_markers.remove(marker(taken, "Pin")),
    )
    for count, edit in enumerate(edits, 2):
        edit()
        assert not [live.look(bpy.context) for _ in range(4)][-1]
        assert solves(taken) == count and not unsolved(taken)


def test_rigifys_controls_pin_the_joints_that_they_drive(scene):
    add_prop()
    rig = scene.coda.character = characters.rigify()
    bpy.ops.coda.generate()
    scene.frame_set(20)

    def joints(control):
        select(rig, control)
        bpy.ops.coda.pin_pose()
        (found,) = pinned(scene)
        bpy.ops.coda.delete_pin()
        return found

    pose(rig, "hand_ik.L", shift=(0, 0, 0.1))
    unkeyed = worlds(rig, ["hand_ik.L"])
    assert joints("hand_ik.L") == {"left_shoulder", "left_elbow", "left_wrist"}
    assert np.array_equal(worlds(rig, ["hand_ik.L"]), unkeyed)
    assert joints("foot_ik.R") == {"right_hip", "right_knee", "right_ankle"}
    assert {"left_shoulder"} <= joints("upper_arm_ik.L") <= joints("hand_ik.L")
    assert "pelvis" in joints("torso") and "left_ankle" not in joints("torso")
    assert "spine3" in joints("chest") and "head" in joints("head")
    assert joints("f_index.01_master.R") == {"right_index1", "right_index2", "right_index3"}
    select(rig, "forearm_fk.L")
    refused(bpy.ops.coda.pin_pose, "IK/FK switch")
    switches = rig.pose.bones["upper_arm_parent.L"]
    switches["pole_vector"] = True
    rig.update_tag()
    assert {"left_shoulder"} <= joints("upper_arm_ik_target.L") <= {"left_shoulder", "left_elbow"}
    switches["IK_FK"] = 1.0
    rig.update_tag()
    assert joints("forearm_fk.L") == {"left_elbow"}
