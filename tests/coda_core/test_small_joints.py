"""Levers, knobs, wheels and buttons get their joints from where they meet their mounts."""

import numpy as np
import pytest
from coda.coda_core.geometry.joints import Evidence, find_plunger, find_spindle
from coda.coda_core.geometry.joints.touch import first_hits, nearest_faces
from coda.coda_core.geometry.rigid import (
    X,
    Y,
    Z,
    compose,
    joint_poses,
    merge,
    moved,
    transform,
    turn_about,
    yaw,
)
from coda.coda_core.props.shapes import box, lathe, tube

WALL = box((-2, 2), (0, 0.1), (-1, 1))  # its face is y = 0
OUT = compose(turn_about(X, np.pi / 2), np.zeros(3))  # takes +Z to -Y
POSES = [np.eye(4), compose(yaw(2.2), np.array([3, -1, 1.0]))]
STEM = box((-0.01, 0.01), (-0.06, 0), (-0.01, 0.01))


def disc(radius, low, high):
    return moved(lathe([(0, low), (radius, low), (radius, high), (0, high)], 24), OUT)


def wheel(spokes):
    turns = np.linspace(0, 2 * np.pi, 25)
    rim = tube(np.c_[0.2 * np.cos(turns), np.full(25, -0.1), 0.2 * np.sin(turns)], 0.012)
    spoke = box((0, 0.2), (-0.105, -0.095), (-0.008, 0.008))
    poses = compose(turn_about(Y, 2 * np.pi * np.arange(spokes) / spokes), np.zeros(3))
    return merge([rim, disc(0.02, 0, 0.11), *(moved(spoke, pose) for pose in poses)])


def arm(reach, y=(-0.075, -0.055)):
    return box(tuple(sorted((-0.01 * np.sign(reach), reach))), y, (-0.01, 0.01))


SPINDLES = {  # the part, its axis and its degrees
    "lever to the left": (merge([STEM, arm(-0.13)]), -Y, 40),
    "lever to the right": (merge([STEM, arm(0.13)]), Y, 40),
    "lever with a rose": (merge([STEM, arm(0.12), disc(0.027, 0, 0.008)]), Y, 40),
    "levers on both sides": (
        merge([box((-0.01, 0.01), (-0.06, 0.16), (-0.01, 0.01)), arm(-0.13), arm(-0.13, (0.155, 0.175))]),
        -Y,
        40,
    ),
    "flat knob": (disc(0.025, 0, 0.015), Y, 90),
    "knob as long as wide": (disc(0.02, 0, 0.04), Y, 90),
    "knob with a ridge": (
        merge([disc(0.025, 0, 0.008), box((-0.004, 0.004), (-0.03, 0), (-0.025, 0.025))]),
        Y,
        90,
    ),
    "door knob": (merge([disc(0.01, 0, 0.04), disc(0.028, 0.04, 0.07)]), Y, 90),
    "three spokes": (wheel(3), Y, 360),
    "two spokes": (wheel(2), Y, 360),
}


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("name", SPINDLES)
def test_a_spindle_turns_the_natural_way_about_its_stem(name, pose):
    part, axis, degrees = SPINDLES[name]
    joint = find_spindle(moved(WALL, pose), moved(part, pose))
    assert joint.kind == "hinge"
    assert joint.axis @ pose[:3, :3] @ axis > 0.999
    assert np.linalg.norm(np.cross(joint.pivot - pose[:3, 3], joint.axis)) < 0.002
    assert (joint.closed, np.degrees(joint.opened)) == pytest.approx((0, degrees))


def test_a_tap_on_top_of_its_mount_turns_clockwise_from_above():
    cross = merge(
        [box((-0.04, 0.04), (-0.005, 0.005), (0, 0.01)), box((-0.005, 0.005), (-0.04, 0.04), (0, 0.01))]
    )
    assert find_spindle(box((-0.01, 0.01), (-0.01, 0.01), (-0.1, 0)), cross).axis @ -Z > 0.999


def test_a_stick_that_stands_out_of_a_wall_is_pulled_down():
    stick = tube([[0, 0, 0], [0, -0.2, 0.12]], 0.01)
    joint = find_spindle(WALL, stick)
    tip = transform(joint_poses(joint, joint.opened), np.array([[0, -0.2, 0.12]]))[0]
    assert tip[2] < 0 and abs(tip[0]) < 0.002
    assert np.linalg.norm(joint.pivot) < 0.015


def test_limits_bind_a_spindle_even_against_the_natural_way():
    evidence = Evidence("hinge", Y, np.zeros(3), (-0.5, 0.0))
    joint = find_spindle(WALL, SPINDLES["lever to the right"][0], evidence)
    assert joint.axis @ -Y > 0.999
    assert joint.opened == pytest.approx(0.5)


WELL = merge([box(x, (0, 0.03), z) for x, z in [((-0.1, -0.016), (-0.1, 0.1)), ((0.016, 0.1), (-0.1, 0.1))]])
BUTTONS = {
    "on the face": (WALL, disc(0.015, 0, 0.008)),
    "half sunk": (WALL, box((-0.01, 0.01), (-0.01, 0.01), (-0.01, 0.01))),
    "tall": (WALL, disc(0.005, 0, 0.03)),
    "nearly flush": (WALL, disc(0.015, -0.01, 0.001)),
    "in a well": (merge([WELL, box((-0.1, 0.1), (0.03, 0.04), (-0.1, 0.1))]), disc(0.015, -0.02, 0.005)),
}


@pytest.mark.parametrize("pose", [*POSES, np.linalg.inv(OUT)])
@pytest.mark.parametrize("name", BUTTONS)
def test_a_button_goes_a_few_millimetres_into_its_mount(name, pose):
    joint = find_plunger(*(moved(mesh, pose) for mesh in BUTTONS[name]))
    assert joint.kind == "slide"
    assert joint.axis @ pose[:3, :3] @ Y > 0.999
    assert 0.002 <= joint.opened <= 0.006


def test_rays_and_distances_are_those_of_a_box():
    cube, points = box((-1, 1), (-1, 1), (-1, 1)), np.random.default_rng(0).uniform(-2, 2, (200, 3))
    beyond = np.abs(points) - 1
    true = np.where(beyond.max(1) > 0, np.linalg.norm(beyond.clip(0), axis=1), -beyond.max(1))
    assert nearest_faces(cube, points, 9)[0] == pytest.approx(true)
    hits = (beyond[:, :2] < 0).all(1) & (points[:, 2] < 1)
    travel = np.where(hits, np.where(points[:, 2] < -1, -1, 1) - points[:, 2], np.inf)
    assert first_hits(cube, points, Z, 9) == pytest.approx(travel)
