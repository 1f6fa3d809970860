"""Moving parts are told from the rest of a hierarchy, and chosen by a prompt's words."""

from __future__ import annotations

from functools import cache

import numpy as np
import pytest
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.joints import Candidate, Evidence, Piece, pick_part, rank_parts
from coda.coda_core.geometry.rigid import merge, yaw
from coda.coda_core.props import example_prop, make_prop
from coda.coda_core.props.shapes import X, box, carcass, tray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def loose(mesh: Mesh, parent: int) -> list[Piece]:
    """One nameless piece for each connected run of faces."""
    edges = mesh.faces[:, [0, 1, 1, 2]].reshape(-1, 2).T
    count, labels = connected_components(
        coo_matrix((np.ones(edges.shape[1]), edges), [len(mesh.vertices)] * 2)
    )
    pieces = []
    for label in range(count):
        used, faces = np.unique(mesh.faces[labels[mesh.faces[:, 0]] == label], return_inverse=True)
        pieces.append(Piece("Mesh", Mesh(mesh.vertices[used], faces.reshape(-1, 3)), parent))
    return pieces


def knob(x: float, z: float) -> Mesh:
    return box((x - 0.015, x + 0.015), (-0.26, -0.22), (z - 0.015, z + 0.015))


@cache
def dresser(turn: float) -> list[Candidate]:
    """Two doors, grouped under one empty, below three drawers. The names say only where they are."""
    holes = [(0.7 + 0.15 * row, 0.85 + 0.15 * row) for row in range(3)]
    body = merge([carcass((-0.4, 0.4), (-0.2, 0.2), z, 0.015) for z in [(0, 0.7), *holes]])
    meshes = [("A", body, None), ("B", None, 0)]
    for name, side in (("W", -1), ("E", 1)):
        meshes.append(
            (
                name,
                merge([box((side * 0.002, side * 0.4), (-0.22, -0.2), (0.02, 0.7)), knob(side * 0.05, 0.5)]),
                1,
            )
        )
    for row, (low, high) in enumerate(holes):
        inside = tray((-0.38, 0.38), (-0.2, 0.18), (low + 0.02, high - 0.03), 0.01)
        front = box((-0.4, 0.4), (-0.22, -0.2), (low + 0.002, high))
        meshes.append((f"R{row}", merge([inside, front, knob(0, low + 0.075)]), 0))
    return rank_parts([Piece(n, m and Mesh(m.vertices @ yaw(turn).T, m.faces), p) for n, m, p in meshes])


@pytest.mark.parametrize("name", ["cabinet", "chest", "door"])
def test_an_empty_that_groups_a_parts_meshes_is_the_part(name):
    prop = example_prop(name).prop
    pieces = [Piece("Empty"), Piece("Empty.001", None, 0), *loose(prop.part, 1), Piece("Mesh", prop.base, 0)]
    assert [part.index for part in rank_parts(pieces, prop.obstacles)] == [1]


@pytest.mark.parametrize("kind", ["mug", "kettle", "pot"])
def test_a_vessel_of_several_meshes_is_rigid(kind):
    for seed in range(3):
        prop = make_prop(seed, kind=kind).prop
        assert rank_parts([Piece("Empty"), *loose(prop.base, 0)], prop.obstacles) == []


def test_of_two_sibling_halves_the_upper_moves():
    prop = example_prop("laptop").prop
    pieces = [Piece("Empty"), Piece("Cube", prop.base, 0), Piece("Cube.001", prop.part, 0)]
    assert [part.index for part in rank_parts(pieces, prop.obstacles)] == [2]


def test_a_constraint_makes_any_shape_a_part():
    lever = Piece(
        "Handle", box((0.1, 0.12), (-0.01, 0.01), (0.2, 0.4)), 0, Evidence("hinge", X, limits=(0.0, 1.0))
    )
    (part,) = rank_parts([Piece("Tap", box((-0.1, 0.1), (-0.1, 0.1), (0, 0.25))), lever])
    assert (part.index, part.joint.opened) == (1, 1.0)


def test_a_group_of_two_doors_is_two_parts():
    roles = {part.name: part.role for part in dresser(0.0)}
    assert roles == {"W": "door", "E": "door", "R0": "drawer", "R1": "drawer", "R2": "drawer"}


@pytest.mark.parametrize("turn", [0.0, 2.8])
@pytest.mark.parametrize(
    ("prompt", "name"),
    [
        ("Open the top drawer.", "R2"),
        ("pull out the bottom drawer with the left hand", "R0"),
        ("open the middle drawer", "R1"),
        ("open the second drawer from the bottom", "R1"),
        ("open the left door with your right hand", "W"),
        ("with the left hand, open the right door", "E"),
        ("open the door on the right", "E"),
        ("open the left-hand door and walk to the right", "W"),
    ],
)
def test_words_pick_a_part_as_seen_from_the_front(prompt, name, turn):
    assert pick_part(prompt, dresser(turn)).name == name


def test_with_nothing_said_the_best_is_picked():
    assert pick_part("open it", dresser(0.0)) is dresser(0.0)[0]
    assert pick_part("open it", []) is None
