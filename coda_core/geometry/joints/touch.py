"""Exact rays and distances to the few triangles that lie near something small."""

from __future__ import annotations

import numpy as np

from ...contract import Mesh
from ..rigid import direction, dot
from .frames import plane_basis
from .surface import Surface, has_area

MOST_TRIANGLES = 1200  # for distances; a denser surface is as good as a cloud of points
PAIRS = 2_000_000  # of rays and triangles at a time


def faces_within(mesh: Mesh, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(F,) bool: false for the faces that lie wholly beyond one side of a box."""
    sides = (mesh.vertices < low) @ np.array([1, 2, 4]) + (mesh.vertices > high) @ np.array([8, 16, 32])
    a, b, c = sides.astype(np.uint8)[mesh.faces].T
    return np.asarray(a & b & c == 0)


def cropped(mesh: Mesh, low: np.ndarray, high: np.ndarray) -> Mesh:
    """It keeps all its vertices."""
    return Mesh(mesh.vertices, mesh.faces[faces_within(mesh, low, high)])


def spread(mesh: Mesh, count: int) -> np.ndarray:
    """Up to twice `count` points: over its faces, and on its corners."""
    corners = mesh.vertices[:: len(mesh.vertices) // count + 1]
    return np.r_[corners, Surface(mesh, count).points] if has_area(mesh) else corners


def first_hits(mesh: Mesh, starts: np.ndarray, way: np.ndarray, reach: float) -> np.ndarray:
    """(N,) how far rays from `starts` (N, 3) go along one unit `way` to any face; infinity past `reach`."""
    ends = np.r_[starts, starts + reach * way]
    near = cropped(mesh, ends.min(0) - 1e-6, ends.max(0) + 1e-6)
    frame = np.r_[plane_basis(way), way[None]].T
    corners, starts = near.vertices[near.faces] @ frame, starts @ frame
    low, high, found = corners.min(1), corners.max(1), np.full(len(starts), np.inf)
    step = PAIRS // (len(corners) + 1) + 1
    for first in range(0, len(starts), step):
        x, y = starts[first : first + step, :2].T[..., None]
        ray, face = np.nonzero((low[:, 0] <= x) & (x <= high[:, 0]) & (low[:, 1] <= y) & (y <= high[:, 1]))
        u, v, depth = np.moveaxis(corners[face] - starts[first + ray, None], -1, 0)
        shares = np.roll(u, -1, 1) * np.roll(v, 1, 1) - np.roll(v, -1, 1) * np.roll(u, 1, 1)
        area = shares.sum(1)
        inside = (np.abs(area) > 1e-14) & (shares * np.sign(area)[:, None] >= -1e-14).all(1)
        travel = dot(shares, depth)[inside] / area[inside]
        np.minimum.at(found, first + ray[inside], np.where((travel >= 0) & (travel <= reach), travel, np.inf))
    return found


def nearest_faces(mesh: Mesh, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance (N,) and that face's normal (N, 3). Faces further than `reach` may be missed."""
    near = cropped(mesh, points.min(0) - reach, points.max(0) + reach)
    corners, points = near.vertices[near.faces] - points[0], points - points[0]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    kept = np.flatnonzero(areas > 1e-14)
    if not len(kept):
        return np.full(len(points), np.inf), np.zeros_like(points)
    if len(kept) > MOST_TRIANGLES:
        largest = kept[np.argsort(-areas[kept])[: MOST_TRIANGLES // 2]]
        kept = np.union1d(largest, kept[:: 2 * len(kept) // MOST_TRIANGLES])
    corners, normals = corners[kept], normals[kept] / areas[kept, None]
    heights = points @ normals.T - dot(corners[:, 0], normals)
    over, aside = np.ones(heights.shape, bool), np.full(heights.shape, np.inf)
    for start, end in ((corners[:, i], corners[:, i - 2]) for i in range(3)):
        along = direction(end - start)
        inward = np.cross(normals, along)
        run, depth = points @ along.T - dot(start, along), points @ inward.T - dot(start, inward)
        over &= depth >= 0
        aside = np.minimum(aside, depth**2 + (run - np.clip(run, 0, dot(end - start, along))) ** 2)
    squares = heights**2 + np.where(over, 0, aside)
    return np.sqrt(squares.min(1)), normals[squares.argmin(1)]
