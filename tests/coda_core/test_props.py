"""Procedural props are well-formed, repeatable and true to their joints."""

from __future__ import annotations

import igl
import numpy as np
import pytest
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.rigid import joint_poses, merge, sample_surface, transform, yaw
from coda.coda_core.props import EXAMPLES, KINDS, example_prop, make_prop, placed
from coda.coda_core.props.handles import HELD_OUT_PULLS, PULLS
from coda.coda_core.props.settings import Settings


def depth(points: np.ndarray, mesh: Mesh) -> float:
    inside = igl.winding_number(mesh.vertices, mesh.faces, points) > 0.6
    distance = np.sqrt(igl.point_mesh_squared_distance(points, mesh.vertices, mesh.faces)[0])
    return float((distance * inside).max())


@pytest.mark.parametrize("split", ["train", "held_out"])
@pytest.mark.parametrize("kind", KINDS)
def test_pieces_are_closed_wound_outward_and_stand_on_their_support(kind, split):
    for seed in range(3):
        prop = make_prop(seed, split, kind).prop
        for mesh in filter(None, (prop.base, prop.part, prop.obstacles)):
            edges = mesh.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
            assert set(map(tuple, edges)) == set(map(tuple, edges[:, ::-1]))
            assert np.linalg.det(mesh.vertices[mesh.faces]).sum() > 0
            assert len(mesh.faces) < 1500
        support = prop.obstacles.vertices[:, 2].max() if prop.obstacles else 0
        assert prop.base.vertices[:, 2].min() == pytest.approx(support, abs=1e-9)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if make_prop(0, kind=kind).prop.part])
def test_the_part_moves_freely_through_its_range(kind):
    rng = np.random.default_rng(0)
    for seed in range(4):
        prop = placed(make_prop(seed, "held_out" if seed % 2 else "train", kind), rng).prop
        assert prop.joint.closed <= 0 < prop.joint.opened
        poses = joint_poses(prop.joint, np.linspace(prop.joint.closed, prop.joint.opened, 6))
        points = transform(poses, sample_surface(prop.part, 200, rng)[0]).reshape(-1, 3)
        solid = merge([mesh for mesh in (prop.base, prop.obstacles) if mesh])
        assert depth(points, solid) < 0.008  # hinge knuckles overlap the part by their radius


def test_a_seed_repeats_and_splits_differ():
    first, again = make_prop(3), make_prop(3, kind=make_prop(3).kind)
    assert np.array_equal(first.prop.base.vertices, again.prop.base.vertices)
    train, held = (Settings(np.random.default_rng(0), split) for split in ("train", "held_out"))
    assert all(0.2 <= train.size("width", 0.2, 0.4) <= 0.4 for _ in range(50))
    assert not any(0.2 <= held.size("width", 0.2, 0.4) <= 0.4 for _ in range(50))
    assert {train.pick("handle", PULLS, HELD_OUT_PULLS) for _ in range(50)} == set(PULLS)
    assert {held.pick("handle", PULLS, HELD_OUT_PULLS) for _ in range(50)} >= set(HELD_OUT_PULLS)


def test_a_placed_drawer_still_opens_toward_the_person():
    made = placed(example_prop("drawer"), np.random.default_rng(1))
    assert made.facing != pytest.approx(np.pi)
    assert made.prop.joint.axis @ yaw(made.facing) @ [0, -1, 0] == pytest.approx(-1)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_shut_and_face_front(name):
    made = example_prop(name)
    assert made.facing == np.pi
    assert made.prop.joint is None or made.prop.joint.closed == 0


def test_unknown_names_list_the_choices():
    with pytest.raises(ValueError, match="laptop"):
        make_prop(0, kind="piano")
    with pytest.raises(ValueError, match="kettle"):
        example_prop("piano")
