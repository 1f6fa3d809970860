"""A whole shot as plain data: a world of things, and the acts that one person does among them.

Units and axes are those of `contract`. It is importable without torch.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .body.skin import Skin
from .contract import (
    Check,
    Direction,
    Directions,
    Ground,
    Hand,
    Handle,
    Heft,
    Joint,
    Mesh,
    Pose,
    Quality,
    Rough,
    StepSpan,
)

MOST_THINGS, MOST_ACTS = 64, 48

Relation = Literal[
    "on",  # `thing`'s top, or one of its shelves
    "in",  # inside `thing`
    "beside",  # next to `thing`, on whatever that stands on
    "to",  # up to `thing`
    "through",  # the doorway of `thing`
    "floor",
    "back",  # where it was when the shot began
    "at",  # `point`
    "by",  # `distance` in `direction`; either may be left to the verb
]
Way = Literal["", "push", "pull", "clockwise", "anticlockwise", "left", "right", "up", "down"]


@dataclass(frozen=True)
class Thing:
    """Something that may move, or that an act names. Other things are named by their `name`."""

    name: str
    mesh: Mesh  # as it stands in the first frame, without the things that hang from it
    joint: Joint | None = None  # None for a loose thing, and for furniture that is only a place
    hangs_from: str = ""  # what carries its joint: a door's cabinet, a lever's door
    rests_on: str = ""  # the thing that it rides on or in until a hand takes it
    shut_by: tuple[str, ...] = ()  # doors, lids or a drawer that must be open to get at it, or into it
    origin: np.ndarray | None = None  # (3,) the point whose place its keys give; None for its middle
    kilograms: float | None = None  # None is guessed from the size


@dataclass(frozen=True)
class Place:
    relation: Relation
    thing: str = ""
    point: np.ndarray | None = None  # (3,)
    direction: Direction | None = None  # as the person sees it
    distance: float | None = None


@dataclass(frozen=True)
class Act:
    """One step of a shot.

    As read from a prompt, `things`, `source` and `place.thing` hold its nouns. Casting turns them into
    names of things, and a plural into several.
    """

    verb: str  # a module of `script.verbs`
    things: tuple[str, ...] = ()
    place: Place | None = None
    source: str = ""  # what the thing comes out of, off, or away from
    hand: Hand = "auto"  # to hand over: the hand that receives
    amount: float | None = None  # how far to open, close, turn or lift, in `unit`
    unit: Literal["share", "radians", "metres"] = "share"
    way: Way = ""
    pace: float = 1.0  # above 1 is quicker
    seconds: float | None = None  # how long its own motion or pause lasts
    text: str = ""  # the prompt's own words for it
    heft: Heft = ""  # of its `things`


@dataclass(frozen=True)
class ShotRequest:
    things: tuple[Thing, ...]
    obstacles: dict[str, Mesh]  # by name: all else that stands still, without the floor
    acts: tuple[Act, ...]
    frames: int | None  # None for the length that a person would need
    fps: float
    seed: int = 0
    quality: Quality | Rough = "final"
    grip_hint: np.ndarray | None = None  # (3,) on whichever thing is nearest, grip near this point
    start: np.ndarray | None = None  # (3,) x, y and heading about Z; heading 0 faces -Y
    skin: Skin | None = None
    start_pose: Pose | None = None
    # To re-optimize: the world motions (frames, 4, 4) of the things as Blender plays them, and a memory.
    tracks: dict[str, np.ndarray] = field(default_factory=dict)
    memory: dict[str, np.ndarray] = field(default_factory=dict)
    ground: Ground | None = None
    directions: Directions = field(default_factory=Directions)


@dataclass(frozen=True)
class ShotResult:
    pelvis: np.ndarray  # (T, 3), and `rotations` (T, 52, 3, 3), as in a Result
    rotations: np.ndarray
    tracks: dict[str, np.ndarray]  # (T, 4, 4) world motions from the first frame, of the things that move
    key_frames: dict[str, np.ndarray]  # (K,) int, from 0: where each one's motion starts, turns and stops
    check: Check
    notices: tuple[str, ...] = ()  # such as the steps that were taken for granted
    memory: dict[str, np.ndarray] = field(default_factory=dict)
    seconds_by_stage: dict[str, float] = field(default_factory=dict)
    steps: tuple[StepSpan, ...] = ()
    handles: tuple[Handle, ...] = ()
