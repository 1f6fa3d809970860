"""The prop's motion during one step, from the object motion model.

A state is (7,): the base's world shift, its world rotation vector about the centre of its bounding box,
and the joint's value. All are zero for the prop as it stands.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import torch
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.spatial.transform import Rotation
from torch import Tensor

from ..contract import Prop, Step, Track
from ..diffusion.denoiser import Conditions
from ..diffusion.model import Diffusion
from ..diffusion.object_features import (
    JOINT,
    SAMPLES,
    SHIFT,
    TURN,
    Move,
    clock,
    describe_move,
    describe_shape,
)
from ..diffusion.text import encoder_named
from ..errors import CodaError
from ..geometry.rigid import compose, joint_poses
from ..numerics.descent import descend

DDIM_STEPS = 8
KEY_STEPS = 40
CLEAR = 0.05  # metres over its support at which a thing goes sideways


def track_of(prop: Prop, states: np.ndarray) -> Track:
    """The rigid motions of base and part for states (T, 7)."""
    turns, centre = Rotation.from_rotvec(states[:, TURN]).as_matrix(), _centre(prop)
    base = compose(turns, states[:, SHIFT] + centre - turns @ centre)
    return Track(base, base if prop.joint is None else base @ joint_poses(prop.joint, states[:, JOINT]))


def sample_step(
    model: Diffusion,
    prop: Prop,
    step: Step,
    frames: int,
    facing: float,
    start: np.ndarray,
    goal: np.ndarray,
    generator: torch.Generator,
) -> np.ndarray:
    """States (frames, 7) at 30 fps, from rest at `start` to rest again.

    Open, close and put down end exactly on `goal`, and lift near it. Carry and use end on `start`.
    """
    move = _move(prop, step, frames, facing, start, goal)
    generate, noise = _prepare(model, prop, move, generator)
    with torch.no_grad():
        return _finish(prop, move, generate(noise), monotonic=step.action != "use")


def sample_features(model: Diffusion, prop: Prop, move: Move, generator: torch.Generator) -> np.ndarray:
    """The model's own features (SAMPLES, 7) for `move`, with nothing corrected.

    The data's centre is a prop that stays put, and a sample that started from there would run late.
    """
    conditions, noise = _conditions(model, prop, move), _noise(model, generator)
    with torch.no_grad():
        return model.sample(noise, DDIM_STEPS, conditions, whole=True)[0].cpu().double().numpy()


def pass_through(
    model: Diffusion,
    prop: Prop,
    step: Step,
    frames: int,
    facing: float,
    start: np.ndarray,
    goal: np.ndarray,
    generator: torch.Generator,
    keys: dict[int, np.ndarray],
) -> np.ndarray:
    """As sample_step, but through the state (7,) that `keys` gives for some of the frames.

    The noise is optimised toward the keys; a smooth correction then closes what the model cannot reach.
    """
    if not keys:
        return sample_step(model, prop, step, frames, facing, start, goal, generator)
    if min(keys) < 0 or max(keys) >= frames:
        raise CodaError(f"A key lies outside the step's frames 0 to {frames - 1}; move it inside them.")
    move = _move(prop, step, frames, facing, start, goal)
    generate, noise = _prepare(model, prop, move, generator)
    keyed, wanted = list(keys), np.array(list(keys.values()), float)
    pinned = np.r_[wanted, [move.start, _last_state(move, move.goal)]]
    at, targets = [*keyed, 0, frames - 1], noise.new_tensor(move.features(pinned))
    descend(lambda _: (generate(noise)[at] - targets).square().sum(), [(noise, 0.15)], KEY_STEPS, True)
    with torch.no_grad():
        states = _finish(prop, move, generate(noise), monotonic=False)
    misses = {0: np.zeros(7), frames - 1: np.zeros(7)} | dict(zip(keyed, wanted - states[keyed], strict=True))
    times = sorted(misses)
    values = np.array([misses[time] for time in times])
    slopes = PchipInterpolator(times, values)(times, 1)
    slopes[[0, -1]] = 0
    states += CubicHermiteSpline(times, values, slopes)(np.arange(frames))
    if prop.joint is not None:
        reached = [prop.joint.closed, prop.joint.opened, move.goal[JOINT], *pinned[:, JOINT]]
        states[:, JOINT] = states[:, JOINT].clip(min(reached), max(reached))
    return states


def _move(prop: Prop, step: Step, frames: int, facing: float, start: np.ndarray, goal: np.ndarray) -> Move:
    if frames < 2:
        raise CodaError(f"A step cannot be done in {frames} frames; make the clip longer.")
    start = np.array(start, float)
    goal = start if step.action == "carry" else np.array(goal, float)
    return Move(step, frames, facing, start, goal, prop.joint is not None)


def _prepare(
    model: Diffusion, prop: Prop, move: Move, generator: torch.Generator
) -> tuple[Callable[[Tensor], Tensor], Tensor]:
    """A function from noise to features (frames, 7), and fresh noise for it."""
    conditions = _conditions(model, prop, move)
    calmed = gaussian_filter1d(np.eye(SAMPLES), 1.0, axis=0, mode="nearest")
    spline = CubicSpline(np.linspace(0, 1, SAMPLES), calmed, bc_type="clamped")
    to_frames = model.centre.new_tensor(spline(np.linspace(0, 1, move.frames)))
    return lambda z: to_frames @ model.sample(z, DDIM_STEPS, conditions, True)[0], _noise(model, generator)


def _conditions(model: Diffusion, prop: Prop, move: Move) -> Conditions:
    shape = describe_shape(prop, move.facing, model.config.basis_points)
    described = np.r_[shape, describe_move(move, encoder_named(model.config.text_encoder))]
    return Conditions(model.centre.new_tensor(described[None]), model.centre.new_tensor(clock()[None]))


def _noise(model: Diffusion, generator: torch.Generator) -> Tensor:
    noise = torch.randn(1, SAMPLES, model.features, generator=generator, device=generator.device)
    return noise.to(model.centre.device)


def _last_state(move: Move, free: np.ndarray) -> np.ndarray:
    return {"lift": free, "carry": move.start, "use": move.start}.get(move.step.action, move.goal)


def _finish(prop: Prop, move: Move, generated: Tensor, monotonic: bool) -> np.ndarray:
    """States whose ends are exact, in which only the step's own freedoms move."""
    features = generated.cpu().double().numpy()
    if move.swings:
        features[:, :JOINT] = 0
        features[:, JOINT] = _settle_swing(features[:, JOINT], move.step.action == "use", monotonic)
        return move.states(features)
    phase = np.linspace(0, 1, move.frames)[:, None]
    blend = phase**2 * (3 - 2 * phase)
    features[:, JOINT] = 0
    features -= (1 - blend) * features[0]
    last = _last_state(move, move.states(features[-1:])[0])
    features += blend * (move.features(last[None]) - features[-1])
    states = move.states(features)
    states[0], states[-1] = move.start, last
    return states if move.step.action == "carry" else _above_support(prop, move, states)


