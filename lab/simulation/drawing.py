"""Meshes as pixels, by casting rays, so that no GPU or display is needed."""

from __future__ import annotations

from dataclasses import dataclass

import igl
import numpy as np

from ...coda_core.contract import Mesh
from ...coda_core.geometry.rigid import merge

FAR = 20.0  # metres from the middle of the view back to where its rays start


@dataclass(frozen=True)
class View:
    """A parallel projection onto a square."""

    middle: np.ndarray  # (3,)
    toward: np.ndarray  # (3,) unit, from the subject to the eye
    width: float  # metres

    @property
    def axes(self) -> np.ndarray:
        """(2, 3) to the right, and up."""
        right = np.cross([0, 0, 1], self.toward)
        right /= np.linalg.norm(right)
        return np.array([right, np.cross(self.toward, right)])


class Stage:
    def __init__(self, meshes: list[Mesh]) -> None:
        whole = merge(meshes)
        self._arrays = (
            np.ascontiguousarray(whole.vertices, float),
            np.ascontiguousarray(whole.faces, np.int64),
        )
        self._owners = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes])
        self._tree = igl.AABB()
        self._tree.init(*self._arrays)

    def cast(self, origins: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rays from `origins` (N, 3): the mesh and the face that each meets first, or -1."""
        directions = np.tile(direction, (len(origins), 1))
        faces = self._tree.intersect_ray_first(*self._arrays, origins, directions)[0]
        return np.where(faces < 0, -1, self._owners[faces]), faces

    def draw(self, view: View, pixels: int, reach: float = FAR) -> tuple[np.ndarray, np.ndarray]:
        """(pixels, pixels) each: the mesh that is seen, or -1, and how bright it is there.

        reach: what is nearer the eye than this, from the middle, is cut away.
        """
        spread = np.linspace(-0.5, 0.5, pixels) * view.width
        grid = np.stack(np.meshgrid(spread, -spread), -1).reshape(-1, 2)
        owners, faces = self.cast(view.middle + reach * view.toward + grid @ view.axes, -view.toward)
        a, b, c = self._arrays[0][self._arrays[1][faces]].swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        normals *= (np.sign(normals @ view.toward) / np.linalg.norm(normals, axis=1).clip(1e-20))[:, None]
        light = view.toward + np.array([-0.4, 0.7]) @ view.axes
        brightness = 0.45 + 0.55 * (normals @ light / np.linalg.norm(light)).clip(0)
        return owners.reshape(pixels, pixels), brightness.reshape(pixels, pixels)
