"""The sweep that the viewport draws is the one that the part makes."""

import bpy
import numpy as np
import pytest
from coda.overlay import sweep
from coda.overlay.sweep import Sweep
from mathutils import Euler, Matrix
from scenes import add_prop, generate, move_all, rig_prop, vertices

PLACES = [
    Matrix(),
    Matrix.LocRotScale((30, -20, 3), Euler((0, 0, 2.0)), (1.2, 1.2, 1.2)),
    Matrix.LocRotScale((1, 2, 0), Euler((0, 0, -1.0)), (-1, 1, 1)),
]


def off_the_part(point, points, axis):
    """The distance to the nearest of `points`, seen along `axis` if there is one."""
    gaps = points - point
    return np.linalg.norm(gaps - np.outer(gaps @ axis, axis), axis=1).min()


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("rigged", [False, True])
def test_the_arc_runs_from_the_closed_edge_to_the_open_one_in_any_frame(scene, place, rigged):
    prop = add_prop()
    if rigged:
        rig_prop(prop)
    move_all(place)
    generate(scene)
    name, axis = "Skin" if rigged else "Part", np.array(scene.coda.axis.normalized())
    closed, opened = vertices(name, 1), vertices(name, 144)
    for frame in (1, 70, 144):
        scene.frame_set(frame)
        shapes = Sweep().shapes(scene)
        assert off_the_part(shapes.path[0], closed, axis) < 1e-3
        assert off_the_part(shapes.path[-1], opened, axis) < 1e-3
        assert (
            off_the_part(
                np.array(place @ Matrix.Translation(prop.joint.pivot).translation), shapes.axis, axis
            )
            < 0.03
        )
        assert np.linalg.norm(shapes.path[-1] - shapes.path[0]) > 0.3


def test_a_drawer_gets_an_arrow_that_flips(scene):
    joint, drawn = add_prop("drawer").joint, Sweep()
    for sign in (1, -1):
        shapes = drawn.shapes(scene)
        assert np.allclose(
            shapes.path[-1] - shapes.path[0], sign * joint.axis * scene.coda.opened_offset, atol=1e-4
        )
        assert ((shapes.arrow[::2] - shapes.arrow[1::2]) @ joint.axis * sign > 0).all()
        bpy.ops.coda.flip_joint()


def test_it_follows_the_prop_without_reading_a_mesh_again(scene, monkeypatch):
    add_prop()
    generate(scene)
    drawn = Sweep()
    first = drawn.shapes(scene)
    monkeypatch.delattr(sweep, "read_pieces")
    assert drawn.shapes(scene) is first
    scene.frame_set(70)
    move_all(Matrix.Translation((1, 2, 3)))
    assert np.allclose(drawn.shapes(scene).path, first.path + np.array((1, 2, 3)), atol=1e-4)


def test_nothing_is_drawn_for_what_has_no_joint(scene):
    assert Sweep().shapes(scene) is None
    add_prop()
    part = bpy.data.objects["Part"]
    scene.coda.opened_angle = scene.coda.closed_angle = 0
    assert Sweep().shapes(scene) is None
    scene.coda.opened_angle, part.hide_viewport = 1, True
    assert Sweep().shapes(scene) is None
    scene.collection.objects.unlink(part)
    assert Sweep().shapes(scene) is None
