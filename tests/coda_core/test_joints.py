"""Joints are found from geometry, and evidence overrules it in the stated order."""

from __future__ import annotations

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.contract import Mesh, Prop
from coda.coda_core.geometry.joints import Evidence, find_joint
from coda.coda_core.geometry.joints.sections import cut_mesh
from coda.coda_core.geometry.rigid import joint_poses, merge
from coda.coda_core.props import example_prop, make_prop
from coda.coda_core.props.shapes import X, Y, Z, box, carcass, lathe, moved, shifted, tray
from coda.lab.evaluation.joint_hit_rate import JOINTED, finds, is_hit

PLAIN_BOX = tray((-0.2, 0.2), (-0.15, 0.15), (0, 0.2), 0.01)
PLAIN_LID = box((-0.2, 0.2), (-0.15, 0.15), (0.2, 0.21))


def opened_by(prop: Prop, value: float) -> Prop:
    joint = replace(prop.joint, closed=-value, opened=prop.joint.opened - value)
    return replace(prop, part=moved(prop.part, joint_poses(prop.joint, value)), joint=joint)


def is_found(prop: Prop, evidence: Evidence | None = None) -> bool:
    found = find_joint(prop.base, prop.part, evidence or Evidence(), prop.obstacles)
    return is_hit(found, prop.joint, prop.part)


def sheet(corner, first, second) -> Mesh:
    vertices = np.array([corner, corner + first, corner + first + second, corner + second], float)
    return Mesh(vertices, np.array([[0, 1, 2], [0, 2, 3]]))


@pytest.mark.parametrize("split", ["train", "held_out"])
@pytest.mark.parametrize("kind", JOINTED)
def test_geometry_alone_finds_procedural_joints(kind, split):
    assert finds(1, split, kind)


@pytest.mark.parametrize(("name", "degrees"), [("chest", 3), ("chest", 57), ("cabinet", 90), ("laptop", 125)])
def test_a_part_modelled_open_shuts_exactly(name, degrees):
    prop = opened_by(example_prop(name).prop, np.radians(degrees))
    joint = find_joint(prop.base, prop.part, obstacles=prop.obstacles)
    assert np.degrees(joint.closed) == pytest.approx(-degrees, abs=0.3)
    assert (joint.opened == 0) == (degrees >= 90)


@pytest.mark.parametrize("name", ["cabinet", "drawer", "chest"])
def test_inside_out_meshes(name):
    prop = example_prop(name).prop
    base, part = (Mesh(mesh.vertices, mesh.faces[:, ::-1]) for mesh in (prop.base, prop.part))
    assert is_found(replace(prop, base=base, part=part))


@pytest.mark.parametrize("name", ["cabinet", "drawer", "chest"])
def test_a_base_with_no_cavity(name):
    prop = example_prop(name).prop
    low, high = prop.base.vertices.min(0), prop.base.vertices.max(0)
    front = {"cabinet": -0.15, "drawer": -0.16, "chest": -0.21}[name]
    assert is_found(replace(prop, base=box((low[0], high[0]), (front, -front), (low[2], high[2]))))


def test_a_lid_that_is_one_sheet():
    lid = sheet(np.array([-0.2, -0.15, 0.2]), 0.4 * X, 0.3 * Y)
    joint = find_joint(PLAIN_BOX, lid)
    assert joint.axis == pytest.approx(-X, abs=0.01)
    assert joint.pivot[1:] == pytest.approx([0.15, 0.2], abs=0.005)


def test_a_round_lid_turns_about_its_origin():
    lid = lathe([(0.15, 0.4), (0.15, 0.42)], 32)
    joint = find_joint(lathe([(0.15, 0), (0.15, 0.4)], 32), lid, Evidence(origin=np.array([0.15, 0, 0.4])))
    assert joint.axis == pytest.approx(Y, abs=0.02)
    assert joint.pivot == pytest.approx([0.15, 0, 0.4], abs=0.005)


def test_a_drawer_front_with_no_tray_slides():
    front = [box((-0.25, 0.25), (-0.22, -0.2), (0.5, 0.7)), box((-0.02, 0.02), (-0.26, -0.22), (0.58, 0.62))]
    joint = find_joint(box((-0.3, 0.3), (-0.2, 0.2), (0, 0.8)), merge(front))
    assert joint.kind == "slide"
    assert joint.axis == pytest.approx(-Y)


def test_an_origin_on_an_edge_decides_what_geometry_cannot():
    joint = find_joint(PLAIN_BOX, PLAIN_LID, Evidence(origin=np.array([0.2, 0.02, 0.2])))
    assert joint.axis == pytest.approx(Y)
    assert joint.pivot[[0, 2]] == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize("name", ["door", "cabinet", "drawer"])
def test_an_origin_off_the_hinge_is_ignored(name):
    prop = example_prop(name).prop
    for origin in (np.zeros(3), prop.part.vertices.mean(0)):
        assert is_found(prop, Evidence(origin=origin))


def test_a_given_axis_is_reversed_to_open_and_a_given_pivot_beats_the_origin():
    evidence = Evidence("hinge", -2 * X, np.array([0, -0.15, 0.2]), origin=np.array([0, 0.15, 0.2]))
    joint = find_joint(PLAIN_BOX, PLAIN_LID, evidence)
    assert joint.axis == pytest.approx(X)
    assert joint.pivot[1:] == pytest.approx([-0.15, 0.2])


