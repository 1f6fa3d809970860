"""Flat cuts through a mesh, and exact tests of where moving points cross them.

A joint's motion stays inside such cuts. They need no inside, so open and overlapping meshes work.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...contract import Mesh

MOST_SEGMENTS = 300  # per cut, on average


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.imag - a.imag * b.real


@dataclass(frozen=True)
class Outlines:
    """Segments (K, S) of K cuts as complex numbers, padded with NaN. The inside is on their left.

    Each test takes points (K, P) and gives the travel (K, P) to the first crossing, or infinity.
    """

    starts: np.ndarray
    ends: np.ndarray

    def along(self, points: np.ndarray, direction: complex, entering: bool = True) -> np.ndarray:
        """Points move along a unit `direction`. With `entering`, leaving a solid does not count."""
        starts, ends, points = self.starts / direction, self.ends / direction, points / direction
        above = starts.imag[:, None] > points.imag[..., None]
        below = ends.imag[:, None] <= points.imag[..., None]
        crossing = above & below if entering else (above == below) & np.isfinite(starts)[:, None]
        cut, point, segment = np.nonzero(crossing & np.isfinite(points)[..., None])
        start, step = starts[cut, segment] - points[cut, point], (ends - starts)[cut, segment]
        travel = start.real - start.imag * step.real / step.imag
        first = np.full(points.shape, np.inf)
        np.minimum.at(first, (cut, point), np.where(travel >= -1e-9, travel, np.inf))
        return first

    def around(self, points: np.ndarray, pivot: complex, sense: int) -> np.ndarray:
        """Points turn about `pivot`, anticlockwise for `sense` 1, until they enter a solid."""
        starts, steps, points = self.starts - pivot, self.ends - self.starts, points - pivot
        with np.errstate(invalid="ignore"):
            lengths = np.abs(steps)
            directions = steps / lengths
        offsets, first_ends = _cross(directions, starts), (starts * directions.conj()).real
        nearest = np.hypot(offsets, np.clip(0, first_ends, first_ends + lengths))
        furthest = np.maximum(np.abs(starts), np.abs(starts + steps))
        radii = np.abs(points)[..., None]
        cut, point, segment = np.nonzero((radii > nearest[:, None]) & (radii < furthest[:, None]))
        # A circle meets a line twice, and only one of the two leads inward.
        offset, begin = offsets[cut, segment], first_ends[cut, segment]
        run = sense * np.sqrt(np.maximum(radii[cut, point, 0] ** 2 - offset**2, 0))
        turn = sense * np.angle((run + 1j * offset) * directions[cut, segment] / points[cut, point])
        on_segment = (run >= begin) & (run <= begin + lengths[cut, segment])
        first = np.full(points.shape, np.inf)
        np.minimum.at(first, (cut, point), np.where(on_segment, turn % (2 * np.pi), np.inf))
        return first

    def probes(self, count: int) -> np.ndarray:
        """Points (K, 2 * count) of the outlines: spread by length, and the outermost all around."""
        points = np.full((len(self.starts), 2 * count), np.nan, complex)
        compass = np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
        for row, starts, ends in zip(points, self.starts, self.ends, strict=True):
            starts, ends = starts[np.isfinite(starts)], ends[np.isfinite(starts)]
            if len(starts):
                lengths = np.abs(ends - starts)
                places = (np.arange(count) + 0.5) / count * lengths.sum()
                at = np.searchsorted(lengths.cumsum(), places)
                row[:count] = ends[at] + (starts - ends)[at] * (lengths.cumsum()[at] - places) / lengths[at]
                corners = np.concatenate([starts, ends])
                row[count:] = corners[(corners * compass[:, None]).real.argmax(1)]
        return points


def _simplified(cuts: np.ndarray, ends: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Merge segment ends (N, 2) that share a grid cell, on coarser grids until `most` are left."""
    cell = max(np.ptp(ends.real), np.ptp(ends.imag)) / 600
    while len(cuts) > most:
        x, y = (np.floor((part - part.min()) / cell).astype(np.int64) for part in (ends.real, ends.imag))
        _, first, group = np.unique((cuts[:, None] << 24) + (x << 12) + y, True, True)
        group = group.reshape(-1, 2)
        kept = np.unique(group[:, 0] * len(first) + group[:, 1], return_index=True)[1]
        kept = kept[group[kept, 0] != group[kept, 1]]
        cuts, ends, cell = cuts[kept], ends.ravel()[first][group[kept]], cell * 1.6
    return cuts, ends


def cut_mesh(mesh: Mesh, frame: np.ndarray, centre: np.ndarray, levels: np.ndarray, reach: float) -> Outlines:
    """Cuts across `frame[0]` at rising `levels` from `centre`, in the plane of its other two rows."""
    height, x, y = frame @ (mesh.vertices - centre).T
    layers = np.searchsorted(levels, height).astype(np.int8)[mesh.faces.T]
    first = layers.min(0)
    counts = (layers.max(0) - first).astype(np.int64)
    faces = np.repeat(np.arange(len(counts)), counts)
    cuts = first[faces] + np.arange(len(faces)) - (np.cumsum(counts) - counts)[faces]
    corners, rows = mesh.faces[faces], np.arange(len(faces))
    above = height[corners] > levels[cuts, None]
    following = np.roll(above, -1, axis=1)
    flat, ends = x + 1j * y, np.empty((len(faces), 2), complex)
    for end, crossed in enumerate((above & ~following, ~above & following)):
        edge = crossed.argmax(1)
        a, b = corners[rows, edge], corners[rows, (edge + 1) % 3]
        ends[:, end] = flat[a] + (flat[b] - flat[a]) * (levels[cuts] - height[a]) / (height[b] - height[a])
    lengths = np.abs(ends[:, 1] - ends[:, 0])
    kept = (lengths > 1e-9) & (np.abs(ends).min(1) - lengths < reach)
    cuts, ends = cuts[kept], ends[kept]
    if len(cuts) > MOST_SEGMENTS * len(levels):
        cuts, ends = _simplified(cuts, ends, MOST_SEGMENTS * len(levels))
    padded = np.full((len(levels), np.bincount(cuts, minlength=1).max() + 1, 2), np.nan, complex)
    for cut, row in enumerate(padded):
        row[: np.count_nonzero(cuts == cut)] = ends[cuts == cut]
    return Outlines(padded[..., 0], padded[..., 1])
