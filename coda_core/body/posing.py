"""Between joint rotations and each joint's rigid motion. NumPy only."""

from __future__ import annotations

import numpy as np

from ..contract import Pose
from ..geometry.rigid import compose, yaw
from .skeleton import INDEX, PARENTS, SIDES
from .skin import Skin

MIDFOOT = 0.05  # metres ahead of the ankle; a stance's position is midway between the two


def joint_motions(joints: np.ndarray, pelvis: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """(T, 52, 4, 4) that take what each joint carries from the rest pose `joints` (52, 3) to the world.

    pelvis: (T, 3) in the world. rotations: (T, 52, 3, 3) against the parent.
    """
    motions = compose(rotations, joints - (rotations @ joints[..., None])[..., 0])
    motions[:, 0, :3, 3] += pelvis - joints[0]
    for joint, parent in list(enumerate(PARENTS))[1:]:
        motions[:, joint] = motions[:, parent] @ motions[:, joint]
    return motions


def against_parents(turns: np.ndarray) -> np.ndarray:
    """World rotations (..., 52, 3, 3) as rotations against each joint's parent."""
    rotations = turns.copy()
    rotations[..., 1:, :, :] = np.swapaxes(turns[..., PARENTS[1:], :, :], -1, -2) @ turns[..., 1:, :, :]
    return rotations


def blended(motions: np.ndarray, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points (V, 3) under the joints' affine `motions` (52, 4, 4), mixed by `weights` (V, 52)."""
    mixed = (weights @ motions[:, :3].reshape(-1, 12)).reshape(-1, 3, 4)
    return np.einsum("vab,vb->va", mixed[..., :3], points) + mixed[..., 3]


def footprints(skin: Skin, pose: Pose) -> np.ndarray:
    """(2, 3) each ankle's x and y, and its foot's heading."""
    ankles = [INDEX[f"{side}_ankle"] for side in SIDES]
    feet = joint_motions(skin.joints, pose.pelvis[None], pose.rotations[None])[0, ankles]
    places = feet[:, :2] @ np.c_[skin.joints[ankles], [1, 1]][..., None]
    return np.c_[places[..., 0], np.arctan2(feet[:, 1, 0], feet[:, 0, 0])]


def spot_of(skin: Skin, pose: Pose) -> np.ndarray:
    """(3,) the x, y and heading of the stance that it stands in."""
    left = pose.rotations[0, :, 0]
    heading = float(np.arctan2(left[1], left[0]))
    return np.append(footprints(skin, pose)[:, :2].mean(0) - MIDFOOT * yaw(heading)[:2, 1], heading)
