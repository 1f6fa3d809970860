"""Scripted slides, turns, presses and tilts, and the way out of a shelf. They are training data only."""

from __future__ import annotations

import numpy as np

from ....coda_core.contract import MODEL_FPS, Prop, Stroke
from ....coda_core.diffusion.object_features import JOINT, SHIFT, TURN, Move
from ....coda_core.geometry.rigid import direction, yaw
from ....coda_core.numerics.curves import ease
from ..curves import ramp, wander

FRAMES: dict[str, tuple[int, int]] = {
    "slide": (14, 260),
    "turn": (8, 120),
    "press": (6, 40),
    "tilt": (8, 160),
}
SLIDES = (0.1, 3.0)  # m
WIDEST_TILT = np.radians(110)
FINE = 200  # samples over which a speed or a length is summed


def stroke_frames(stroke: Stroke, rng: np.random.Generator) -> int:
    return round(np.exp(rng.uniform(*np.log(FRAMES[stroke]))))


def slide_way(facing: float, rng: np.random.Generator) -> np.ndarray:
    """A level direction (3,): mostly away from the actor, or else toward them or aside."""
    bearing = rng.choice([0, np.pi, np.pi / 2, -np.pi / 2], p=[0.55, 0.25, 0.1, 0.1]) + rng.normal() * 0.15
    return yaw(facing + bearing) @ [0, -1, 0]


def stroke_ends(
    prop: Prop, stroke: Stroke, facing: float, frames: int, rng: np.random.Generator, way: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """A likely start and goal (7,)."""
    start, goal = np.zeros(7), np.zeros(7)
    if stroke == "slide":
        distance = np.clip(frames / MODEL_FPS * rng.uniform(0.1, 0.6), *SLIDES)
        goal[SHIFT] = distance * (slide_way(facing, rng) if way is None else way)
    elif stroke == "tilt":
        # Mostly about a level axis, to drink or pour; a thing that is looked at is turned any way.
        axis = direction(rng.normal(size=3) * [1, 1, 0.1 if rng.random() < 0.75 else 1])
        brought = rng.random() < 0.3  # up to the lips or over a cup, and hardly tipped yet
        goal[TURN] = axis * WIDEST_TILT * (rng.uniform(0, 0.3) if brought else rng.uniform(0.1, 1))
        goal[SHIFT] = rng.normal(size=3) * (0.2 if brought else 0.04)
    elif (joint := prop.joint) is not None:
        end = joint.opened if joint.opened >= -joint.closed else joint.closed
        goal[JOINT] = end if stroke == "press" else np.clip(end, -np.pi / 2, np.pi / 2) * rng.uniform(0.5, 1)
    return start, goal


def stroke_script(move: Move, count: int, rng: np.random.Generator) -> np.ndarray:
    """Features (count, 7) of one way to do `move`. All of them keep to the line between its ends."""
    phase, seconds = np.linspace(0, 1, FINE), move.frames / MODEL_FPS
    speeds = SPEEDS[move.step.action](phase, seconds, rng)
    progress = np.r_[0, np.cumsum(speeds[1:] + speeds[:-1])]
    progress = np.interp(np.linspace(0, 1, count), phase, progress / progress[-1])
    return progress[:, None] * move.features(move.goal[None])


def _cruise(phase: np.ndarray, rising: float, falling: float) -> np.ndarray:
    """An even speed between two ramps, whose lengths are shares of the stroke and shrink if they overlap."""
    overlap = max(rising + falling, 1.0)
    shares = np.clip([phase * overlap / rising, (1 - phase) * overlap / falling], 0, 1)
    return (shares**2 * (3 - 2 * shares)).prod(0)


def _sliding(phase: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Friction makes the start slower than the stop, and the pace varies a little on the way."""
    uneven = 1 + 0.03 * wander(rng, len(phase), 1, len(phase) / seconds)[:, 0]
    return _cruise(phase, rng.uniform(0.65, 0.95) / seconds, rng.uniform(0.5, 0.75) / seconds) * uneven


def _turning(phase: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """The slack is taken up, and then a spring or a thread resists more and more."""
    resisted = 1 - rng.uniform(0.1, 0.4) * phase
    return _cruise(phase, rng.uniform(0.3, 0.5) / seconds, rng.uniform(0.35, 0.6) / seconds) * resisted


def _pressing(phase: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Force builds up until the button gives, so the speed peaks late."""
    peak = rng.uniform(0.55, 0.68)
    return _cruise(phase, peak, 1 - peak)


def _tilting(phase: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """The longer it takes, the more of it is a careful approach after a brisk start."""
    care = min(seconds / 3, 1.0) * rng.uniform(0.5, 0.9)
    peak = 0.5 - 0.28 * care + rng.uniform(-0.04, 0.04)
    return _cruise(phase, peak, 1 - peak - 0.35 * care) * (1 - 0.6 * care * ease(phase))


SPEEDS = {"slide": _sliding, "turn": _turning, "press": _pressing, "tilt": _tilting}


def shelf_path(away: np.ndarray, top: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A path (N, 3) in metres that clears the board, comes out level, and bends up or down to `top`.

    `away` (N,) is the share of its length, from 0 to 1.
    """
    along, clear, edge = np.linspace(0, 1, FINE), rng.uniform(0.02, 0.05), rng.uniform(0.4, 0.6)
    height = clear * ramp(along, 0, 0.25) + (top[2] - clear) * ramp(along, edge, 1)
    path = np.c_[np.outer(ramp(along, 0.05, edge + 0.35), top[:2]), height]
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    return np.stack([np.interp(away * lengths[-1], lengths, column) for column in path.T], 1)
