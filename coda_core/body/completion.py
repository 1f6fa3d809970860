"""The 52 joints of a rig that has bones for only some of them. Metres, Z up, facing -Y. NumPy only."""

from __future__ import annotations

import numpy as np

from .skeleton import FINGERS, INDEX, JOINTS, LEG, PARENTS, SIDES, SPINE, twin_of
from .skin import free_skin

HIPS, KNEES, ANKLES = ([INDEX[f"{side}_{name}"] for side in SIDES] for name in LEG)


def packed(matched: dict[str, str]) -> dict[str, str]:
    """The top spine bone becomes spine3, which carries the arms, and a finger's bones count from 1."""
    bones = dict(matched)
    *lower, top = [bones.pop(joint) for joint in SPINE if joint in bones]
    bones |= dict(zip(SPINE, lower, strict=False)) | {"spine3": top}
    for finger in (f"{side}_{name}" for side in SIDES for name in FINGERS):
        chain = [bones.pop(f"{finger}{i}") for i in (1, 2, 3) if f"{finger}{i}" in bones]
        bones |= {f"{finger}{i}": bone for i, bone in enumerate(chain, 1)}
    return bones


def leg_scale(joints: np.ndarray) -> float:
    """The length of the legs among `joints` (52, 3), against the free skin's."""
    own, free = (
        np.linalg.norm(np.diff(j[[HIPS, KNEES, ANKLES]], axis=0), axis=-1).sum()
        for j in (joints, free_skin().joints)
    )
    return float(own / free)


def trunk_completed(joints: np.ndarray, absent: tuple[int, ...]) -> np.ndarray:
    """`joints` (52, 3) with absent spines, collars and neck put between their neighbours."""
    joints = joints.copy()
    lower = [INDEX[name] for name in SPINE[:2] if INDEX[name] in absent]
    for rank, joint in enumerate(lower):
        below = joints[PARENTS[joint]]
        joints[joint] = below + (joints[INDEX["spine3"]] - below) / (len(lower) + 1 - rank)
    shoulders = joints[[INDEX[f"{side}_shoulder"] for side in SIDES]]
    between = {"neck": (shoulders.mean(0) + joints[INDEX["head"]]) / 2}
    between |= {
        f"{side}_collar": 0.8 * shoulders.mean(0) + 0.2 * own
        for side, own in zip(SIDES, shoulders, strict=True)
    }
    for name, place in between.items():
        if INDEX[name] in absent:
            joints[INDEX[name]] = place
    return joints


def usual_pelvis(joints: np.ndarray) -> np.ndarray:
    """(3,) where the priors have it against the hips. Rigs put that bone anywhere, and it can slide."""
    free = free_skin().joints
    return joints[HIPS].mean(0) + leg_scale(joints) * (free[0] - free[HIPS].mean(0))


def last_present(finger: np.ndarray, absent: tuple[int, ...]) -> int:
    """Of a finger's three joints, or of its twin's if it has no bone at all."""
    return max(joint for joint in twin_of(int(finger[0]), absent) + np.arange(3) if joint not in absent)


def fingers_completed(joints: np.ndarray, tips: np.ndarray, absent: tuple[int, ...]) -> np.ndarray:
    """`joints` (52, 3) with absent phalanges along the last bone, and absent fingers lying in their twins."""
    joints = joints.copy()
    fingers = np.arange(INDEX["left_index1"], len(JOINTS)).reshape(-1, 3)
    for finger, tip in zip(fingers, tips.reshape(-1, 3), strict=True):
        for bones_left, joint in zip((3, 2), finger[1:], strict=True):
            if joint in absent:
                joints[joint] = joints[joint - 1] + (tip - joints[joint - 1]) / bones_left
    return joints[[twin_of(joint, absent) for joint in range(len(JOINTS))]]
