"""What goes into the pipeline and what comes out: plain data and NumPy, importable without torch.

Units are metres, radians and seconds. Z is up, and the prop stands near the origin, which is on the floor.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .body.skin import Skin

Action = Literal["open", "close", "lift", "put_down", "carry", "use"]
Stroke = Literal[Action, "slide", "turn", "press", "tilt"]  # what the verbs of a shot are made of
Hand = Literal["left", "right", "both", "auto"]
Direction = Literal["forward", "backward", "left", "right"]
Heft = Literal["", "heavy", "light"]  # what the prompt calls a thing
Quality = Literal["draft", "final", "paper"]
Rough = Literal["rough"]  # to look at while a better take is made
Progress = Callable[[float, str], None]  # share done, stage label; may raise Cancelled

MODEL_FPS = 30.0
HIGHEST_STEP = 0.06  # metres that a foot takes in its stride; more is a stair


@dataclass(frozen=True)
class Mesh:
    vertices: np.ndarray  # (V, 3) float64
    faces: np.ndarray  # (F, 3) int64, wound outward where the mesh has an outside


@dataclass(frozen=True)
class Ground:
    """A floor that is not the plane z = 0, on a square grid. Beyond that it goes on as it ends."""

    low: np.ndarray  # (2,) the middle of the first cell
    cell: float
    heights: np.ndarray  # (X, Y); NaN where nothing is modelled
    walkable: np.ndarray  # (X, Y) bool: it can be walked to from the work
    heading: float = 0.0  # of the grid's axes about Z

    @property
    def axes(self) -> np.ndarray:
        """(2, 2) as rows, each a cell long."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return self.cell * np.array([[cos, sin], [-sin, cos]])

    def cells(self, points: np.ndarray) -> np.ndarray:
        """(..., 2) with fractions."""
        return (points[..., :2] - self.low) @ self.axes.T / self.cell**2

    def at(self, point: np.ndarray) -> float:
        cell = np.rint(self.cells(point)).clip(0, len(self.heights) - 1).astype(int)
        return float(np.nan_to_num(self.heights[tuple(cell)]))


@dataclass(frozen=True)
class Joint:
    """Values are radians or metres along `axis`, counted from the pose of the part's mesh.

    The axis points so that opening raises the value: closed <= 0 <= opened.
    """

    kind: Literal["hinge", "slide"]
    axis: np.ndarray  # (3,) unit
    pivot: np.ndarray  # (3,) a point on the hinge; for a slide, any point of the part
    closed: float
    opened: float  # as far as a person would open it, inside its free range
    doubtful: bool = False  # it was found from the shape, and another reading fits nearly as well


@dataclass(frozen=True)
class Prop:
    """Meshes as they stand in the clip's first frame."""

    base: Mesh
    part: Mesh | None = None
    joint: Joint | None = None
    obstacles: Mesh | None = None  # the table and other nearby meshes, without the floor
    kilograms: float | None = None  # None is guessed from the size
    ground: Ground | None = None


@dataclass(frozen=True)
class Step:
    action: Action
    hand: Hand = "auto"
    amount: float | None = None  # how far to open, close, lift or carry, in `unit`
    unit: Literal["share", "radians", "metres"] = "share"
    pace: float = 1.0  # above 1 is quicker
    walk: Direction | None = None  # walk this way during the step, as the character sees it
    text: str = ""  # the prompt's own words for it, which a pack with a CLIP encoder reads
    heft: Heft = ""


@dataclass(frozen=True)
class Track:
    """Rigid motions that take the prop's meshes to their place in each frame."""

    base: np.ndarray  # (T, 4, 4)
    part: np.ndarray  # (T, 4, 4) in the world, not relative to the base; equal to `base` with no part

    def __getitem__(self, solid: str) -> np.ndarray:
        return getattr(self, solid)


@dataclass(frozen=True)
class Targets:
    """Poses that the generated motion of one solid must pass through."""

    frames: np.ndarray  # (K,) int, from 0, rising
    poses: np.ndarray  # (K, 4, 4) the base's motion in the world, or the part's against the base


