"""The one place where the scene's units and origin become the pipeline's, and back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...coda_core.contract import Joint, Mesh


def metres_per_unit(scene: bpy.types.Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)


def frame_rate(scene: bpy.types.Scene) -> float:
    return float(scene.render.fps / scene.render.fps_base)


@dataclass(frozen=True)
class Space:
    """Both sides have Z up. The pipeline's has metres, and its origin on the floor under the prop."""

    origin: np.ndarray  # (3,) in the scene
    unit: float  # metres to one scene unit

    def points_in(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) * self.unit

    def points_out(self, points: np.ndarray) -> np.ndarray:
        return points / self.unit + self.origin

    def mesh_in(self, mesh: Mesh) -> Mesh:
        return Mesh(self.points_in(mesh.vertices), mesh.faces)

    def motions_in(self, motions: np.ndarray) -> np.ndarray:
        """Rigid motions (..., 4, 4) of the scene as rigid motions of the pipeline's space."""
        return self.inward @ motions @ np.linalg.inv(self.inward)

    def motions_out(self, motions: np.ndarray) -> np.ndarray:
        return np.linalg.inv(self.inward) @ motions @ self.inward

    def joint_in(self, joint: Joint) -> Joint:
        return _rescaled(joint, self.points_in(joint.pivot), self.unit)

    def joint_out(self, joint: Joint) -> Joint:
        return _rescaled(joint, self.points_out(joint.pivot), 1 / self.unit)

    @property
    def inward(self) -> np.ndarray:
        """`points_in` as a matrix (4, 4)."""
        matrix = np.diag([self.unit, self.unit, self.unit, 1.0])
        matrix[:3, 3] = -self.origin * self.unit
        return matrix


def _rescaled(joint: Joint, pivot: np.ndarray, factor: float) -> Joint:
    factor = factor if joint.kind == "slide" else 1.0
    return replace(joint, pivot=pivot, closed=joint.closed * factor, opened=joint.opened * factor)
