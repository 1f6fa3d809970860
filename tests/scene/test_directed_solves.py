"""Real draft solves with pins, handles and steps, measured on the bones as the scene plays them."""

import bpy
import characters
import numpy as np
import pytest
from coda.cli import main
from coda.scene.character.driven import bones_of
from coda.scene.stored.directing import unsolved
from directed import apart, handle, marker, markers, pose, select, worlds
from scenes import add_prop, strays


@pytest.fixture
def real(scene):
    bpy.context.preferences.addons["coda"].preferences.python = ""
    add_prop("drawer", "open it with the right hand")
    scene.coda.quality, scene.coda.seconds = "DRAFT", 5
    return scene


def problems(scene):
    return [problem.message for problem in scene.coda.take.problems]


def raise_arm(scene, control, keyed=False):
    """The left one, forward, while the right hand holds the drawer. Returns that frame."""
    scene.frame_set(frame := handle(scene, "grip").frame + 8)
    select(scene.coda.rig, control)
    if "ik" in control:
        pose(scene.coda.rig, control, shift=(-0.12, 0.1, 0.25), keyed=keyed)
    else:
        pose(scene.coda.rig, control, 0.6, "Y", keyed=keyed)
    return frame


@pytest.mark.parametrize("kind", ["ours", "sparse", "mixamo", "rigify IK", "rigify FK"])
def test_a_pin_on_the_free_arm_is_met(real, kind):
    bones = ["left_shoulder", "left_elbow", "left_wrist"]
    real.coda.key_density = "SPARSE" if kind == "sparse" else "DENSE"
    if kind not in ("ours", "sparse"):
        rig = real.coda.character = characters.mixamo(1.8) if kind == "mixamo" else characters.rigify()
        bones = [characters.truth(rig)["bones"][joint] for joint in bones]
    if kind == "rigify FK":
        rig.pose.bones["upper_arm_parent.L"]["IK_FK"] = 1.0
    bpy.ops.coda.generate()
    rig, control = (
        real.coda.rig,
        {"rigify IK": "hand_ik.L", "rigify FK": "upper_arm_fk.L"}.get(kind, bones[0]),
    )
    frame = raise_arm(real, control, keyed=kind != "ours")
    bones = bones if kind == "rigify IK" else bones[:2]
    hers = worlds(rig, bones)
    bpy.ops.coda.pin_pose()
    bpy.ops.coda.reoptimize()
    real.frame_set(frame)
    centimetres, degrees = apart(hers, worlds(rig, bones))
    assert centimetres < 2 and degrees < 5 and problems(real) == []
    real.frame_set(1)
    assert apart(hers, worlds(rig, bones))[0] > 5


def test_a_pin_against_the_grip_is_reported_at_its_frame(real):
    real.frame_start = 101
    bpy.ops.coda.generate()
    frame = raise_arm(real, "right_shoulder")
    pose(real.coda.rig, "right_shoulder", 1.2, "Z")
    select(real.coda.rig, "right_shoulder", "right_elbow", "right_wrist")
    bpy.ops.coda.pin_pose()
    bpy.ops.coda.reoptimize()
    assert [(p.first, p.last) for p in real.coda.take.problems if "pin cannot" in p.message] == [
        (frame, frame)
    ]


def test_the_command_follows_a_files_pin_handle_and_marker(real, tmp_path):
    bpy.ops.coda.generate()
    frames, stand = real.coda.take.frames, handle(real, "stand")
    frame = raise_arm(real, "left_shoulder")
    hers = worlds(real.coda.rig, ["left_elbow"])
    bpy.ops.coda.pin_pose()
    stand.point.x += 0.15
    hers[0, 0, 3] += 0.15
    wanted, end = stand.point.copy(), marker(real, "End").frame + 24
    marker(real, "End").frame = end
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    assert main(["reoptimize", str(tmp_path / "in.blend"), "--out", str(tmp_path / "out.blend")]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    scene = bpy.context.scene
    assert (scene.coda.take.frames, unsolved(scene), strays(scene)) == (frames + 24, [], [])
    assert abs(marker(scene, "End").frame - end) <= 2 and marker(scene, "Pin").frame > frame
    assert (handle(scene, "stand").point - wanted).length < 0.02
    scene.frame_set(marker(scene, "Pin").frame)
    assert apart(hers, worlds(scene.coda.rig, ["left_elbow"]))[0] < 2


def test_a_rolled_step_changes_and_the_other_stays(real):
    def wrists():
        for frame in range(1, real.coda.take.frames):
            real.frame_set(frame)
            yield worlds(real.coda.rig, ["left_wrist", "right_wrist", "head"])[:, :3, 3]

    real.coda.prompt, real.coda.seconds = "open it, then close it", 7
    bpy.ops.coda.generate()
    before, marks = np.array(list(wrists())), markers(real)
    bpy.ops.coda.roll_step(number=2)
    change, second = np.abs(list(wrists()) - before).max((1, 2)), marks[1][0]
    assert change[: second - 3].max() < 0.003 and change[second:].max() > 0.02
    assert all(abs(now[0] - then[0]) <= 1 for now, then in zip(markers(real), marks, strict=True))


@pytest.mark.parametrize("name", ["take_1.blend", "take_2.blend"])
def test_a_released_take_takes_a_keyed_pin_and_gets_its_steps(real, repository, name):
    bpy.ops.wm.open_mainfile(filepath=str(repository / "tests/released" / name))
    scene = bpy.context.scene
    scene.coda.quality = "DRAFT"
    scene.frame_set(frame := scene.coda.take.first_frame + 20)
    head = bones_of(scene.coda.rig)["head"]
    select(scene.coda.rig, head)
    pose(scene.coda.rig, head, 0.5, "Z", keyed=True)
    hers = worlds(scene.coda.rig, [head])
    bpy.ops.coda.pin_pose()
    bpy.ops.coda.reoptimize()
    scene.frame_set(frame)
    assert max(apart(hers, worlds(scene.coda.rig, [head]))) < 2 and marker(scene, "End")