@dataclass(frozen=True)
class Pose:
    """One frame of a Result."""

    pelvis: np.ndarray  # (3,)
    rotations: np.ndarray  # (52, 3, 3)


@dataclass(frozen=True)
class Pin:
    """A pose of hers, through which its `joints` must pass in the world."""

    frame: int  # of the clip, from 0
    pose: Pose
    joints: tuple[int, ...]  # among the 52


@dataclass(frozen=True)
class StepSpan:
    """A step of a take. Each begins where the one before ends."""

    label: str
    first: int  # frames of the clip, from 0
    last: int


@dataclass(frozen=True)
class Handle:
    """Where the person stands at `frame`, looks in that frame's step, or takes hold then."""

    kind: Literal["stand", "look", "grip"]
    frame: int
    point: np.ndarray  # (3,)
    heading: float = 0.0  # of a stance
    side: str = ""  # of a grip


@dataclass(frozen=True)
class Directions:
    """What she asks of the body. Frames are those of the new clip."""

    pins: tuple[Pin, ...] = ()
    end_pose: Pose | None = None
    loops: bool = False  # it ends in the pose that it starts in
    lead_in: Pose | None = None  # one frame before the start pose, which gives its speed
    # To re-optimize. The memory keeps what these did, so each is asked for only once.
    handles: tuple[Handle, ...] = ()  # a Result's, that she has dragged since
    clock: np.ndarray | None = None  # (frames,) the old frame that each shows; the tracks are on it already
    rolled: tuple[int, ...] = ()  # the numbers of the steps to perform anew, from 0

    @property
    def ends_posed(self) -> bool:
        return self.loops or self.end_pose is not None


@dataclass(frozen=True)
class Request:
    prop: Prop
    steps: tuple[Step, ...]  # may be empty when `track` is given
    frames: int
    fps: float
    seed: int = 0
    quality: Quality | Rough = "final"
    grip_hint: np.ndarray | None = None  # (3,) grip near this point
    start: np.ndarray | None = None  # (3,) x, y and heading about Z; heading 0 faces -Y
    track: Track | None = None  # follow this motion of the prop and generate none
    memory: dict[str, np.ndarray] = field(default_factory=dict)  # an earlier Result's, to start from
    targets: dict[str, Targets] = field(default_factory=dict)  # by "base" and "part"; used without `track`
    # By side, (frames, 6, 3): a wrist and its fingertips by FINGERS, to follow along with `track`.
    hands: dict[str, np.ndarray] = field(default_factory=dict)
    skin: Skin | None = None  # the body to solve for; None is the free skin
    start_pose: Pose | None = None  # the first frame; `start` must then be the spot that it stands on
    directions: Directions = field(default_factory=Directions)


@dataclass(frozen=True)
class Problem:
    """Something that the animator should look at."""

    message: str  # one sentence, without the frames
    first: int  # frames of the clip, from 0, inclusive
    last: int


@dataclass(frozen=True)
class Check:
    """The result's own measure of contact, penetration and foot slide."""

    figures: dict[str, float]  # held_pct, hand_depth_mm, body_depth_mm, foot_slide_cm_s and others
    problems: tuple[Problem, ...]  # empty when the clip passes


@dataclass(frozen=True)
class Result:
    pelvis: np.ndarray  # (T, 3) world position of the pelvis joint
    rotations: np.ndarray  # (T, 52, 3, 3) each joint against its parent; identity is the T-pose facing -Y
    track: Track
    key_frames: np.ndarray  # (K,) int, from 0: where the prop's motion starts, turns and stops
    check: Check
    memory: dict[str, np.ndarray] = field(default_factory=dict)  # what a later solve can start from
    seconds_by_stage: dict[str, float] = field(default_factory=dict)
    steps: tuple[StepSpan, ...] = ()
    handles: tuple[Handle, ...] = ()
