"""One shelf of a bookcase that is a single mesh, as a free spot on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.joints.surface import Surface, has_area
from ..geometry.joints.survey import FRONT
from ..geometry.joints.touch import first_hits
from ..geometry.rigid import Z
from .outline import Outline
from .qualifiers import by_place
from .vocabulary import ORDINALS

LEVELS = frozenset({"top", "bottom", "high", "low", "middle", *ORDINALS})  # the words that pick a shelf
HEADROOM = 0.1  # metres, under which a ledge is no shelf
ROOMY = 0.15  # from the edges and from other things; more is no better
SMALLEST = 0.25  # of the largest shelf's area


def _shelves(outline: Outline, node: int) -> list[np.ndarray]:
    """Points (N, 3) on each. Its roof counts only if it has no two others."""
    mesh = outline.whole_mesh(node)
    if not has_area(mesh):
        return []
    surface = Surface(mesh, 6000)
    points = surface.points[surface.normals[:, 2] > 0.95]
    points = points[np.argsort(points[:, 2])]
    levels = np.split(points, np.flatnonzero(np.diff(points[:, 2]) > 0.005) + 1)
    most = max(map(len, levels))
    found = []
    for level in (level for level in levels if most and len(level) >= SMALLEST * most):
        above = first_hits(mesh, level[:: len(level) // 20 + 1] + 1e-3 * Z, Z, 3.0)
        if np.median(above) > HEADROOM:
            found.append((level, np.median(above) < np.inf))
    inner = [level for level, is_roofed in found if is_roofed]
    return inner if len(inner) > 1 else [level for level, _ in found]


def shelf_spot(
    outline: Outline, node: int, marks: Sequence[str], used: list[np.ndarray]
) -> np.ndarray | None:
    """(3,) on the shelf that the marks mean, if there is a choice. used: spots that are spoken for."""
    shelves = _shelves(outline, node)
    if len(shelves) < 2:
        return None
    heights = np.array([[level[0] * Z] * 2 for level in shelves])
    points = shelves[by_place([mark for mark in marks if mark in LEVELS], heights, FRONT, None)[0]]
    offsets = points[:, :2] - points[:, :2].mean(0)
    flat = offsets @ np.linalg.eigh(offsets.T @ offsets)[1]
    room = np.minimum(flat - flat.min(0), flat.max(0) - flat).min(1)
    over = np.array([points.min(0) + 0.01 * Z, points.max(0) + HEADROOM * Z])
    boxes = [
        outline.own_boxes[n] for n in outline.near(over, 0.0) if outline.span(n) < 0.5 * outline.span(node)
    ]
    for low, high in (*boxes, *((p - 0.05, p + 0.05) for p in used if abs(p[2] - points[0, 2]) < HEADROOM)):
        room = np.minimum(room, np.maximum(low - points, points - high)[:, :2].max(1))
    return np.asarray(points[(np.minimum(room, ROOMY) - 0.02 * np.linalg.norm(offsets, axis=1)).argmax()])
