"""A shot before it has a clock: beats, and the grasps that last over them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..contract import Hand
from ..grip.grip import Grip
from ..grip.task import Contact
from ..script.actor import Anchor

Poses = dict[str, np.ndarray]  # by thing: (4, 4) at one moment, or (n, 4, 4) over frames


@dataclass(eq=False)
class Grasp:
    """One hand, or both, on one thing, from taking hold to letting go."""

    thing: str
    hand: Hand
    contact: Contact
    stroke: str  # its first
    facing: float  # the person's heading when square to the thing
    first: int  # beats, inclusive
    last: int
    carries: bool = False
    riders: tuple[str, ...] = ()  # what a carried thing takes along
    rests: bool = False  # a carried thing stays where its last beat leaves it
    ends_held: bool = False  # the shot ends with the thing in hand
    grips: tuple[Grip, ...] = ()
    kilograms: float = 0.0  # that it bears

    def lasts_into(self, number: int) -> bool:
        """Whether it holds on from the beat before into this one, which may be the shot's end."""
        return self.first < number and (number <= self.last or self.ends_held)

    def overlaps(self, other: Grasp) -> bool:
        return self is not other and self.first <= other.last and other.first <= self.last


@dataclass(eq=False)
class Beat:
    """One stroke of the hands, a pause, or a place to pass. Reaching and walking lie between beats."""

    kind: Literal["work", "stay", "go"]
    spot: np.ndarray  # (3,) roughly where the person stands; a "go" is exact, and its heading may be NaN
    poses: Poses  # (n, 4, 4) at MODEL_FPS of all that can move; what is merely carried is out of the way
    working: list[Grasp] = field(default_factory=list)
    anchor: Anchor = "world"
    progress: np.ndarray | None = None  # (n,) from 0 to 1, of a joint or a slide
    carrier: np.ndarray | None = None  # (n, 4, 4) moves the person along with the thing
    flows: tuple[bool, bool] = (False, False)  # the carry may blend into its start, and its end
    look: np.ndarray | None = None  # (3,)
    keep_to: tuple[np.ndarray, np.ndarray] | None = None  # a point (3,), and the side (3,) of it to stand on
    lean: float = 0.0
    pace: float = 1.0  # of the walk to it
    walk_seconds: float | None = None  # that the walk to it must take
    backs: bool = False  # the walk to it is backward
    exact: bool = False  # its length is as the prompt says
    frames: int = 1
    step: int = 0  # the number of the act that it serves

    @property
    def needs_stance(self) -> bool:
        return self.kind == "work" and self.anchor == "world"

    def moment(self, frame: int) -> Poses:
        return {name: poses[frame] for name, poses in self.poses.items()}


def one_frame(poses: Poses) -> Poses:
    """A moment's poses as tracks."""
    return {name: pose[None] for name, pose in poses.items()}
