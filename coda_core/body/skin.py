"""A skinned body in its rest pose. NumPy only, since Blender's side builds the rig from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

FREE_SKIN = Path(__file__).parent.parent / "assets" / "free_skin.npz"
POINTS = ("vertices", "joints", "tips", "face_joints")  # the members of a Skin that are positions


@dataclass(frozen=True, eq=False)
class Skin:
    """Metres, in the skeleton's rest pose, with the soles on z = 0."""

    vertices: np.ndarray  # (V, 3)
    faces: np.ndarray  # (F, 3)
    weights: np.ndarray  # (V, 52), rows sum to 1
    joints: np.ndarray  # (52, 3)
    tips: np.ndarray  # (2, 5, 3) fingertips, by SIDES and FINGERS
    face_joints: np.ndarray  # (3, 3) by FACE_JOINTS
    absent: tuple[int, ...] = ()  # joints that the rig has no bone for, which the solver keeps straight

    def moved(self, linear: np.ndarray, shift: np.ndarray | float = 0.0) -> Skin:
        return replace(self, **{name: getattr(self, name) @ linear.T + shift for name in POINTS})

    def grounded(self) -> Skin:
        """With the soles on z = 0 and the pelvis over the origin."""
        return self.moved(np.eye(3), -np.append(self.joints[0, :2], self.vertices[:, 2].min()))


@cache
def free_skin() -> Skin:
    """The body that ships with the add-on."""
    with np.load(FREE_SKIN) as stored:
        weights = stored["weights"].astype(np.float64)
        return Skin(
            vertices=stored["vertices"].astype(np.float64),
            faces=stored["faces"].astype(np.int64),
            weights=weights / weights.sum(1, keepdims=True),
            joints=stored["joints"].astype(np.float64),
            tips=stored["tips"].astype(np.float64),
            face_joints=stored["face_joints"].astype(np.float64),
        )
