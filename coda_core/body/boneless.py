"""Digits with no bone and no neighbour to follow, laid in the hand's skin. They never bend. NumPy only."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import swing
from .completion import leg_scale
from .skeleton import INDEX, JOINTS, LAST_BONES, SIDES, WRIST_AND_FINGERS, twin_of
from .skin import free_skin


def is_boneless(joint: int, absent: tuple[int, ...]) -> bool:
    """Of any joint of a digit."""
    first = INDEX[f"{JOINTS[joint][:-1]}1"]
    return twin_of(first, absent) in absent


def finger_count(side: str, absent: tuple[int, ...]) -> int:
    """Of those with a bone, without the thumb. A mitten has one."""
    return sum(last - 2 not in absent for last in LAST_BONES[SIDES.index(side), :4])


def laid_hands(joints: np.ndarray, vertices: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The free hands' joints (52, 3) and tips (2, 5, 3), stretched to fill those of a skin at rest.

    Nothing says how such a hand is rolled, so its thumb is taken to be in front.
    """
    free = free_skin()
    laid, tips = joints.copy(), free.tips.copy()
    for number, side in enumerate(SIDES):
        own, elbow = WRIST_AND_FINGERS[side], INDEX[f"{side}_elbow"]
        wrist, usual_wrist = joints[own[0]], free.joints[own[0]]
        turn = swing(usual_wrist - free.joints[elbow], wrist - joints[elbow])
        usual = free.vertices[np.isin(free.weights.argmax(1), own)] - usual_wrist
        hand = (vertices[np.isin(owner, own)] - wrist) @ turn
        stretch = np.full(3, leg_scale(joints))
        if len(hand):
            stretch[:] = np.abs(hand[:, 0]).max() / np.abs(usual[:, 0]).max()
            stretch[1] = np.ptp(hand[:, 1]) / np.ptp(usual[:, 1])
        laid[own], tips[number] = (
            wrist + (points - usual_wrist) * stretch @ turn.T for points in (free.joints[own], tips[number])
        )
    return laid, tips
