"""The measurements of one part and its surroundings that all readings of its joint share."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...contract import Mesh
from ..rigid import direction, merge
from .body import Body
from .evidence import Evidence
from .frames import own_axes
from .sections import Outlines, cut_mesh
from .surface import Nearby, Surface

CUTS = 12
UP = np.array([0.0, 0.0, 1.0])
FRONT = np.array([0.0, -1.0, 0.0])  # Blender's convention; it only breaks ties


def stop(travel: np.ndarray) -> float:
    """Where probes (K, P) are stopped: at a third of the cuts, so that hinges and latches do not count."""
    return float(np.sort(travel.min(1))[len(travel) // 3])


class View:
    """The scene in cuts across one of the body's axes, with the body's centre at 0."""

    def __init__(self, survey: Survey, axis: int) -> None:
        self._survey, body = survey, survey.body
        self._order = np.roll(np.arange(3), -axis)
        self._frame = body.axes[self._order]
        self._levels = ((np.arange(CUTS) + 0.51) / CUTS - 0.5) * body.size[axis]
        self.base = self._cut(survey.base.mesh)

    def _cut(self, mesh: Mesh) -> Outlines:
        body = self._survey.body
        return cut_mesh(mesh, self._frame, body.centre, self._levels, 3 * body.diagonal)

    @cached_property
    def solid(self) -> Outlines:
        """The base, the obstacles and the floor."""
        around = self._cut(self._survey.surroundings)
        return Outlines(np.c_[self.base.starts, around.starts], np.c_[self.base.ends, around.ends])

    @cached_property
    def outline(self) -> np.ndarray:
        """Points (K, P) on the part."""
        return self._cut(self._survey.part.mesh).probes(28)

    def probes(self, slack: float, exact: int | None = None) -> np.ndarray:
        """The outline drawn in by the share `slack`, so that grazing is free, but not along `exact`."""
        sizes = np.maximum(self._survey.body.size, 1e-6)
        scales = np.maximum(1 - 2 * slack - 0.002 / sizes, 0)
        if exact is not None:
            scales[exact] = 1 - 1e-4
        x, y = scales[self._order[1:]]
        return self.outline.real * x + 1j * self.outline.imag * y

    def flat(self, local: np.ndarray) -> complex:
        """A point or direction of the body's frame, in the cuts."""
        return complex(*local[self._order[1:]])

    def depths(self, middle: complex, width: complex, direction: complex) -> np.ndarray:
        """How far rays (K, 7) from a line across `middle` go before they meet any face of the base."""
        starts = np.tile(middle + width * np.linspace(-0.4, 0.4, 7), (CUTS, 1))
        return self.base.along(starts, direction, entering=False)


class Survey:
    def __init__(self, base: Mesh, part: Mesh, evidence: Evidence, obstacles: Mesh | None) -> None:
        self.evidence, self._obstacles = evidence, obstacles
        self.part, self.base = Surface(part, 8000), Surface(base, 20000)
        given = None if evidence.axis is None else direction(np.asarray(evidence.axis, float))
        self.body = Body(self.part, own_axes(self.part, given, evidence.axes, evidence.origin))
        self._views: dict[int, View] = {}

    def view(self, axis: int) -> View:
        if axis not in self._views:
            self._views[axis] = View(self, axis)
        return self._views[axis]

    @cached_property
    def near(self) -> Nearby:
        return Nearby(self.base, self.body.centre, 1.4 * self.body.diagonal)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The base's low and high corners (2, 3) in the body's frame."""
        return np.quantile(self.body.local(self.base.points), [0.002, 0.998], axis=0)

    @cached_property
    def surroundings(self) -> Mesh:
        corners = np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * 4 * self.body.diagonal
        # A prop that is sunk into the floor was not placed on it.
        level = min(0.0, self.base.points[:, 2].min(), self.part.points[:, 2].min())
        corners += (*self.body.centre[:2], level)
        floor = Mesh(corners, np.array([[0, 1, 2], [0, 2, 3]]))
        return merge([floor, self._obstacles]) if self._obstacles else floor

    def seat(self, rim: np.ndarray) -> float:
        """How snugly the body's `rim` lies against the base, from 0 to 1."""
        gaps = self.near.distance(rim).min(1)
        return float(np.mean(1 / (1 + (gaps / (0.05 * self.body.span)) ** 2)))

    def beyond(self, axis: int, side: int, skip: float = -1e-4) -> np.ndarray:
        """Distances (K, 7) from `skip` outside one face of the body, straight out, to the base."""
        size = self.body.size
        across, wide = sorted((other for other in range(3) if other != axis), key=lambda other: -size[other])
        view, (out, along) = self.view(across), np.eye(3)[[axis, wide]]
        start = view.flat(out * side * (size[axis] / 2 + skip))
        return view.depths(start, view.flat(along * size), view.flat(out * side))

    def is_exposed(self, axis: int, side: int) -> bool:
        """Can this face be reached? It may be sunk a little into a base that has no cavity."""
        return bool(np.isinf(self.beyond(axis, side, 0.02 * self.body.span)).mean() > 0.5)
