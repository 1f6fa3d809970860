"""The ways a door or lid could be hung: on which edge, about which line, and where it would shut."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..rigid import turn_about
from .frames import SAME, normal_angles, peaks, plane_basis, wrapped
from .survey import Survey

WIDEST = np.radians(150)  # the furthest open that a part is taken to be modelled
SEAT = 6.0  # the score of a rim that lies on the base all round


@dataclass(frozen=True)
class Swing:
    """Axes are the body's, and points are in its frame."""

    along: int  # the hinge's axis
    across: int  # the axis from the hinge to the free edge
    edge: int  # ±1: the end of `across` that is hinged
    face: int  # ±1: the side of the thin axis that leads when it opens
    pivot: np.ndarray
    source: str  # of the pivot: "given", "origin", or the edge's "inner" or "outer" corner
    shut: float = 0.0  # radians back from the present pose
    fit: float = 0.0  # the score of that shut pose

    @property
    def sense(self) -> int:
        """1 when it opens anticlockwise about `along`."""
        return -self.edge * self.face * (1 if (self.across - self.along) % 3 == 1 else -1)


def _corners(survey: Survey, across: int, edge: int) -> np.ndarray:
    """The hinged edge's two corners (2, 3), lower first. Racks and domes further in do not count."""
    body = survey.body
    inward = body.size[across] / 2 - edge * body.points[:, across]
    depths = body.points[np.abs(inward) <= max(0.025 * body.size[across], np.abs(inward).min()), body.thin]
    corners = np.zeros((2, 3))
    corners[:, across] = edge * body.size[across] / 2
    corners[:, body.thin] = np.clip(
        [depths.min(), depths.max()], *body.size[body.thin] * np.array([-0.5, 0.5])
    )
    return corners


def _on_edge(survey: Survey, point: np.ndarray, across: int, edge: int, tolerance: float) -> bool:
    body = survey.body
    aside = abs(edge * point[across] - body.size[across] / 2)
    off_face = abs(point[body.thin]) - body.size[body.thin] / 2
    return bool(max(aside, off_face) < tolerance * body.size[across])


def _pivots(survey: Survey, along: int, across: int, edge: int, face: int) -> dict[str, np.ndarray]:
    body, evidence = survey.body, survey.evidence
    in_plane = np.arange(3) != along
    if evidence.pivot is not None:
        given = body.local(evidence.pivot) * in_plane
        return {"given": given} if _on_edge(survey, given, across, edge, 0.4) else {}
    corners = _corners(survey, across, edge)
    line = body.world(corners[:, None] + np.linspace(-0.5, 0.5, 7)[:, None] * body.size * ~in_plane)
    if survey.near.distance(line).min() > 0.15 * body.span:
        return {}
    pivots = dict(zip(("inner", "outer"), corners[::face], strict=True))
    if evidence.origin is not None:
        origin = body.local(evidence.origin)
        if _on_edge(survey, origin, across, edge, 0.14) and abs(origin[along]) < 0.75 * body.size[along]:
            pivots["origin"] = origin * in_plane
    return pivots


def _flat_sides(survey: Survey, along: int) -> list[float]:
    """The angles about `along` that the base's main flat sides face."""
    angles = normal_angles(survey.near.normals, survey.body.axes[along])
    return [angle for angle, count in peaks(angles, 2 * np.pi, 6) if count > 0.02 * len(angles)]


def _shut(survey: Survey, swing: Swing, sides: list[float], seat_now: float) -> Iterator[Swing]:
    """A shut part lies parallel to a side of the base, so only a few angles need trying."""
    body = survey.body
    axis, pivot = body.axes[swing.along], body.world(swing.pivot)
    x, y = plane_basis(axis) @ body.axes[body.thin] * swing.face
    facing = wrapped(swing.sense * (np.arctan2(y, x) - np.array(sides)))
    # An open shell has no face behind its door, but its other sides are square to that.
    square = wrapped(facing[:1] + np.pi / 2 * np.arange(4)) if sides else facing
    tried = {0.0: 0.0}
    for angle, bonus in [*((a, 0.2) for a in facing), *((a, 0.1) for a in square)]:
        angle = 0.0 if abs(angle) < SAME / 5 else float(angle)
        if angle == 0 or (0 < angle < WIDEST and all(abs(angle - a) > SAME / 5 for a in tried)):
            tried[angle] = max(bonus, tried.get(angle, 0))
    rim = body.rim() - pivot
    for angle, bonus in tried.items():
        seat = survey.seat(rim @ turn_about(axis, swing.sense * angle) + pivot) if angle else seat_now
        yield replace(swing, shut=angle, fit=SEAT * seat + bonus - 0.4 * angle)


def swings(survey: Survey) -> Iterator[Swing]:
    body = survey.body
    seat_now = survey.seat(body.rim())
    for along, across in (body.broad, body.broad[::-1]):
        if survey.evidence.axis is not None and along != 0:
            continue
        sides = _flat_sides(survey, along)
        for edge, face in product((-1, 1), repeat=2):
            for source, pivot in _pivots(survey, along, across, edge, face).items():
                yield from _shut(survey, Swing(along, across, edge, face, pivot, source), sides, seat_now)
