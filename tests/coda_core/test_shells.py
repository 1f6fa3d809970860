"""A shell keeps the body out of its surface, and nothing more."""

import numpy as np
import pytest
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.distance import DistanceField
from coda.coda_core.geometry.rigid import merge
from coda.coda_core.props.shapes import box

ROOM = box((-2, 2), (-2, 2), (0, 2.6))
CRATE = box((1, 1.4), (1, 1.4), (0, 0.4))
AIR = np.array([[0, 0, 1.3], [1.98, 0, 1], [-1.95, -1.95, 0.05]])


def flipped(mesh):
    return Mesh(mesh.vertices, mesh.faces[:, ::-1])


def without(mesh, axis, end):
    at = mesh.vertices[mesh.faces][..., axis]
    return Mesh(mesh.vertices, mesh.faces[(at != end(at)).any(1)])


def sheets(mesh):
    """Each side on its own, a little too small to meet the others."""
    sides = [
        Mesh(mesh.vertices, mesh.faces[(mesh.vertices[mesh.faces][..., axis] == level).all(1)])
        for axis in range(3)
        for level in np.unique(mesh.vertices[:, axis])
    ]
    middles = [side.vertices[side.faces].mean((0, 1)) for side in sides]
    return merge([Mesh(m + 0.999 * (s.vertices - m), s.faces) for s, m in zip(sides, middles, strict=True)])


@pytest.mark.parametrize(
    "room",
    [
        ROOM,
        flipped(ROOM),
        merge([ROOM, ROOM]),
        merge([ROOM, flipped(ROOM)]),
        without(ROOM, 2, np.min),
        sheets(ROOM),
    ],
    ids=["outward", "inward", "doubled", "two-sided", "floorless", "sheets"],
)
def test_a_room_is_air_and_what_stands_in_it_is_solid(room):
    distances = DistanceField(merge([room, CRATE])).exact(np.r_[AIR, [[1.2, 1.2, 0.25]]])[0]
    assert distances == pytest.approx([1.3, 0.02, 0.05, -0.15], abs=0.001)


def test_a_doubled_sheet_has_no_inside():
    sheet = Mesh(np.array([[0, 0, 0], [2, 0, 0], [2, 0, 2], [0, 0, 2.0]]), np.array([[0, 1, 2], [0, 2, 3]]))
    assert (DistanceField(merge([sheet, sheet])).exact(np.array([[1, 0.05, 1], [1, -0.05, 1]]))[0] > 0).all()


@pytest.mark.parametrize("turn", [flipped, lambda mesh: mesh])
@pytest.mark.parametrize(("axis", "end", "sign"), [(2, np.max, 1), (1, np.min, 1), (2, np.min, -1)])
def test_an_open_box_can_be_reached_into_unless_it_only_lacks_its_underside(turn, axis, end, sign):
    field = DistanceField(turn(without(CRATE, axis, end)))
    assert field.exact(np.array([[1.2, 1.2, 0.2]]))[0] == pytest.approx(sign * 0.2)


@pytest.mark.parametrize("size", [(1, 2, 0.9), (0.7, 0.7, 2.1)], ids=["island", "wardrobe"])
def test_large_furniture_stays_solid(size):
    assert DistanceField(box(*((0, side) for side in size))).exact(np.array([size]) / 2)[0] < -0.3
