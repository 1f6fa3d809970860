"""A Skin from a mesh that is not ours. NumPy only."""

from __future__ import annotations

import numpy as np

from ..errors import CodaError
from ..geometry.rigid import direction
from .skeleton import FACE_JOINTS, INDEX, JOINTS, LAST_BONES, SIDES
from .skin import Skin

# For scripts written against the first release. New code imports these from t_pose.
from .t_pose import from_own_rest as from_own_rest
from .t_pose import t_pose_turns as t_pose_turns
from .t_pose import t_posed as t_posed

SMPLX_JOINTS = (*JOINTS[:22], *FACE_JOINTS, *JOINTS[22:])
Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # to our axes from Y up and Z ahead, as in SMPL-X
MODEL_KEYS = ("v_template", "f", "weights", "J_regressor", "shapedirs")  # what is read of a model's file
FEWEST_VERTICES = 16  # on a palm, which needs one for each of its spheres
TIP_DEPTH = 0.004  # metres of a finger's end whose middle is its tip


def skin_from(
    name: str, vertices: np.ndarray, faces: np.ndarray, weights: np.ndarray, joints: np.ndarray
) -> Skin:
    """weights (V, 55) and joints (55, 3) are by SMPLX_JOINTS. name: what messages call the body."""
    ours = [SMPLX_JOINTS.index(joint) for joint in JOINTS]
    folded = weights[:, ours]
    folded[:, INDEX["head"]] += np.delete(weights, ours, 1).sum(1)  # the jaw and the eyes never move
    if not folded.any(1).all():
        raise CodaError(f"{name} has vertices that no bone of the body moves; give them weights.")
    folded /= folded.sum(1, keepdims=True)
    owner, body = folded.argmax(1), joints[ours]
    counts = np.bincount(owner, minlength=len(JOINTS))
    needed = {f"{side}_wrist": FEWEST_VERTICES for side in SIDES} | {"head": 1, "pelvis": 1}
    for joint, fewest in (needed | {JOINTS[bone]: 1 for bone in LAST_BONES.flat}).items():
        if counts[INDEX[joint]] < fewest:
            raise CodaError(f"{name} has too little skin on '{joint}'; contact needs the whole body's mesh.")
    tips = [fingertip(vertices[owner == bone], body[bone], body[bone - 1]) for bone in LAST_BONES.flat]
    return Skin(vertices, faces, folded, body, np.reshape(tips, (2, 5, 3)), np.delete(joints, ours, 0))


def fingertip(points: np.ndarray, joint: np.ndarray, before: np.ndarray) -> np.ndarray:
    """(3,) the end of the skin `points` (N, 3) on a finger's last bone, which starts at `joint`."""
    tip = 2 * joint - before
    for _ in range(2):  # the last bone may bend away from the one before
        along = direction(tip - joint)
        reach = (points - joint) @ along
        tip = points[reach > reach.max() - TIP_DEPTH].mean(0)
    return tip + (reach.max() - (tip - joint) @ along) * along
