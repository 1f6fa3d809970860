"""The timing of one stroke of a shot, from the object motion model. The planner lays the path."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import torch
from scipy.interpolate import BSpline
from scipy.optimize import nnls

from ..contract import Prop, Step
from ..diffusion.model import Diffusion
from ..diffusion.object_features import JOINT, SHIFT, TURN, Move
from ..diffusion.step_code import NEAREST, nearest_action, stroke_step
from ..diffusion.text import knows_strokes
from ..errors import CodaError
from ..numerics.curves import ease
from .object_motion import sample_features

DEGREE = 5  # with one span, the only curve that rests at both ends is the minimum-jerk one
SPAN_FRAMES, MOST_SPANS = 6, 16  # a change of speed takes a span at least, so that a hand can follow it
STILL = 1e-6  # metres or radians
RISES = (0.04, 0.9)  # m: the lifts that every pack has learned


def sample_progress(
    model: Diffusion,
    prop: Prop,
    stroke: str,
    frames: int,
    facing: float,
    start: np.ndarray,
    goal: np.ndarray,
    generator: torch.Generator,
) -> np.ndarray:
    """(frames,) rising from 0 to 1 between two states (7,), with no speed or acceleration at either end."""
    if frames < 2:
        raise CodaError(f"A stroke cannot be done in {frames} frames; make the clip longer.")
    start, goal = np.array(start, float), np.array(goal, float)
    move = Move(stroke_step(stroke), frames, facing, start, goal, prop.joint is not None)
    if np.abs(goal - start)[JOINT if move.swings else slice(JOINT)].max() < STILL:
        return ease(np.linspace(0, 1, frames))
    if stroke in NEAREST and not knows_strokes(model.config.text_encoder):
        move = _as_action(move)
    return smoothed(covered(move, sample_features(model, prop, move, generator)), frames)


def covered(move: Move, features: np.ndarray) -> np.ndarray:
    """The share (N,) of its way that `move` has gone at each of its features (N, 7)."""
    if move.swings:
        gains = np.diff(features[:, JOINT])
    elif move.step.action in NEAREST:  # a slide or a tilt keeps to its line, so what strays from it is noise
        gains = np.diff(features[:, :JOINT] @ move.features(move.goal[None])[0, :JOINT])
    else:
        gains = np.linalg.norm(np.diff(features[:, SHIFT], axis=0), axis=1)
    gone = np.r_[0, np.cumsum(np.maximum(gains, 1e-12))]
    return gone / gone[-1]


def smoothed(shares: np.ndarray, frames: int) -> np.ndarray:
    """(frames,) of the spline nearest to `shares` (N,) that never goes back and rests at both ends."""
    spans = int(np.clip(frames // SPAN_FRAMES, 1, MOST_SPANS))
    knots = np.r_[np.zeros(DEGREE), np.linspace(0, 1, spans + 1), np.ones(DEGREE)]
    # Each curve climbs from 0 to 1 at another control point; the three at either end stay level.
    climbs = BSpline(knots, np.tri(spans + DEGREE, spans, -3), DEGREE)
    weights = nnls(climbs(np.linspace(0, 1, len(shares))), shares)[0]
    progress = climbs(np.linspace(0, 1, frames)) @ weights
    return np.maximum.accumulate(progress / progress[-1]).clip(0, 1)  # against rounding only


def _as_action(move: Move) -> Move:
    """A move of like size that a model of the six actions has seen. It never saw a level or tipping lift."""
    step = Step(nearest_action(move.step))
    if move.swings:
        return replace(move, step=step, goal=move.start + np.eye(7)[JOINT] * abs(move.swing))
    change = move.goal - move.start
    rise = np.clip(max(move.travel, 0.1 * float(np.linalg.norm(change[TURN]))), *RISES)
    return replace(move, step=step, start=np.zeros(7), goal=np.eye(7)[2] * rise)
