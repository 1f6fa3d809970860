"""The ground's height under any point, and where it ends in a step."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..contract import HIGHEST_STEP, Ground

STRIDE = 0.2  # metres over which the hips even out the ground
JOINT = 0.1  # a gap narrower than this, as between paving blocks, is stepped over
FAR = 9.0


class Terrain:
    """Without a ground it is the plane z = 0. Points are (..., 2 or more), and results (...)."""

    def __init__(self, ground: Ground | None = None) -> None:
        self.ground = ground
        if ground is None:
            return
        cell, heights = ground.cell, ground.heights.astype(float)
        nearest = ndimage.distance_transform_edt(~ground.walkable, return_indices=True)[1]
        walked = heights[tuple(nearest)]
        width = np.ones((round(JOINT / cell) | 1,) * 2, bool)
        apart = ndimage.binary_opening(np.abs(np.nan_to_num(heights - walked)) > HIGHEST_STEP, width)
        cliffs = ndimage.morphological_gradient(walked, 2) > 1.5 * HIGHEST_STEP
        self.steps = apart | (cliffs & ground.walkable)
        self._heights = np.where(apart, np.fmin(heights, walked), walked)
        self._levels = ndimage.gaussian_filter(walked, STRIDE / cell, mode="nearest")
        self._rooms = np.full(walked.shape, FAR)
        if self.steps.any():
            self._rooms = ndimage.distance_transform_edt(~self.steps) * cell

    def _at(self, name: str, points: np.ndarray, flat: float = 0.0) -> np.ndarray:
        if self.ground is None:
            return np.full(points.shape[:-1], flat, points.dtype)
        cells = np.nan_to_num(self.ground.cells(points)).reshape(-1, 2).T
        found = ndimage.map_coordinates(getattr(self, name), cells, order=1, mode="nearest")
        return found.reshape(points.shape[:-1]).astype(points.dtype)

    def height(self, points: np.ndarray) -> np.ndarray:
        return self._at("_heights", points)

    def above(self, points: np.ndarray) -> np.ndarray:
        """How far points (..., 3) are over it."""
        return points[..., 2] - self.height(points)

    def level(self, points: np.ndarray) -> np.ndarray:
        """The height that a body standing there counts from."""
        return self._at("_levels", points)

    def rise(self, points: np.ndarray) -> np.ndarray:
        """(..., 3) straight up by `level`."""
        return self.level(points)[..., None] * np.array([0, 0, 1], points.dtype)

    def room(self, points: np.ndarray) -> np.ndarray:
        """How far the nearest step up or down is; 0 beyond it."""
        return self._at("_rooms", points, FAR)

    def step_points(self) -> np.ndarray:
        """(N, 2) wherever nobody can stand."""
        return (
            self.ground.low + np.argwhere(self.steps) @ self.ground.axes if self.ground else np.zeros((0, 2))
        )


LEVEL = Terrain()
