"""One recording from any data set, as plain data: 30 fps, metres, Z up, the floor at z = 0. NumPy only."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ..contract import Prop, Track

Source = Literal["arctic", "grab", "amass", "hot3d", "cams", "bvh"]
Split = Literal["train", "val", "test"]


@dataclass(frozen=True)
class Entry:
    """What is known of a take before it is read."""

    source: Source
    name: str  # unique in its set, such as "s01/box_use_01"
    subject: str  # the person, or "" where the set does not say
    split: Split | None  # the set's own, where it has one
    path: Path  # the take's file or folder
    key: str = ""  # which take of that file, where it holds several


@dataclass(frozen=True)
class Body:
    pelvis: np.ndarray  # (T, 3) world position of the pelvis joint
    rotations: np.ndarray  # (T, 52, 3, 3) each joint against its parent; identity is the T-pose facing -Y
    rest: np.ndarray  # (52, 3) this person's joints in that T-pose, with the soles on z = 0
    has_fingers: bool  # false where they were not captured, and their rotations mean nothing


@dataclass(frozen=True)
class HandPath:
    """In a frame that is not valid, the values are finite but only bridge the gap."""

    points: np.ndarray  # (T, 6, 3) in the world: the wrist, then the fingertips by FINGERS
    valid: np.ndarray  # (T,) bool
    fingers: np.ndarray | None = None  # (T, 15, 3, 3) as Body.rotations[:, HAND_JOINTS[side]]


@dataclass(frozen=True)
class Take:
    """The world's x and y are the set's own: the prop need not stand near the origin."""

    entry: Entry
    caption: str  # such as "use the box"; "" where the set says nothing
    body: Body | None = None
    hands: dict[str, HandPath] = field(default_factory=dict)  # by side; a body with fingers has both
    prop: Prop | None = None  # as it stands in the first frame
    track: Track | None = None  # given with `prop`; its first poses are the identity
    prop_name: str = ""  # such as "box"

    @property
    def frames(self) -> int:
        if self.body is not None:
            return len(self.body.pelvis)
        return len(next(iter(self.hands.values())).points)
