"""Motion in terms that are easy to edit: the trunk's angles, where the arms point and where the feet are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

# The names that this file does not use were released here. New code imports them from geometry.rigid.
from ....coda_core.geometry.rigid import X, Y, Z, apply, direction, dot, frame, inverse, rotation_vectors  # noqa: F401
from ....coda_core.geometry.rigid import from_rotation_vectors as matrices  # noqa: F401

SIGNS = np.array([1.0, -1.0])  # of x, by side
FLIPS = np.array([[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]])  # take either side's vectors to the left and back
TRUNK = ("pelvis", "spine1", "spine2", "spine3", "neck", "head")
ARM_ANGLES = ("bend", "swivel", "twist", "flexion", "deviation")
HANGING = direction(np.array([0.16, -0.07, -1.0]))
HANGING_ANGLES = np.array([0.33, 0.25, 0.1, 0.05, 0.0])


@dataclass(frozen=True)
class Sketch:
    """Metres and radians. Both arms are described as left arms; the right one is mirrored when posed."""

    root: np.ndarray  # (T, 3) the pelvis in the world
    heading: np.ndarray  # (T,) unwrapped
    trunk: np.ndarray  # (T, 6, 3) rotation vectors by TRUNK, against the parent or the heading
    collars: np.ndarray  # (T, 2, 3) rotation vectors, added to the collar's own share in a reach
    aims: np.ndarray  # (T, 2, 3) from shoulder toward wrist, in the heading frame
    arms: np.ndarray  # (T, 2, 5) by ARM_ANGLES; positive is elbow out, thumb down, toward palm, toward pinky
    ankles: np.ndarray  # (T, 2, 3) in the world
    foot_yaw: np.ndarray  # (T, 2) against the heading
    foot_pitch: np.ndarray  # (T, 2) positive with the heel up
    planted: np.ndarray  # (T, 2) above 0.5 while the foot bears weight

    def __len__(self) -> int:
        return len(self.root)

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> Sketch:
        return Sketch(*(change(getattr(self, field.name)) for field in fields(self)))

    def cut(self, frames: slice) -> Sketch:
        return self.map(lambda values: values[frames])


def elbow_frame(aims: np.ndarray) -> np.ndarray:
    """For a left arm's unit `aims` (..., 3) in the chest's frame: X along them, Y to the elbow at no swivel.

    The elbow's direction is carried over from one forward reach, so it is smooth wherever an arm can point.
    """
    home = direction(np.array([0.45, -1.0, -0.35]))
    elbow = frame(home, np.array([0.25, 0.0, -1.0]))[:, 1]
    return frame(aims, elbow - (dot(aims, elbow) / (1.001 + dot(aims, home)))[..., None] * (aims + home))
