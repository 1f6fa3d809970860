"""A body's way from its own rest pose into the solver's T-pose, and back. NumPy only.

The solver bends elbows about Z, twists forearms about X and curls fingers toward -Z, whatever the rig does.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.rigid import X, Y, direction, frame, swing, transform, turn_about, twist_angles
from .heels import heel_tilt
from .posing import against_parents, blended, joint_motions
from .skeleton import INDEX, JOINTS, LAST_BONES, PARENTS, SIDES, twin_of
from .skin import Skin, free_skin

CLEAR_BEND = np.radians(10)  # an elbow that rests straighter does not show its hinge
MOST_ROLL = np.radians(45)  # a bend further from the expected way is a sag, and not the hinge
LEAST_SPREAD = np.radians(3)  # legs that rest closer are left as they are


def bone_of(skin: Skin, joint: int) -> np.ndarray:
    """(3,) from a joint to its first child, or to its fingertip."""
    last = np.equal(LAST_BONES, joint)
    return (skin.tips[last][0] if last.any() else skin.joints[PARENTS.index(joint)]) - skin.joints[joint]


def _palm_turn(skin: Skin, side: str) -> np.ndarray:
    def axes(of: Skin, *across: str) -> np.ndarray:
        wrist, middle, inner, outer = (of.joints[INDEX[f"{side}_{n}"]] for n in ("wrist", "middle1", *across))
        return frame(middle - wrist, np.cross(middle - wrist, inner - outer))

    mitten = np.array_equal(*(skin.joints[INDEX[f"{side}_{name}"]] for name in ("index1", "pinky1")))
    across = ("thumb1", "wrist") if mitten else ("index1", "pinky1")
    return axes(free_skin(), *across) @ axes(skin, *across).T


def _onto_hinge(skin: Skin, shoulder: int, turn: np.ndarray) -> np.ndarray:
    """`turn`, rolled so that an elbow which rests bent points backward."""
    upper, lower = (turn @ direction(bone_of(skin, joint)) for joint in (shoulder, PARENTS.index(shoulder)))
    bend = lower - (lower @ upper) * upper
    roll = twist_angles(swing(bend, np.array([0, -1.0, 0])), upper)
    shown = np.linalg.norm(bend) > np.sin(CLEAR_BEND) and -direction(bend)[1] > np.cos(MOST_ROLL)
    return turn_about(upper, roll) @ turn if shown else turn


def t_pose_turns(skin: Skin) -> np.ndarray:
    """World rotations (52, 3, 3) that lay the limbs, palms and fingers as the free skin's lie.

    The feet stand in their shoes.
    """
    turns, free = np.tile(np.eye(3), (len(JOINTS), 1, 1)), free_skin()
    for side in SIDES:
        hip, knee, ankle = (INDEX[f"{side}_{name}"] for name in ("hip", "knee", "ankle"))
        aside, _, up = skin.joints[hip] - skin.joints[ankle]
        if abs(spread := np.arctan2(aside, up)) > LEAST_SPREAD:
            turns[[hip, knee]] = turn_about(Y, -spread)
        turns[ankle] = turn_about(X, heel_tilt(skin, ankle))
        if (toes := PARENTS.index(ankle)) in skin.absent:
            turns[toes] = turns[ankle]
    for joint in range(INDEX["left_shoulder"], len(JOINTS)):
        side, _, name = JOINTS[joint].partition("_")
        turn = turns[PARENTS[joint]]
        if name == "wrist":
            turn = _palm_turn(skin, side)
        elif joint not in skin.absent:
            turn = swing(turn @ bone_of(skin, joint), bone_of(free, joint)) @ turn
        turns[joint] = _onto_hinge(skin, joint, turn) if name == "shoulder" else turn
    return turns[[twin_of(joint, skin.absent) for joint in range(len(JOINTS))]]


def t_posed(skin: Skin) -> Skin:
    (motions,) = joint_motions(skin.joints, skin.joints[:1], against_parents(t_pose_turns(skin))[None])
    return replace(
        skin,
        vertices=blended(motions, skin.weights, skin.vertices),
        joints=transform(motions, skin.joints[:, None])[:, 0],
        tips=transform(motions[LAST_BONES], skin.tips[:, :, None])[:, :, 0],
    )


def from_own_rest(skin: Skin, rotations: np.ndarray) -> np.ndarray:
    """Rotations (T, 52, 3, 3) that pose `skin` as the given ones pose `t_posed(skin)`."""
    turns = t_pose_turns(skin)
    return np.swapaxes(turns[[0, *PARENTS[1:]]], 1, 2) @ rotations @ turns
