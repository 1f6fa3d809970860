"""The part as a box with things that stick out of it."""

from __future__ import annotations

import numpy as np

from .surface import Surface

BINS = 48


def _spans(points: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Each point's layer along `axis`, and each layer's size (BINS, 2) along the other two axes."""
    along, across = points[:, axis], np.delete(points, axis, 1)
    layers = np.minimum((along - along.min()) / max(np.ptp(along), 1e-4) * BINS, BINS - 1).astype(int)
    low, high = np.full((BINS, 2), np.inf), np.full((BINS, 2), -np.inf)
    np.minimum.at(low, layers, across)
    np.maximum.at(high, layers, across)
    return layers, np.maximum(high - low, 0)


def _bulk(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that leave out handles and tabs: the outer layers whose cross-section is small."""
    low, high = np.zeros(3), np.zeros(3)
    for rank, axis in enumerate(np.argsort(points.std(0))):
        layers, spans = _spans(points, axis)
        if rank == 0:
            solid = spans.prod(1) >= 0.35 * spans.prod(1).max()
        else:
            thin, wide = spans.T[np.argsort(spans.max(0))]
            solid = (wide >= 0.45 * wide.max()) & (thin >= 0.45 * np.median(thin))
            solid |= wide >= 0.9 * wide.max()
        first, last = np.flatnonzero(solid & (np.bincount(layers, minlength=BINS) > 0))[[0, -1]]
        low[axis] = np.quantile(points[layers == first, axis], 0.15)
        high[axis] = np.quantile(points[layers == last, axis], 0.85)
        points = points[(layers >= first) & (layers <= last)]
    return low, high


class Body:
    """Local coordinates run along `axes` (rows) from the middle of the part's bulk."""

    def __init__(self, surface: Surface, axes: np.ndarray) -> None:
        points = surface.points @ axes.T
        low, high = _bulk(points)
        self.axes, self.size, self.centre = axes, high - low, (low + high) / 2 @ axes
        self.points = points - (low + high) / 2
        self.thin = int(self.size.argmin())
        self.broad = [axis for axis in range(3) if axis != self.thin]
        self.span = float(np.sort(self.size)[1])  # the length that tolerances scale with
        self.diagonal = float(np.linalg.norm(self.size))

    def world(self, local: np.ndarray) -> np.ndarray:
        return self.centre + local @ self.axes

    def local(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ self.axes.T

    def handle(self, axis: int, side: int) -> np.ndarray | None:
        """Where things stick out, other than behind the face (`axis`, `side`): (3,), ±1 at the box."""
        beyond = np.abs(self.points) - self.size / 2
        beyond[self.points[:, axis] * side < 0, axis] = 0
        weights = np.maximum(beyond.max(1) - min(0.012, 0.025 * self.span), 0)
        if np.count_nonzero(weights) < 4:
            return None
        return weights @ self.points / weights.sum() / np.maximum(self.size / 2, 1e-6)

    def rim(self) -> np.ndarray:
        """World points (24, 3, 3): places around the edge of the broad face, each at three depths."""
        steps, ones = np.linspace(-0.85, 0.85, 6), np.ones(6)
        outline = np.concatenate([np.c_[steps, ones], np.c_[ones, steps]])
        points = np.zeros((24, 3, 3))
        points[..., self.broad] = np.concatenate([outline, -outline])[:, None]
        points[..., self.thin] = -1, 0, 1
        return self.world(points * self.size / 2)

    def fill(self) -> float:
        """The share of the broad face that has surface behind it: low for a frame or a handle."""
        flat = self.points[:, self.broad] / np.maximum(self.size[self.broad], 1e-6)
        return float((np.histogram2d(flat[:, 0], flat[:, 1], bins=12, range=[(-0.5, 0.5)] * 2)[0] > 0).mean())
