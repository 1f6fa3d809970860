"""Twist bones, which spread a limb's turn about its own length."""

from __future__ import annotations

import re
from dataclasses import dataclass

import bpy
import numpy as np

from ...coda_core.body.skeleton import JOINTS, PARENTS
from ...coda_core.geometry.rigid import compose, direction, transform, turn_about, twist_angles

UPPER, LOWER = ("shoulder", "hip"), ("elbow", "knee")
ON_THE_LINE, MIDWAY = 0.08, (0.1, 0.95)  # where a twist bone starts, in lengths of its segment


@dataclass(frozen=True)
class Twist:
    bone: str
    joint: int  # at the top of its segment
    share: float  # how far down the segment it lies
    keyed: bool  # or else the rig turns it by itself


def find_twists(
    rig: bpy.types.Object, others: dict[str, int], upright: np.ndarray, joints: np.ndarray
) -> tuple[Twist, ...]:
    """Among `others`, the bones that get no keys yet, each with the joint that it follows."""
    twists = []
    for name, joint in others.items():
        bone = rig.pose.bones[name]
        if bone.bone.use_deform and JOINTS[joint].endswith(UPPER + LOWER):
            segment = joints[PARENTS.index(joint)] - joints[joint]
            offset = transform(upright, np.array([bone.bone.head_local]))[0] - joints[joint]
            length = float(np.linalg.norm(segment))
            share, aside = offset @ segment / length**2, np.linalg.norm(np.cross(offset, segment)) / length**2
            named = re.search("twist|roll", name, re.IGNORECASE)
            if aside < ON_THE_LINE and (named or MIDWAY[0] < share < MIDWAY[1]):
                twists.append(Twist(name, joint, float(np.clip(share, 0, 1)), not bone.constraints))
    return tuple(twists)


def _axis(joints: np.ndarray, joint: int) -> np.ndarray:
    return direction(joints[PARENTS.index(joint)] - joints[joint])


def untwisted(twists: tuple[Twist, ...], joints: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """Rotations (T, 52, 3, 3) in which an elbow with twist bones only bends. The hand is where it was."""
    rotations = rotations.copy()
    for joint in {twist.joint for twist in twists if JOINTS[twist.joint].endswith(LOWER)}:
        axis, child = _axis(joints, joint), PARENTS.index(joint)
        roll = turn_about(axis, twist_angles(rotations[:, joint], axis))
        rotations[:, joint] = rotations[:, joint] @ np.swapaxes(roll, 1, 2)
        rotations[:, child] = roll @ rotations[:, child]
    return rotations


def twist_motion(twist: Twist, joints: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """(T, 4, 4) before its joint's own motion: a lower limb follows its end, and an upper one lags."""
    axis, pivot = _axis(joints, twist.joint), joints[twist.joint]
    lower = JOINTS[twist.joint].endswith(LOWER)
    source, share = (PARENTS.index(twist.joint), twist.share) if lower else (twist.joint, twist.share - 1)
    turns = turn_about(axis, share * np.unwrap(twist_angles(rotations[:, source], axis)))
    return compose(turns, pivot - turns @ pivot)
