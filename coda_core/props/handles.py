"""Handles with room for fingers. Each is built on the plane z = 0, long in X, and then mounted."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..contract import Mesh
from ..geometry.rigid import compose, merge, moved
from .settings import Settings
from .shapes import around, box, lathe, tube

PULLS = ("bar", "d_handle", "knob", "lip")
HELD_OUT_PULLS = ("t_bar", "loop")


def _bar(length: float, reach: float, radius: float) -> Mesh:
    posts = [tube([(x, 0, 0), (x, 0, reach)], 0.8 * radius) for x in around(0, length - 3 * radius)]
    return merge([tube([(x, 0, reach) for x in around(0, length)], radius), *posts])


def _d_handle(length: float, reach: float, radius: float) -> Mesh:
    end, bend = length / 2, min(0.018, length / 4)
    half = [(end, 0), (end, reach - bend), (end - 0.3 * bend, reach - 0.3 * bend), (end - bend, reach)]
    return tube([(x, 0, z) for x, z in half] + [(-x, 0, z) for x, z in half[::-1]], radius)


def _knob(length: float, reach: float, radius: float) -> Mesh:
    head = 0.008 + 1.3 * radius
    profile = [(0.6, 0), (0.4, 0.2), (0.4, 0.55), (0.9, 0.72), (1, 0.88), (0.85, 1.03), (0.4, 1.1)]
    return lathe([(head * r, reach * z) for r, z in profile], 12)


def _lever(length: float, reach: float, radius: float) -> Mesh:
    path = [(0, 0, 0), (0, 0, reach - 0.012), (0.012, 0, reach), (length, 0, reach)]
    return merge([lathe([(0.026, 0), (0.024, 0.007)], 12), tube(path, radius)])


def _lip(length: float, reach: float, radius: float) -> Mesh:
    """A ledge with a return on its -Y side for the fingertips."""
    x, reach = around(0, length), 0.8 * reach
    return merge([box(x, (0.007, 0.012), (0, reach)), box(x, (-0.012, 0.012), (reach, reach + 0.005))])


def _t_bar(length: float, reach: float, radius: float) -> Mesh:
    rod = tube([(x, 0, reach) for x in around(0, min(length, 0.11))], radius)
    return merge([rod, tube([(0, 0, 0), (0, 0, reach)], 0.8 * radius)])


def _loop(length: float, reach: float, radius: float) -> Mesh:
    angles = np.linspace(0, np.pi, 9)
    return tube([(length / 2 * np.cos(a), 0, 1.15 * reach * np.sin(a)) for a in angles], radius)


STYLES: dict[str, Callable[[float, float, float], Mesh]] = {
    "bar": _bar,
    "d_handle": _d_handle,
    "knob": _knob,
    "lever": _lever,
    "lip": _lip,
    "t_bar": _t_bar,
    "loop": _loop,
}


def mounted(mesh: Mesh, at: ArrayLike, out: np.ndarray, along: np.ndarray) -> Mesh:
    """`mesh` with its origin moved to `at`, its Z turned to `out` and its X to `along`."""
    return moved(mesh, compose(np.stack([along, np.cross(out, along), out], 1), np.asarray(at, float)))


def handle(
    settings: Settings,
    length: float,
    styles: Sequence[str] = PULLS,
    held_out: Sequence[str] = HELD_OUT_PULLS,
) -> Mesh:
    """One of `styles`, ready to be mounted."""
    radius = settings.number("handle_radius", 0.006, 0.011)
    reach = settings.number("finger_room", 0.03, 0.045) + radius
    return STYLES[settings.pick("handle", styles, held_out)](length, reach, radius)
