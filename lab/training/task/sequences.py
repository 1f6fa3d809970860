"""From one fitted grip to many sequences: rest, reach, hold, let go and withdraw."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....coda_core.body.hand import RELAXED, hand_model
from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import Mesh, Prop, Step, Stroke, Track
from ....coda_core.diffusion.step_code import stroke_step
from ....coda_core.geometry.bps import balls_of
from ....coda_core.geometry.rigid import transform, turn_about, yaw
from ....coda_core.numerics.curves import ease
from ....coda_core.stages.object_motion import track_of
from .examples import Example
from .motions import random_move, script, stowed
from .strokes import stroke_frames

# What else a grip is good for. One found for closing may be a push, which cannot open.
PLANS: dict[str, list[tuple[Stroke, ...]]] = {
    "open": [("open",), ("open",), ("close",), ("use",), ("open", "close")],
    "close": [("close",)],
    "lift": [
        ("lift",),
        ("lift",),
        ("lift", "put_down"),
        ("lift", "carry"),
        ("lift", "carry", "put_down"),
        ("use",),
    ],
    "slide": [("slide",)],
    "turn": [("turn",)],
    "press": [("press",)],
}
TILTS: list[tuple[Stroke, ...]] = [("tilt",), ("lift", "tilt"), ("tilt", "tilt")]
LARGEST_TILTED = 0.2  # radius, m
STOWED_SHARE = 0.2  # of the lifts, which come out of a shelf or a box


@dataclass(frozen=True)
class Performance:
    track: Track
    steps: tuple[Step, ...]
    holding: np.ndarray  # (T, 2, 2) bool
    points: np.ndarray  # (T, 2, 6, 3) in the world
    contact: np.ndarray  # (T, 2, 5)


def vary(example: Example, rng: np.random.Generator) -> Example:
    """Stretched a little, seen from a little aside, and half of the time mirrored. Hands keep their size."""
    flip = np.array([rng.choice([-1, 1]), 1, 1])
    scale, order = flip * np.exp(rng.uniform(-0.12, 0.12, 3)), slice(None, None, flip[0])
    prop, joint = example.prop, example.prop.joint
    if joint is not None:
        axis = joint.axis * flip * (flip[0] if joint.kind == "hinge" else 1)
        joint = replace(joint, axis=axis, pivot=joint.pivot * scale)
    part = prop.part and Mesh(prop.part.vertices * scale, prop.part.faces)
    base = Mesh(prop.base.vertices * scale, prop.base.faces)
    if joint and part and example.action in ("turn", "press"):
        if example.action == "turn" and rng.random() < 0.4:  # the same turn, counted the other way
            joint = replace(joint, axis=-joint.axis, closed=-joint.opened, opened=-joint.closed)
        base = part if rng.random() < 0.2 else base  # as in a shot, for a thing that hangs from nothing
    grasp = example.points[:, 1:].mean(1, keepdims=True)
    return Example(
        Prop(base, part, joint),
        example.facing * flip[0] + rng.normal() * 0.15,
        example.action,
        example.busy[order],
        (grasp * scale + (example.points - grasp) * flip)[order],
        example.touching[order],
        (example.retreat * flip)[order],
        example.angles[order],
        None if example.way is None else example.way * flip,
    )


def can_tilt(example: Example) -> bool:
    prop = example.prop
    return example.action == "lift" and not prop.joint and balls_of(prop, 0)[0].radius < LARGEST_TILTED


def perform(example: Example, frames: int, rng: np.random.Generator, tilts: bool = False) -> Performance:
    """A clip of `frames` frames, which may start or end in the middle of the hold. `tilts` tips the prop."""
    plans = [p for p in PLANS[example.action] if example.on_part or not example.prop.joint or "use" not in p]
    plans = TILTS if tilts else plans
    plan = plans[rng.integers(len(plans))]
    states = _states(example, plan, rng)
    first = int(rng.integers(-10, frames // 2))
    last = first + len(states) + 4
    track = track_of(example.prop, states[np.clip(np.arange(frames) - first - 4, 0, len(states) - 1)])
    if plan[-1] in ("lift", "carry", "tilt"):
        last = frames  # nothing is let go in the air

    time, poses = np.arange(frames), track.part if example.on_part else track.base
    held = (time >= first) & (time <= last)
    holding = np.zeros((frames, 2, 2), bool)
    holding[:, :, int(example.on_part)] = held[:, None] & example.busy
    arriving = ease(1 + (time - first) / rng.uniform(20, 40))
    near = arriving - ease((time - last) / rng.uniform(20, 40))
    share = (near[:, None] * example.busy)[..., None, None]
    gripping = transform(poses[:, None], example.points)
    outward = example.retreat @ np.swapaxes(poses[:, :3, :3], 1, 2) + [0, 0, 0.4]
    resting = _resting(example, gripping[0, example.busy].mean((0, 1)), rng)
    # The bow makes the hand arrive along its line of retreat.
    bow = rng.uniform(0.4, 0.9) * share**2 * (1 - share) * outward[:, :, None]
    points = resting + share * (gripping - resting) + bow
    contact = holding.any(-1)[..., None] & example.touching
    return Performance(track, tuple(map(stroke_step, plan)), holding, points, contact)


def _states(example: Example, plan: tuple[Stroke, ...], rng: np.random.Generator) -> np.ndarray:
    radius = balls_of(example.prop, example.facing)[0].radius
    pieces: list[np.ndarray] = []
    for action in plan:
        frames = int(rng.integers(30, 110 - 20 * len(plan)))
        if action in ("slide", "turn", "press"):
            frames = stroke_frames(action, rng)
        move = random_move(example.prop, action, example.facing, frames, rng, example.way)
        if action == "lift" and rng.random() < STOWED_SHARE:
            move = stowed(move, rng)
        if pieces:
            move = replace(
                move, start=pieces[-1][-1], goal=pieces[-1][-1] if action == "carry" else move.goal
            )
        pieces.append(move.states(script(move, radius, move.frames, rng)))
    return np.concatenate(pieces)


def _resting(example: Example, grasp: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Points (2, 6, 3) of hands that hang beside an actor who stands before `grasp`."""
    hands = []
    for side, sign in zip(SIDES, (1, -1), strict=True):
        model = hand_model(side)
        tips = model.bent(RELAXED)[2].numpy() @ turn_about(np.eye(3)[1], sign * 1.5).T
        hands.append(np.r_[np.zeros((1, 3)), tips] + [0.25 * sign, 0, 0.87])
    place = np.array([-0.12 * (example.busy @ [1, -1]), 0.45, 0]) + rng.normal(size=3) * [0.03, 0.03, 0]
    return (np.array(hands) + place) @ yaw(example.facing).T + grasp * [1, 1, 0]
