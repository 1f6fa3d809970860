"""What stands on what."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..contract import Mesh
from ..geometry.joints.touch import cropped, first_hits, nearest_faces, spread
from ..geometry.rigid import Z
from . import vocabulary as known
from .models import Models
from .outline import holds

SUNK, HOVERING = 0.015, 0.05  # metres by which a thing may be placed carelessly
ALIKE = 0.003  # gaps that differ by less are the same
FIXED_ON = 0.005  # a handle is this near to its door
PROBES = 120


def _gap(upper: Mesh, points: np.ndarray, lower: Mesh) -> float:
    """The least height of one mesh over another. A thin rim is found from below."""
    down = first_hits(lower, points + SUNK * Z, -Z, SUNK + HOVERING).min()
    low, high = points.min(0), points.max(0)
    under = cropped(lower, low - HOVERING * Z, high)
    corners = under.vertices[under.faces[:: len(under.faces) // PROBES + 1]]
    tops = np.r_[corners.mean(1), (corners + np.roll(corners, 1, 1)).reshape(-1, 3) / 2]
    tops = tops[((tops > low - HOVERING * Z) & (tops < high)).all(1)]
    up = first_hits(upper, tops - SUNK * Z, Z, SUNK + HOVERING).min() if len(tops) else np.inf
    return float(max(min(down, up) - SUNK, 0.0))


class Supports:
    def __init__(self, models: Models) -> None:
        self.models, self.outline = models, models.outline
        self.bearer = cache(self._bearer)

    def _bearer(self, node: int) -> int | None:
        """The node whose own faces it stands on. That one reaches lower, so bearers never go in a circle."""
        outline, mesh = self.outline, self.outline.whole_mesh(node)
        points = spread(mesh, PROBES)
        low, high = mesh.vertices.min(0), mesh.vertices.max(0)
        lowest = mesh.vertices[mesh.vertices[:, 2].argmin()]
        points = np.r_[points[points[:, 2] <= low[2] + max(0.5 * (high - low)[2], SUNK)], lowest[None]]
        points[:, :2] += 0.02 * ((low + high) / 2 - points)[:, :2]  # off the sides of its neighbours
        under = np.array([low - HOVERING * Z, [*high[:2], points[:, 2].max()]])
        near = [n for n in outline.near(under, 0.0, but=node) if outline.own_boxes[n, 0, 2] < low[2] - 2e-4]
        gaps = {other: _gap(mesh, points, outline.own_mesh(other)) for other in near}
        least = min(gaps.values(), default=np.inf)
        if least > HOVERING:
            return None
        touching = [other for other, gap in gaps.items() if gap <= least + ALIKE]
        centred = [n for n in touching if holds(outline.own_boxes[n][:, :2], (low + high)[:2] / 2)]
        return max(centred or touching, key=lambda other: outline.own_boxes[other, 0, 2])

    def stands_on(self, node: int, base: int) -> bool:
        """On it or in it, however many things lie between."""
        outline = self.outline
        if node == base or not (outline.is_solid(node) and outline.is_solid(base)):
            return False
        if not holds(outline.boxes[base][:, :2], outline.middle(node)[:2], HOVERING):
            return False
        bearer = self.bearer(node)
        for _ in range(8):
            if bearer is None or outline.is_under(bearer, base) or self.models.is_vast(bearer):
                break
            bearer = self.bearer(self.models.whole(bearer))
        inside = holds(outline.boxes[base], outline.middle(node)) and outline.span(node) < outline.span(base)
        return outline.is_under(bearer, base) if bearer is not None else inside

    def riders(self, base: int, sunk: bool) -> list[int]:
        """What it would take along, though that does not hang from it. sunk: not what merely lies above."""
        outline, box = self.outline, self.outline.boxes[base]
        found = []
        for node in sorted({self._loose_whole(n, base) for n in outline.near(box, HOVERING, but=base)}):
            small = outline.span(node) < (1.0 if sunk else 3.0) * outline.span(base)
            if outline.is_under(base, node) or not small or self.models.is_vast(node):
                continue
            if self._is_fixed_on(node, base) or (
                self._may_ride(node, base, sunk) and self._is_on(node, base)
            ):
                found.append(node)
        return found

    def _loose_whole(self, node: int, base: int) -> int:
        unit = self.models.unit(node)
        if not self.outline.is_under(base, unit):
            return unit
        beside = [n for n in self.outline.lineage(node) if not self.outline.is_under(base, n)]
        return beside[-1] if beside else node

    def _may_ride(self, node: int, base: int, sunk: bool) -> bool:
        box, own, head = self.outline.boxes[base], self.outline.boxes[node], self.models.name(node).head
        if own[0, 2] < box[0, 2] or not holds(box[:, :2], own.mean(0)[:2], HOVERING):
            return False
        built_in = head in known.DOORS | known.SHELVES | known.FRAMES | {"drawer"}
        return not sunk or (own[0, 2] < box[1, 2] - SUNK and not built_in)

    def _is_on(self, node: int, base: int) -> bool:
        bearer = self.bearer(node)
        if bearer is None:  # afloat in it, as things in a drawer often are
            return holds(self.outline.boxes[base], self.outline.middle(node))
        return self.outline.is_under(bearer, base)

    def _is_fixed_on(self, node: int, base: int) -> bool:
        """A handle or a label that was never parented, and touches nothing more than this."""
        outline, name = self.outline, self.models.name(node)
        is_fitting = name.head in known.FITTINGS - {"hinge"} and outline.span(node) < outline.span(base)
        if not is_fitting or self.models.name(base).head in known.FITTINGS - known.SPINDLES:
            return False
        points = spread(outline.whole_mesh(node), PROBES)
        touches = {
            other: int((nearest_faces(outline.own_mesh(other), points, FIXED_ON)[0] < FIXED_ON).sum())
            for other in outline.near(outline.boxes[node], FIXED_ON, but=node)
        }
        most = max(touches, key=touches.__getitem__, default=None)
        return most is not None and touches[most] > 0 and outline.is_under(most, base)
