"""A mesh as oriented points, which makes later steps independent of how it is triangulated."""

from __future__ import annotations

import numpy as np

from ...contract import Mesh
from ..rigid import direction
from ..rigid import direction as unit  # noqa: F401 (released here)

GOLDEN = np.array([0.7548776662, 0.5698402910])  # steps of a sequence that fills a square evenly


def face_vectors(mesh: Mesh) -> np.ndarray:
    """Normals (F, 3) whose length is twice the face's area."""
    a, b, c = (mesh.vertices[mesh.faces[:, corner]] for corner in range(3))
    return np.cross(b - a, c - a)


def has_area(mesh: Mesh) -> bool:
    return bool(len(mesh.faces) and np.isfinite(mesh.vertices).all() and face_vectors(mesh).any())


class Surface:
    """Points and normals spread evenly by area. A mesh that is inside out, as after mirroring, is righted."""

    def __init__(self, mesh: Mesh, count: int) -> None:
        vectors = face_vectors(mesh)
        areas = np.cumsum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors))) / 2
        # Jitter keeps the picks from falling in step with a regular mesh.
        strata = np.arange(count) + np.random.default_rng(0).random(count)
        picked = np.searchsorted(areas, strata * areas[-1] / count)
        shares = np.arange(count)[:, None] * GOLDEN % 1
        shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
        a, b, c = mesh.vertices[mesh.faces[picked]].swapaxes(0, 1)
        self.points = a + shares[:, :1] * (b - a) + shares[:, 1:] * (c - a)
        self.normals = direction(vectors[picked])
        self.spacing = float(np.sqrt(areas[-1] / count))
        bulge = np.einsum("ij,ij->i", self.points - self.points.mean(0), self.normals)
        self.mesh = mesh
        if bulge.sum() < -0.02 * np.abs(bulge).sum():
            self.mesh, self.normals = Mesh(mesh.vertices, mesh.faces[:, ::-1]), -self.normals


class Nearby:
    """Approximate distances to the stretch of a surface that lies within `radius` of `centre`."""

    MOST = 5000

    def __init__(self, surface: Surface, centre: np.ndarray, radius: float) -> None:
        close = np.flatnonzero(np.linalg.norm(surface.points - centre, axis=1) < radius)
        thinning = max(1.0, len(close) / self.MOST)
        close = np.random.default_rng(0).permutation(close)[: self.MOST]
        self.points, self.normals = surface.points[close], surface.normals[close]
        self._centre, self._disc = centre, surface.spacing * np.sqrt(thinning)
        self._local = (self.points - centre).astype(np.float32)
        self._half_squares = (self._local**2).sum(1) / 2

    def distance(self, points: np.ndarray) -> np.ndarray:
        """For points (..., 3). Each sample stands for a disc, so flat faces give exact distances."""
        if not len(self.points):
            return np.full(points.shape[:-1], np.inf)
        flat = points.reshape(-1, 3)
        nearest = ((flat - self._centre).astype(np.float32) @ self._local.T - self._half_squares).argmax(1)
        offsets = flat - self.points[nearest]
        above = (offsets * self.normals[nearest]).sum(1)
        beside = np.sqrt(np.maximum((offsets**2).sum(1) - above**2, 0))
        return np.hypot(above, np.maximum(beside - self._disc, 0)).reshape(points.shape[:-1])