def _settle_swing(shares: np.ndarray, returns: bool, monotonic: bool) -> np.ndarray:
    """Shares (T,) of the joint's way that start on 0, stay in 0..1, and end on 1 or return to 0."""
    if monotonic:
        rising = np.r_[0, np.cumsum(np.maximum(np.diff(shares), 1e-9))]
        return rising / rising[-1]
    phase = np.linspace(0, 1, len(shares))
    blend = phase**2 * (3 - 2 * phase)
    shares = np.maximum(shares - (1 - blend) * shares[0] + blend * (float(not returns) - shares[-1]), 0)
    return shares / max(shares.max(), 1) if returns else np.minimum(shares, 1)


def _above_support(prop: Prop, move: Move, states: np.ndarray) -> np.ndarray:
    """Raises the frames in which the centre or a tilted corner would dip below both ends' level, or drag.

    A captured hand was often empty, and set off along the table.
    """
    low, high = prop.base.vertices.min(0), prop.base.vertices.max(0)
    ends = np.r_[states, [move.start, _last_state(move, move.goal)]]
    ups = Rotation.from_rotvec(ends[:, TURN]).as_matrix()[:, 2]
    heights = np.c_[ends[:, 2], ends[:, 2] - np.abs(ups) @ (high - low) / 2]
    lower, upper = sorted(ends[-2:], key=lambda state: state[2])
    aside = np.linalg.norm((states - lower)[:, :2], axis=1)
    clear = min(CLEAR, (upper - lower)[2] / 2) * np.tanh(4 * aside / CLEAR)
    dips = np.maximum((np.minimum(heights[-2], heights[-1]) - heights[:-2]).max(1) + clear, 0)
    eased = gaussian_filter1d(maximum_filter1d(dips, 5), 1.0)
    inside = np.minimum(np.arange(len(dips)), np.arange(len(dips))[::-1])
    states[:, 2] += np.maximum(dips, eased * np.minimum(inside / 5, 1) ** 2)
    return states


def _centre(prop: Prop) -> np.ndarray:
    return (prop.base.vertices.min(0) + prop.base.vertices.max(0)) / 2
