"""What the object motion model sees and says: one step, as the actor sees it, on a clock from 0 to 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..contract import MODEL_FPS, Prop, Step
from ..geometry.bps import balls_of, part_bps
from ..geometry.rigid import yaw
from .text import STEP_ENCODER, TextEncoder, knows_strokes

SHIFT, TURN, JOINT = slice(0, 3), slice(3, 6), 6  # of a state, and of the features
OBJECT_FEATURES = 7
SAMPLES = 48  # along a step of any duration
CLOCK_FEATURES = 8
SHORTEST_TRAVEL = 0.08  # m
LARGEST_TURN = 0.4  # radians; a wider tilt's features are scaled down to it, or they would dwarf the noise
SHELF_DEPTH = 0.3  # m toward the actor, beyond which a lift may be one out of a shelf
SWINGS = ("open", "close", "turn", "press")


@dataclass(frozen=True)
class Move:
    """One step between two states. Its features are the shift in units of the travel, the turn since the
    start in `turn_unit`, and the share of the joint's way to its goal."""

    step: Step
    frames: int
    facing: float
    start: np.ndarray  # (7,)
    goal: np.ndarray  # (7,)
    jointed: bool

    @property
    def swings(self) -> bool:
        """Whether the joint moves, or else the base."""
        return self.step.action in SWINGS or (self.step.action == "use" and self.jointed)

    @property
    def travel(self) -> float:
        return max(float(np.linalg.norm((self.goal - self.start)[SHIFT])), SHORTEST_TRAVEL)

    @property
    def shelved(self) -> bool:
        """Whether it may come out of a shelf, or go into one. Any other lift leaves its support upward."""
        outward = {"lift": 1, "put_down": -1}.get(self.step.action, 0)
        return bool(outward * (self.goal - self.start)[SHIFT] @ yaw(self.facing)[:, 1] > SHELF_DEPTH)

    @property
    def turn_unit(self) -> float:
        """Radians: 1, but for a wide tilt."""
        if str(self.step.action) != "tilt":
            return 1.0
        turn = Rotation.from_rotvec(self.goal[TURN]) * Rotation.from_rotvec(self.start[TURN]).inv()
        return max(float(turn.magnitude()) / LARGEST_TURN, 1.0)

    @property
    def swing(self) -> float:
        return float(self.goal[JOINT] - self.start[JOINT])

    def features(self, states: np.ndarray) -> np.ndarray:
        """(N, 7) of states (N, 7)."""
        turns = Rotation.from_rotvec(states[:, TURN]) * Rotation.from_rotvec(self.start[TURN]).inv()
        changes, axes = states - self.start, yaw(self.facing)
        shares = changes[:, JOINT] / (self.swing or np.inf)
        return np.c_[
            changes[:, SHIFT] @ axes / self.travel, turns.as_rotvec() @ axes / self.turn_unit, shares
        ]

    def states(self, features: np.ndarray) -> np.ndarray:
        """(N, 7) of features (N, 7)."""
        axes = yaw(self.facing)
        turns = Rotation.from_rotvec(self.turn_unit * features[:, TURN] @ axes.T)
        turns = turns * Rotation.from_rotvec(self.start[TURN])
        shifts = self.start[SHIFT] + self.travel * features[:, SHIFT] @ axes.T
        return np.c_[shifts, turns.as_rotvec(), self.start[JOINT] + self.swing * features[:, JOINT]]


def describe_shape(prop: Prop, facing: float, basis_points: int) -> np.ndarray:
    """The part BPS of the standing prop, then its scale and whether it slides."""
    ball = balls_of(prop, facing)[0]
    distances = part_bps(prop, ball, np.eye(4)[None], basis_points)[0]
    slides = prop.joint is not None and prop.joint.kind == "slide"
    return np.r_[0.3 * (distances - 0.4), np.log(ball.radius / 0.3), slides]


def describe_move(move: Move, encoder: TextEncoder = STEP_ENCODER) -> np.ndarray:
    """The step, its duration, its first pose and its goal."""
    axes = yaw(move.facing)
    first = np.r_[move.start[SHIFT] @ axes, move.start[TURN] @ axes, move.start[JOINT]]
    sizes = [np.log(move.frames / MODEL_FPS / 2), np.log(move.travel / 0.25), move.swing, move.swings]
    sizes += [2.0 * move.shelved] * knows_strokes(encoder.name)
    # Carrying and walking can take the prop further than training did, and nothing depends on how far.
    return np.r_[
        2 * encoder.encode([move.step]), 2 * move.features(move.goal[None])[0], 0.3 * np.tanh(first), sizes
    ]


def clock() -> np.ndarray:
    """(SAMPLES, CLOCK_FEATURES) that tell each sample where in the step it is."""
    return np.cos(np.outer(np.linspace(0, np.pi, SAMPLES), np.arange(1, CLOCK_FEATURES + 1)))


def shape_size(basis_points: int) -> int:
    return 2 * basis_points + 2


def condition_size(basis_points: int, encoder: TextEncoder = STEP_ENCODER) -> int:
    return shape_size(basis_points) + (encoder.size + 2 * OBJECT_FEATURES + 4 + knows_strokes(encoder.name))
