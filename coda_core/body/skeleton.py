"""SMPL-X's joint names, order and parents, without the jaw and eyes, which never move here.

The rest pose is a T-pose with flat hands: Z up, facing -Y, the left arm along +X, palms down.
"""

from collections.abc import Iterable

import numpy as np

SIDES = ("left", "right")
FINGERS = ("index", "middle", "pinky", "ring", "thumb")

BODY_JOINTS = (
    "pelvis", "left_hip", "right_hip", "spine1", "left_knee", "right_knee", "spine2", "left_ankle",
    "right_ankle", "spine3", "left_foot", "right_foot", "neck", "left_collar", "right_collar", "head",
    "left_shoulder", "right_shoulder", "left_elbow", "right_elbow", "left_wrist", "right_wrist",
)  # fmt: skip
BODY_PARENTS = (-1, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 9, 12, 13, 14, 16, 17, 18, 19)
FACE_JOINTS = ("jaw", "left_eye_smplhf", "right_eye_smplhf")  # children of the head

JOINTS = BODY_JOINTS + tuple(f"{s}_{f}{i}" for s in SIDES for f in FINGERS for i in (1, 2, 3))
INDEX = {name: i for i, name in enumerate(JOINTS)}
PARENTS = BODY_PARENTS + tuple(
    INDEX[f"{s}_wrist" if i == 1 else f"{s}_{f}{i - 1}"] for s in SIDES for f in FINGERS for i in (1, 2, 3)
)
HAND_JOINTS = {side: slice(INDEX[f"{side}_index1"], INDEX[f"{side}_thumb3"] + 1) for side in SIDES}
WRIST_AND_FINGERS = {side: [INDEX[f"{side}_wrist"], *range(len(JOINTS))[HAND_JOINTS[side]]] for side in SIDES}
SPINE = ("spine1", "spine2", "spine3")
ARM, LEG = ("shoulder", "elbow", "wrist"), ("hip", "knee", "ankle")


def other_side(name: str) -> str:
    """The mirror of a side or of a joint's name."""
    return name.replace("left", "right") if "left" in name else name.replace("right", "left")


MIRROR = tuple(INDEX[other_side(name)] for name in JOINTS)
LAST_BONES = np.array([[INDEX[f"{side}_{finger}3"] for finger in FINGERS] for side in SIDES])
_NEIGHBOURS = {
    "index": ("middle", "ring", "pinky"),
    "middle": ("index", "ring", "pinky"),
    "ring": ("middle", "pinky", "index"),
    "pinky": ("ring", "middle", "index"),
}


def twin_of(joint: int, absent: tuple[int, ...]) -> int:
    """A finger that a rig lacks lies inside its nearest neighbour and moves with it. Others are their own."""
    side, _, name = JOINTS[joint].partition("_")
    fingers = (name[:-1], *_NEIGHBOURS[name[:-1]]) if name[:-1] in _NEIGHBOURS else ()
    present = (INDEX[f"{side}_{f}{name[-1]}"] for f in fingers if INDEX[f"{side}_{f}1"] not in absent)
    return next(present, joint)


def with_ancestors(joints: Iterable[int]) -> frozenset[int]:
    found = set(joints)
    for joint in reversed(range(1, len(JOINTS))):
        found |= {PARENTS[joint]} if joint in found else set()
    return frozenset(found)
