"""A rough body from two numbers, how low it squats and how far it leans, to judge places to stand."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from torch import Tensor

from ..body.bulk import HANGING, suited
from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics
from ..body.limbs import LEG, place_limb
from ..body.posing import MIDFOOT
from ..body.rotations import tensor
from ..body.skeleton import INDEX, SIDES
from ..geometry.rigid import X, Y, turn_about, yaw
from ..numerics.curves import ease

WIDEST_HIP = 0.15  # metres from the middle, of people; wider hips take the feet with them
LEAN_SHARES = {"pelvis": 0.6, "spine1": 0.14, "spine2": 0.13, "spine3": 0.13, "neck": -0.1}


def straddle(drop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each foot's distance from the middle, and its turn outward. A squat makes room between the knees."""
    deep = ease((drop - 0.1) / 0.3)
    return 0.115 + 0.05 * deep, np.radians(9 + 13 * deep)


def posture_cost(postures: np.ndarray) -> np.ndarray:
    """(...,) the effort of drop and lean (..., 2); a deep stoop on straight legs is dear."""
    drop, lean = postures[..., 0], postures[..., 1]
    return (
        2.2 * drop
        + 0.35 * (drop > 0.02)
        + 0.7 * np.abs(lean - 0.1)
        + 1.2 * np.clip(lean - 0.2, 0, 0.35) ** 2
        + 1.0 * np.maximum(0, lean - 0.55 - drop) ** 2
    )


POSTURES = np.array([  # drop in metres, and lean in radians
    (0, 0.03), (0, 0.18), (0, 0.35), (0, 0.55), (0.015, 0.72), (0.06, 0.85),
    (0.16, 0.6), (0.16, 0.9), (0.12, 1.15), (0.16, 1.35),
    (0.3, 0.55), (0.3, 0.85), (0.3, 1.1), (0.45, 0.45), (0.45, 0.75), (0.45, 1.0),
])  # fmt: skip


def pose_posture(figure: Figure, postures: np.ndarray) -> tuple[Tensor, Tensor]:
    """World joint rotations and positions (N, 22, ...) of balanced bodies at the origin, arms hanging."""
    distinct, back = np.unique(postures, axis=0, return_inverse=True)
    turns, places = _posed(figure, tuple(map(tuple, distinct.tolist())))
    return turns[back.ravel()], places[back.ravel()]


@lru_cache(maxsize=16)
def _posed(figure: Figure, postures: tuple[tuple[float, ...], ...]) -> tuple[Tensor, Tensor]:
    """Each hand and each stage asks for the same ones."""
    drop, lean = np.array(postures).T
    body = np.tile(np.eye(3), (len(postures), 22, 1, 1))
    for name, share in LEAN_SHARES.items():
        body[:, INDEX[name]] = turn_about(X, share * lean)
    for joint, sign in zip(both("shoulder"), (1, -1), strict=True):
        body[:, joint] = turn_about(X, -lean) @ turn_about(Y, sign * HANGING)
        body[:, joint + 2] = yaw(-sign * 0.3)
    body[:, both("hip")] = body[:, :1].swapaxes(2, 3) @ yaw(np.outer(straddle(drop)[1], [1, -1]))
    rotations = figure.stiffened(suited(figure, tensor(body)))
    height = float(figure.rest[0, 2]) - 0.006 - 0.02 * np.sin(lean) - drop
    pelvis = tensor(np.c_[np.zeros_like(drop), 0.2 * np.sin(lean) + 0.1 * drop, height])
    apart, toe_out = straddle(drop)
    apart = apart + max(0.0, float(figure.rest[both("hip")[0], 0]) - WIDEST_HIP)
    level = np.tile([MIDFOOT, float(figure.rest[both("ankle")[0], 2])], (len(drop), 1))
    for _ in range(3):
        pelvis[:, 1] -= (figure.masses @ forward_kinematics(rotations, pelvis, figure.rest)[1])[:, 1]
        for side, sign in zip(SIDES, (1, -1), strict=True):
            ankle, foot = tensor(np.c_[sign * apart, level]), tensor(yaw(sign * toe_out))
            rotations = place_limb(figure, pelvis, rotations, side, LEG, ankle, foot)
    return forward_kinematics(rotations, pelvis, figure.rest)
