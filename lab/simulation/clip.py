"""What is simulated: a prop and a body as they move in the take. NumPy only."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skin import Skin
from ...coda_core.contract import Prop, Track
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import joint_poses, joint_values, lever_arms, transform

STILL = 0.01  # metres; a solid that goes no further than this does not move
MOST_TRIANGLES = 1_000_000
OFF_JOINT = 0.02  # metres that a part may stray from its joint


@dataclass(frozen=True)
class Clip:
    """In the space and the conventions of `Request` and `Result`."""

    prop: Prop
    track: Track
    fps: float
    skin: Skin
    pelvis: np.ndarray  # (T, 3)
    rotations: np.ndarray  # (T, 52, 3, 3)

    @cached_property
    def bones(self) -> np.ndarray:
        """(T, 52, 4, 4) the motions that take the skin at rest to its place."""
        return joint_motions(self.skin.joints, self.pelvis, self.rotations)

    @cached_property
    def opening(self) -> np.ndarray:
        """(T,) the joint's value; zeros for a rigid prop."""
        joint = self.prop.joint
        return joint_values(joint, self._part_on_base) if joint else np.zeros(len(self.pelvis))

    @cached_property
    def lever(self) -> float:
        """Metres that the part's furthest point goes for one unit of the joint."""
        joint, part = self.prop.joint, self.prop.part
        return float(lever_arms(joint, part.vertices).max()) if joint and part else 0.0

    @cached_property
    def base_moves(self) -> bool:
        corners = _extremes(self.prop.base.vertices)
        return _furthest(transform(self.track.base, corners) - corners) > STILL

    @property
    def part_moves(self) -> bool:
        return bool(np.ptp(self.opening) * self.lever > STILL)

    @property
    def _part_on_base(self) -> np.ndarray:
        return np.linalg.inv(self.track.base) @ self.track.part

    def validate(self) -> None:
        if not (np.isfinite(self.pelvis).all() and np.isfinite(self.rotations).all()):
            raise CodaError("The character has keys that are not numbers; mend them, or re-optimize.")
        meshes = self.prop.base, self.prop.part, self.prop.obstacles
        if sum(len(mesh.faces) for mesh in meshes if mesh) > MOST_TRIANGLES:
            raise CodaError(
                f"The prop and its surroundings exceed {MOST_TRIANGLES:,} triangles, the most that is "
                "simulated; decimate or hide some."
            )
        if self.prop.part and self.prop.joint:
            corners, on_joint = _extremes(self.prop.part.vertices), joint_poses(self.prop.joint, self.opening)
            stray = _furthest(transform(self._part_on_base, corners) - transform(on_joint, corners))
            if stray > OFF_JOINT:
                raise CodaError(
                    f"The part strays {100 * stray:.0f} cm from its {self.prop.joint.kind}, and only one "
                    "hinge or slide is simulated; key the part along its joint alone."
                )
        if not (self.base_moves or self.part_moves):
            raise CodaError("The prop does not move in this take; generate one in which it does.")


def _extremes(points: np.ndarray) -> np.ndarray:
    return points[np.r_[points.argmin(0), points.argmax(0)]]


def _furthest(offsets: np.ndarray) -> float:
    return float(np.linalg.norm(offsets, axis=-1).max())
