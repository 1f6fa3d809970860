"""A Skin from a mesh that is not ours, and its way into our T-pose. NumPy only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import CodaError
from .skeleton import FACE_JOINTS, FINGERS, INDEX, JOINTS, PARENTS, SIDES
from .skin import Skin, free_skin

SMPLX_JOINTS = (*JOINTS[:22], *FACE_JOINTS, *JOINTS[22:])
Y_UP = np.array(
    [[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]
)  # from axes with Y up and Z ahead, as SMPL-X has, to ours
LAST_BONES = np.array([[INDEX[f"{side}_{finger}3"] for finger in FINGERS] for side in SIDES])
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
    tips = [_tip(vertices[owner == bone], body[bone], body[bone - 1]) for bone in LAST_BONES.flat]
    return Skin(vertices, faces, folded, body, np.reshape(tips, (2, 5, 3)), np.delete(joints, ours, 0))


def _tip(points: np.ndarray, joint: np.ndarray, before: np.ndarray) -> np.ndarray:
    tip = 2 * joint - before
    for _ in range(2):  # the last bone may bend away from the one before
        along = _unit(tip - joint)
        reach = (points - joint) @ along
        tip = points[reach > reach.max() - TIP_DEPTH].mean(0)
    return tip + (reach.max() - (tip - joint) @ along) * along


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)


def _swing(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The least rotation from one direction to another, as two reflections."""
    halfway, end = _unit(_unit(start) + _unit(end)), _unit(end)
    return (np.eye(3) - 2 * np.outer(end, end)) @ (np.eye(3) - 2 * np.outer(halfway, halfway))


def _bone(skin: Skin, joint: int) -> np.ndarray:
    last = np.equal(LAST_BONES, joint)
    return (skin.tips[last][0] if last.any() else skin.joints[PARENTS.index(joint)]) - skin.joints[joint]


def _palm_axes(skin: Skin, side: str) -> np.ndarray:
    wrist, index, middle, pinky = (
        skin.joints[INDEX[f"{side}_{name}"]] for name in ("wrist", "index1", "middle1", "pinky1")
    )
    along, normal = _unit(middle - wrist), _unit(np.cross(middle - wrist, index - pinky))
    return np.column_stack([along, normal, np.cross(along, normal)])


def t_pose_turns(skin: Skin) -> np.ndarray:
    """World rotations (52, 3, 3) that lay the arms, palms and fingers as the free skin's lie.

    The solver twists forearms about X and bends fingers toward -Z, and SMPL-X rests only roughly so.
    """
    turns, free = np.tile(np.eye(3), (len(JOINTS), 1, 1)), free_skin()
    for joint in range(INDEX["left_shoulder"], len(JOINTS)):
        side, _, name = JOINTS[joint].partition("_")
        above = turns[PARENTS[joint]]
        if name == "wrist":
            turns[joint] = _palm_axes(free, side) @ _palm_axes(skin, side).T
        else:
            turns[joint] = _swing(above @ _bone(skin, joint), _bone(free, joint)) @ above
    return turns


def t_posed(skin: Skin) -> Skin:
    turns, joints = t_pose_turns(skin), skin.joints.copy()
    for joint, parent in list(enumerate(PARENTS))[1:]:
        joints[joint] = joints[parent] + turns[parent] @ (skin.joints[joint] - skin.joints[parent])
    shifts = joints - np.einsum("jab,jb->ja", turns, skin.joints)
    blended = (skin.weights @ turns.reshape(-1, 9)).reshape(-1, 3, 3)
    return replace(
        skin,
        vertices=np.einsum("vab,vb->va", blended, skin.vertices) + skin.weights @ shifts,
        joints=joints,
        tips=np.einsum("sfab,sfb->sfa", turns[LAST_BONES], skin.tips) + shifts[LAST_BONES],
    )


def from_own_rest(skin: Skin, rotations: np.ndarray) -> np.ndarray:
    """Rotations (T, 52, 3, 3) that pose `skin` as the given ones pose `t_posed(skin)`."""
    turns = t_pose_turns(skin)
    return np.swapaxes(turns[[0, *PARENTS[1:]]], 1, 2) @ rotations @ turns
