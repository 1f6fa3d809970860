"""The UmeTrack hand of HOT3D, which comes with the data and so needs no licensed model. NumPy only."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geometry.rigid import compose, transform, turn_about
from .files import numbers

MILLIMETRE = 0.001
WRIST_AND_TIPS = [5, 1, 2, 4, 3, 0]  # of the landmarks, in the order of FINGERS
BONES = 17  # two at the wrist, then three a digit from the thumb on


class Profile:
    """One person's left hand."""

    def __init__(self, stored: dict[str, Any]) -> None:
        self.axes = numbers(stored["joint_rotation_axes"][:20], "joint_rotation_axes", 20, 3)
        self.pivots = numbers(stored["joint_rest_positions"][:20], "joint_rest_positions", 20, 3) * MILLIMETRE
        marks, bones, weights = (
            numbers(stored[f"landmark_rest_{key}"], f"landmark_rest_{key}", 21, width)[WRIST_AND_TIPS]
            for key, width in (("positions", 3), ("bone_indices", None), ("bone_weights", None))
        )
        self.marks = marks * MILLIMETRE
        self.weights = (weights[..., None] * (bones[..., None] == np.arange(BONES))).sum(1)

    def points(self, side: str, wrists: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """The wrist and fingertips (N, 6, 3) for wrist poses (N, 4, 4) and angles (N, 20)."""
        wrists = wrists * (-1 if side == "right" else 1, 1, 1, 1)  # the right hand is the left, mirrored
        bones = [wrists, wrists]
        for number, (axis, pivot) in enumerate(zip(self.axes, self.pivots, strict=True)):
            turn = turn_about(axis, angles[:, number])
            step = compose(turn, pivot - turn @ pivot)
            if number % 4 == 1:  # a digit's first two angles both turn its first bone
                bones[-1] = bones[-1] @ step
            else:
                bones.append((bones[-1] if number % 4 else wrists) @ step)
        return np.einsum("mb,bnma->nma", self.weights, transform(np.array(bones), self.marks))
