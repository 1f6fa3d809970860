"""The ground is whatever is under each foot."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.terrain import Terrain
from coda.coda_core.shot import ShotRequest
from coda.scene.read.from_panel import order_generate, order_reoptimize
from furnishing import cupboard
from scenes import add, add_box, add_mesh, generate


@pytest.fixture(params=["open the door", "open the door and wait"], ids=["one prop", "shot"])
def read(scene, request):
    """Adds a cupboard at a height, and gives the order with the ground's heights at places of the scene."""

    def ordered(z=0.0, places=((0, -1),), start=None):
        scene.coda.prompt, scene.coda.prop = request.param, cupboard("Cupboard", ["Door"], z=z)[0]
        if start:
            scene.coda.start = add("Start")
            scene.coda.start.location = start
        order = order_generate(scene)
        inside = order.space.points_in(np.c_[places, np.zeros(len(places))])
        return order, Terrain(ground_of(order)).height(inside) + order.space.origin[2]

    return ordered


def ground_of(order):
    return order.request.ground if isinstance(order.request, ShotRequest) else order.request.prop.ground


def in_the_way(order):
    request = order.request
    meshes = request.obstacles.values() if isinstance(request, ShotRequest) else [request.prop.obstacles]
    return sum(len(mesh.faces) for mesh in meshes if mesh)


def plane(name, z=0.0, rise=0.0, x=(-20, 20), y=(-20, 20)):
    corners = [(a, b, z + rise * b) for a, b in ((x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1]))]
    return add_mesh(name, corners, [(0, 1, 2, 3)])


def test_a_level_floor_with_furniture_and_litter_is_no_ground(read):
    plane("Floor"), cupboard("Other", ["Flap"], x=2), add_box("Book", (1, -1, 0), (1.2, -0.8, 0.03))
    order, heights = read()
    assert (ground_of(order), heights[0]) == (None, pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("degrees", [1, -6, 10])
def test_a_slope_is_ground_and_no_obstacle(read, degrees):
    rise = np.tan(np.radians(degrees))
    plane("Hill", 0.3, rise)
    order, heights = read(0.3, [(0, -1), (2, -5)], start=(2, -5, 0))
    assert heights == pytest.approx(0.3 + rise * np.array([-1, -5]), abs=0.002)
    assert not in_the_way(order)


def test_a_raised_floor_is_stood_on_and_ends_in_a_step(read):
    plane("Lawn"), add_box("Deck", (-2, -3, 0), (2, 0.5, 0.5))
    order, heights = read(0.5, [(0, -1), (0, 1)])
    assert heights == pytest.approx([0.5, 0], abs=1e-5)
    rooms = Terrain(ground_of(order)).room(order.space.points_in(np.array([[0, -1.5, 0], [0, 1, 0]])))
    assert rooms == pytest.approx([1.5, 0], abs=0.06)


@pytest.mark.parametrize("size", [0.4, 1.0])
def test_a_floor_of_blocks_with_open_joints(read, size):
    plane("Lawn")
    for x in np.arange(-2, 2, size):
        for y in np.arange(-3, 1, size):
            add_box("Block", (x, y, 0), (x + size - 0.02, y + size - 0.02, 0.6))
    places = np.linspace((-1.5, -2.5), (1.5, -0.5), 200)
    order, heights = read(0.6, places)
    assert heights == pytest.approx(0.6, abs=1e-4)
    assert not in_the_way(order)


@pytest.mark.parametrize("modelled", [True, False])
def test_a_rug_and_a_threshold_are_walked_over(read, modelled):
    plane("Floor") if modelled else None
    add_box("Rug", (-0.8, -1.6, 0), (0.8, -0.6, 0.015)), add_box("Sill", (-0.5, -2.6, 0), (0.5, -2.45, 0.04))
    order, heights = read(0, [(0, -1), (0, -2), (0, -2.52)])
    assert heights == pytest.approx([0.015, 0, 0.04], abs=1e-4)
    assert not in_the_way(order)


@pytest.mark.parametrize("modelled", [True, False])
@pytest.mark.parametrize("height", [0.1, 0.15])
def test_a_counters_plinth_is_not_the_floor(read, modelled, height):
    plane("Floor") if modelled else None
    add_box("Plinth", (-1.5, 0.05, 0), (1.5, 0.6, height))
    assert read(height)[1] == pytest.approx(0, abs=1e-5)


def test_a_ramp_joins_two_floors(read):
    plane("Lawn"), add_box("Deck", (-2, -2, 0), (2, 1, 0.3)), plane("Ramp", 0.6, 0.15, (-0.6, 0.6), (-4, -2))
    heights = read(0.3, [(0, -1), (0, -3), (0, -5)], start=(0, -5, 0))[1]
    assert heights == pytest.approx([0.3, 0.15, 0], abs=0.002)


@pytest.mark.parametrize(("work", "start", "side"), [(0.5, (0, -5, 0), "below"), (0, (0, -5, 0.5), "above")])
def test_stairs_are_named(read, work, start, side):
    plane("Lawn"), add_box("Deck", *((-2, -2, 0), (2, 1, 0.5)) if work else ((-2, -7, 0), (2, -3.5, 0.5)))
    add_box("Stair", (-0.6, -3.5, 0), (0.6, -2, 0.25))
    with pytest.raises(CodaError, match=f"The start is on a floor 50 cm {side} .* stairs"):
        read(work, start=start)


def test_re_optimize_reads_the_same_ground_and_far_walls(read, scene):
    plane("Hill", 0, 0.05), add_box("Wall", (-3, -6, -1), (1, -5.9, 2))
    order = read(start=(0, -7, 0))[0]
    generate(scene)
    again = order_reoptimize(scene)
    assert in_the_way(again) == in_the_way(order) == 12
    assert np.array_equal(ground_of(again).heights, ground_of(order).heights)


def test_her_own_floor_is_level_and_the_take_says_if_that_buries_it(read, scene):
    plane("Hill", 0.3)
    scene.coda.find_floor, scene.coda.floor = False, 0
    assert ground_of(read(0.3)[0]) is None
    bpy.ops.coda.generate()
    assert any("passes through 'Hill'" in problem.message for problem in scene.coda.take.problems)
