"""Closed, outward-wound pieces that props are put together from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..contract import Mesh
from ..geometry.rigid import X, Y, Z, merge
from ..geometry.rigid import moved as moved  # for scripts written against the first release

Span = tuple[float, float]


def loft(rings: np.ndarray) -> Mesh:
    """The skin over rings (R, N, 3). The first and last, which must be convex, are capped."""
    count, sides = rings.shape[:2]
    here = np.arange(count * sides).reshape(count, sides)
    beside = np.roll(here, -1, axis=1)
    fan = np.stack([np.zeros(sides - 2, int), np.arange(1, sides - 1), np.arange(2, sides)], 1)
    faces = np.concatenate(
        [
            np.stack([here[:-1], beside[:-1], beside[1:]], -1).reshape(-1, 3),
            np.stack([here[:-1], beside[1:], here[1:]], -1).reshape(-1, 3),
            fan[:, ::-1],
            fan + here[-1, 0],
        ]
    ).astype(np.int64)
    vertices = rings.reshape(-1, 3).astype(float)
    outward = np.linalg.det(vertices[faces] - vertices.mean(0)).sum() > 0
    return Mesh(vertices, faces if outward else faces[:, ::-1].copy())


def _rectangle(x: Span, y: Span, z: float) -> np.ndarray:
    return np.array([[x[0], y[0], z], [x[1], y[0], z], [x[1], y[1], z], [x[0], y[1], z]])


def box(x: Span, y: Span, z: Span) -> Mesh:
    return loft(np.stack([_rectangle(x, y, height) for height in z]))


def around(centre: float, width: float) -> Span:
    return centre - width / 2, centre + width / 2


def middle(span: Span) -> float:
    return (span[0] + span[1]) / 2


def inset(span: Span, margin: float) -> Span:
    return span[0] + margin, span[1] - margin


def tray(x: Span, y: Span, z: Span, wall: float) -> Mesh:
    """A hollow box that is open at the top."""
    inner = inset(x, wall), inset(y, wall)
    outside = [_rectangle(x, y, z[0]), _rectangle(x, y, z[1])]
    return loft(np.stack([*outside, _rectangle(*inner, z[1]), _rectangle(*inner, z[0] + wall)]))


def carcass(x: Span, y: Span, z: Span, wall: float) -> Mesh:
    """A hollow box that is open at the front, toward -Y."""
    lying = tray(x, z, (-y[1], -y[0]), wall)
    return Mesh(lying.vertices @ np.stack([X, Z, -Y]), lying.faces)


def lathe(profile: Sequence[tuple[float, float]], sides: int = 16) -> Mesh:
    """A solid of revolution about Z, from (radius, height) pairs."""
    angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
    circle = np.cos(angles)[:, None] * X + np.sin(angles)[:, None] * Y
    return loft(np.stack([radius * circle + height * Z for radius, height in profile]))


def tube(path: ArrayLike, radius: float, sides: int = 8) -> Mesh:
    """A round rod along a path (N, 3) that lies in one plane."""
    points = np.asarray(path, float)
    steps = np.diff(points, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    tangents = np.concatenate([steps[:1], steps[1:] + steps[:-1], steps[-1:]])
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    normal = np.linalg.svd(steps)[2][-1]
    angles = ((np.arange(sides) + 0.5) * 2 * np.pi / sides)[:, None]
    circles = np.cos(angles) * normal + np.sin(angles) * np.cross(tangents, normal)[:, None]
    return loft(points[:, None] + radius * circles)


def feet(x: Span, y: Span, height: float, width: float) -> Mesh:
    """Four square legs under the corners of a rectangle."""
    return merge(
        [
            box(around(across, width), around(deep, width), (0, height))
            for across in inset(x, width)
            for deep in inset(y, width)
        ]
    )


def shifted(mesh: Mesh, shift: ArrayLike) -> Mesh:
    return Mesh(mesh.vertices + np.asarray(shift), mesh.faces)