def test_limits_bound_the_range_whichever_way_the_axis_points():
    prop = opened_by(example_prop("chest").prop, 0.5)
    for axis, limits in ((-X, (-0.5, 0.4)), (X, (-0.4, 0.5))):
        joint = find_joint(prop.base, prop.part, Evidence("hinge", axis, limits=limits))
        assert joint.axis == pytest.approx(-X)
        assert (joint.closed, joint.opened) == pytest.approx((-0.5, 0.4))


def test_a_given_joint_holds_for_a_shape_that_is_no_lid():
    swivel = find_joint(PLAIN_BOX, PLAIN_LID, Evidence("hinge", Z, np.array([0.2, 0.15, 0.2]), (-1.0, 0.0)))
    assert (swivel.axis[2], swivel.closed, swivel.opened) == pytest.approx((-1, 0, 1))
    lift = find_joint(PLAIN_BOX, PLAIN_LID, Evidence("slide", -Z))
    assert lift.axis == pytest.approx(Z)
    assert lift.opened > 0.1


def test_an_obstacle_shortens_the_swing():
    prop = example_prop("chest").prop
    joint = find_joint(prop.base, prop.part, obstacles=box((-1, 1), (-1, 1), (0.85, 0.9)))
    top = moved(prop.part, joint_poses(joint, joint.opened)).vertices[:, 2].max()
    assert 0.78 < top < 0.87


def test_parts_that_cannot_move():
    walled_in = merge(
        [carcass((-0.3, 0.3), (-0.3, 0.3), (0, 0.3), 0.085), box((-0.3, 0.3), (-0.4, -0.3), (0, 0.3))]
    )
    assert find_joint(walled_in, box((-0.21, 0.21), (-0.295, 0.21), (0.09, 0.21))) is None
    assert find_joint(PLAIN_BOX, shifted(PLAIN_LID, Z)) is None
    assert find_joint(PLAIN_BOX, Mesh(np.zeros((0, 3)), np.zeros((0, 3), int))) is None
    assert find_joint(PLAIN_BOX, PLAIN_LID, Evidence("hinge", X, limits=(0.0, 0.0))) is None


def test_crossings_in_a_cut_are_exact():
    wall = cut_mesh(box((1, 2), (-5, 5), (-1, 1)), np.stack([Z, X, Y]), np.zeros(3), np.zeros(1), 10)
    points = np.array([[0.1j, 1.5 + 0.1j]])
    assert wall.along(points, 1)[0] == pytest.approx([1, np.inf])
    assert wall.along(points, 1, entering=False)[0] == pytest.approx([1, 0.5])
    above = np.array([[np.sqrt(2) * 1j]])
    assert wall.around(above, 0, -1)[0, 0] == pytest.approx(np.pi / 4)
    assert wall.around(above, 0, 1)[0, 0] == pytest.approx(5 * np.pi / 4)


def test_a_finely_divided_base():
    prop = example_prop("cabinet").prop
    corners = prop.base.vertices[prop.base.faces]
    for _ in range(5):
        middles = (corners + np.roll(corners, -1, 1)) / 2
        outer = np.stack([corners, middles, np.roll(middles, 1, 1)], 2).reshape(-1, 3, 3)
        corners = np.concatenate([outer, middles])
    assert is_found(
        replace(prop, base=Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3)))
    )


def test_it_needs_only_numpy():
    code = (
        "import sys, coda.coda_core.geometry.joints, coda.coda_core.props;"
        "print(sorted({'scipy', 'igl', 'torch', 'trimesh'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_shut_oven_door_is_not_taken_for_an_open_lid_of_the_oven_floor():
    prop = make_prop(2, kind="oven").prop
    assert prop.joint.closed == 0
    assert is_found(prop, Evidence(origin=prop.joint.pivot))


@pytest.mark.parametrize("sides", [6, 8, 32])
@pytest.mark.parametrize("edge", [0, 1, 2, 5])
def test_a_lid_with_many_sides_hinges_on_the_one_that_its_origin_is_on(sides, edge):
    pot, lid = lathe([(0.2, 0), (0.2, 0.3)], sides), lathe([(0.2, 0.3), (0.2, 0.33)], sides)
    rim = lid.vertices[(lid.vertices[:, 2] < 0.31) & (np.linalg.norm(lid.vertices[:, :2], axis=1) > 0.1)]
    a, b = rim[np.argsort(np.arctan2(rim[:, 1], rim[:, 0]))][[edge - 1, edge]]
    found = find_joint(pot, lid, Evidence(origin=(a + b) / 2, axes=np.eye(3)))
    assert abs(found.axis @ (b - a)) > 0.995 * np.linalg.norm(b - a)
    assert np.linalg.norm(np.cross(found.pivot - (a + b) / 2, found.axis)) < 0.005
    assert not found.doubtful


@pytest.mark.parametrize(("handle", "level"), [((0, 0.36), True), ((0.15, 0.2), False)])
def test_an_origin_on_the_bottom_edge_is_a_hinge_only_opposite_the_handle(handle, level):
    (x, z), body = handle, carcass((-0.2, 0.2), (0, 0.4), (0, 0.4), 0.02)
    door = merge(
        [box((-0.2, 0.2), (-0.08, 0), (0, 0.4)), box((x - 0.02, x + 0.02), (-0.12, -0.08), (z, z + 0.02))]
    )
    body, door = (shifted(mesh, (0, 0, 0.8)) for mesh in (body, door))
    found = find_joint(body, door, Evidence(origin=np.array([0, 0, 0.81])))
    assert np.allclose(np.abs(found.axis), X if level else Z, atol=0.01)
    assert not level or np.allclose(found.pivot[1:], (0, 0.81), atol=1e-3)
