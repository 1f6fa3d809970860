"""Scripted motions of a prop with human-like timing. They are training data only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....coda_core.contract import Prop, Stroke
from ....coda_core.diffusion.object_features import JOINT, SHELF_DEPTH, SHIFT, TURN, Move
from ....coda_core.diffusion.step_code import NEAREST, stroke_step
from ....coda_core.geometry.rigid import yaw
from ....coda_core.numerics.curves import ease
from ..curves import ramp, wander
from .strokes import shelf_path, stroke_ends, stroke_script


def random_move(
    prop: Prop,
    action: Stroke,
    facing: float,
    frames: int,
    rng: np.random.Generator,
    way: np.ndarray | None = None,
) -> Move:
    """A step with a likely start and goal. A slide goes along `way` (3,), if that is given."""
    step, jointed = stroke_step(action), prop.joint is not None
    if action in NEAREST:
        return Move(step, frames, facing, *stroke_ends(prop, action, facing, frames, rng, way), jointed)
    low, high = np.zeros(7), np.zeros(7)
    if prop.joint is not None and action in ("open", "close", "use"):
        shut, span = prop.joint.closed, prop.joint.opened - prop.joint.closed
        low[JOINT] = shut + span * (rng.uniform(0, 0.3) if rng.random() < 0.15 else 0)
        high[JOINT] = shut + span * rng.uniform(0.45, 1)
    else:
        rise = np.exp(rng.uniform(np.log(0.04), np.log(0.9)))
        aside, toward = rng.normal() * 0.07, rng.uniform(-0.04, 0.3)
        if rng.random() < 0.12:  # over to another place, perhaps a lower one
            rise, aside, toward = rng.normal(size=3) * [0.1, 0.3, 0.2]
        high[SHIFT] = yaw(facing) @ [aside, toward, rise]
        high[TURN] = rng.normal(size=3) * [0.06, 0.06, 0.25] * (rng.random() < 0.5)
    start = high if action in ("close", "put_down", "carry") else low
    goal = low if action in ("close", "put_down") else high
    return Move(step, frames, facing, start, goal, jointed)


def stowed(move: Move, rng: np.random.Generator) -> Move:
    """A lift or a putting down, changed to one out of, or into, a shelf or a deep box."""
    free = np.zeros(7)
    free[SHIFT] = yaw(move.facing) @ [
        rng.normal() * 0.07,
        rng.uniform(SHELF_DEPTH, 0.55),
        rng.uniform(-0.4, 0.9),
    ]
    return replace(move, goal=free) if move.step.action == "lift" else replace(move, start=free)


def script(move: Move, radius: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Features (count, 7) of one way to do `move` with a prop of `radius` metres."""
    if move.step.action in NEAREST:
        return stroke_script(move, count, rng)
    phase, features = np.linspace(0, 1, count), np.zeros((count, 7))
    goal, action = move.features(move.goal[None])[0], move.step.action
    unsteady = wander(rng, count, 6, count * np.clip(35 / move.frames, 0.17, 0.5))
    nimble = min(0.15 / radius, 1.0)  # large things are turned less
    if action == "use":
        top, leave = rng.uniform(0.3, 0.46), rng.uniform(0.54, 0.7)
        progress = _progress(phase / top, rng) - _progress((phase - leave) / (1 - leave), rng)
    else:
        progress = _progress(phase, rng, hesitant=move.frames > 45)
    if move.swings:
        features[:, JOINT] = progress * (rng.uniform(0.94, 1) if action == "use" else 1)
    elif action == "carry":
        sizes = np.r_[np.full(3, 0.008 / move.travel), np.full(3, 0.03 * nimble)]
        features[:, :JOINT] = (ramp(phase, 0, 0.3) * ramp(phase, 1, 0.7))[:, None] * unsteady * sizes
    else:
        # Putting down is lifting in reverse, so both are drawn from the support up.
        away, top_pose = (1 - progress, -goal) if action == "put_down" else (progress, goal)
        shift = _arc(away, top_pose[SHIFT], unsteady[:, :3], rng)
        if move.shelved and rng.random() < 0.6:
            shift = shelf_path(away, top_pose[SHIFT] * move.travel, rng) / move.travel
        turn = away[:, None] * top_pose[TURN] * (action != "use")
        tilt = nimble * (0.035 * unsteady[:, 3:] + rng.normal(size=3) * 0.06)
        if action == "lift":
            shift += away[:, None] * rng.normal(size=3) * 0.025
            turn += ramp(away, 0.05, 0.8)[:, None] * tilt * 0.6
        else:
            turn += (ramp(away, 0.05, 0.6) * (1 if action == "use" else ramp(away, 1, 0.6)))[:, None] * tilt
        if action == "use":
            bearing = rng.normal() * 0.9  # toward the actor as if to drink, or sideways as if to pour
            tipped = ramp(phase, 0.5 * top, 0.5) * ramp(phase, 1 - 0.5 * (1 - leave), 0.5)
            turn += (
                np.outer(tipped, [-np.cos(bearing), np.sin(bearing), 0])
                * rng.uniform(0.3, 0.58)
                * nimble**0.5
            )
        features[:, :JOINT] = np.c_[shift, turn]
        features -= features[0]
    return features


def _progress(phase: np.ndarray, rng: np.random.Generator, hesitant: bool = False) -> np.ndarray:
    """From 0 to 1 without going back: a skewed main stroke, and often a slow final approach."""
    phase = np.clip(phase, 0, 1)
    phase = phase + rng.uniform(-0.3, 0.45) * phase * (1 - phase)
    if hesitant and rng.random() < 0.2:
        share, pause = rng.uniform(0.15, 0.6), rng.uniform(0.35, 0.55)
        return share * ease(phase / (pause + 0.12)) + (1 - share) * ramp(phase, pause - 0.12, 1)
    last = rng.uniform(0, 0.2)
    return (1 - last) * ease(phase / (1 - rng.uniform(0.5, 1.2) * last)) + last * ramp(phase, 0.4, 1)


def _arc(away: np.ndarray, top: np.ndarray, unsteady: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A path (N, 3) that leaves the support straight up and bends toward `top`, as `away` goes 0 to 1."""
    away, flat = away[:, None], np.linalg.norm(top[:2])
    over = max(0.7 * flat - top[2], 0)  # a low goal is reached over an arch
    first = np.array([0, 0, max(top[2], 0) * rng.uniform(0.35, 0.7) + 0.5 * over])
    second = top * np.r_[np.full(2, rng.uniform(0.25, 0.7)), rng.uniform(0.75, 1)] + [0, 0, 0.6 * over]
    second += rng.normal(size=3) * [0.12, 0.08, 0.03]
    path = 3 * (1 - away) ** 2 * away * first + 3 * (1 - away) * away**2 * second + away**3 * top
    return path + 0.1 * away**2 * (1 - away) * unsteady
