"""The prop's motion over the whole clip: each step from the object model, joined and reduced to few keys."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch

from ..contract import MODEL_FPS, Track
from ..diffusion.model import Diffusion
from ..diffusion.object_features import JOINT, SHIFT
from ..geometry.rigid import apply, compose, transform, yaw
from ..geometry.scenery import Scenery
from ..numerics.curves import ease, interpolate, through_keys
from ..planning.riding import turning_points
from ..planning.room import fall_below, headroom, lowering
from ..planning.walking import headings_of, walk
from ..script.timeline import Segment
from .object_motion import pass_through, track_of

KEY_SECONDS, WALKING_KEY_SECONDS = 0.6, 0.5
BESIDE_KEY = 4  # scene frames within which one key does for two
DRAW_IN, HUG = 0.08, 0.1  # how far a lifted prop comes toward the body, and a carried one further
PAST_KNEES = 0.25  # further for each metre of its rise, as the knees and the bent back get out of its way
BETWEEN_KNEES = (0.05, 0.3), (-0.5, 1.0)  # widths, and their share of that: a narrow thing lay close in
FARTHEST_OUT, OFF_SHELF = 0.45, 0.06

Pin = tuple[int, slice, np.ndarray]  # a target pose: its scene frame, its channels and their values


@dataclass(frozen=True)
class PropMotion:
    track: Track  # at MODEL_FPS
    carrier: np.ndarray  # (T, 4, 4)
    scene_track: Track  # at the scene's frame rate
    key_frames: np.ndarray  # scene frames
    states: np.ndarray | None = None  # (T, 7) before the carrier and the keys; None if it may not be changed


def _drawn_in(scenery: Scenery, rise: float) -> float:
    base = scenery.fields["base"]
    bulk = float(np.interp((base.high - base.low)[:2].max(), *BETWEEN_KNEES))
    return DRAW_IN + PAST_KNEES * bulk * max(0, rise - 0.2)


def _goal(
    scenery: Scenery, segment: Segment, state: np.ndarray, carried: np.ndarray, facing: float
) -> np.ndarray:
    goal = state.copy()
    if segment.target == "part":
        goal[JOINT] = segment.goal
    elif segment.step.action == "put_down":
        goal[:JOINT] = 0
        goal[2] = state[2]
        goal[2] -= fall_below(scenery, carried @ track_of(scenery.prop, goal[None]).base[0])
        goal[2] *= abs(goal[2]) > 0.01
    else:
        room = headroom(scenery, carried @ track_of(scenery.prop, state[None]).base[0])
        rise = min(segment.goal, state[2] + max(room, 0.03))
        goal[SHIFT] = _drawn_in(scenery, rise) * yaw(facing)[:, 1] + [0, 0, rise]
    return goal


def _bring_down(scenery: Scenery, states: np.ndarray, facing: float, drop: float) -> None:
    """Draws a lift's `states` (n, 7) clear of the shelf and then down, if there is room to."""
    back, share = yaw(facing)[:, 1], np.linspace(0, 1, len(states))[:, None]
    lifted = track_of(scenery.prop, states[-1:]).base[0]
    for out in np.arange(0, FARTHEST_OUT, 0.05):
        if fall_below(scenery, compose(np.eye(3), out * back) @ lifted) > drop:
            states[:, SHIFT] += ease((share - 0.05) / 0.55) * (out + OFF_SHELF) * back
            states[:, 2:3] -= ease((share - 0.5) / 0.5) * drop
            return


def move_prop(
    model: Diffusion | None,
    scenery: Scenery,
    segments: list[Segment],
    facing: float,
    frames: int,
    scene_clock: np.ndarray,
    generator: torch.Generator,
) -> PropMotion:
    """`scene_clock` gives each scene frame in model frames. With no `model`, steps run at an even pace."""
    prop, states, carrier = scenery.prop, np.zeros((frames, 7)), np.tile(np.eye(4), (frames, 1, 1))
    keys: list[int] = []
    pinned: list[Pin] = []
    for segment in segments:
        span, start = slice(segment.first, segment.last + 1), states[segment.first].copy()
        if segment.step.walk:
            carrier[span] = walk(
                scenery, segment, track_of(prop, start[None]).base[0], carrier[segment.first], facing
            )
        goal, count = _goal(scenery, segment, start, carrier[segment.last], facing), span.stop - span.start
        own = slice(JOINT, None) if segment.target == "part" else slice(JOINT)
        passing = {}
        for frame, values in segment.keys:
            at = min(round(scene_clock[frame]), frames - 1) - segment.first
            passing[at] = start.copy()
            passing[at][own] = values
            pinned.append((frame, own, values))
        goal = passing.get(count - 1, goal)
        if model is None:
            states[span] = np.linspace(start, goal, count)
        else:
            states[span] = pass_through(
                model, prop, segment.step, count, facing, start, goal, generator, passing
            )
        if segment.drop and not passing:
            _bring_down(scenery, states[span], facing, segment.drop)
        if segment.step.action == "carry":
            hugged = (
                max(0, _drawn_in(scenery, start[2]) + HUG - start[SHIFT] @ yaw(facing)[:, 1])
                * yaw(facing)[:, 1]
            )
            states[span, SHIFT] += ease(np.arange(count) / min(count - 1, 45))[:, None] * hugged
            states[span, 2] -= lowering(scenery, carrier[span] @ track_of(prop, states[span]).base)
        states[span.stop :], carrier[span.stop :] = states[segment.last], carrier[segment.last]
        # Keys just outside the segment catch its resting values, whatever the scene's frame rate.
        first = np.searchsorted(scene_clock, segment.first, "right") - 1
        last = min(int(np.searchsorted(scene_clock, segment.last)), len(scene_clock) - 1)
        spacing = MODEL_FPS * (WALKING_KEY_SECONDS if segment.step.walk else KEY_SECONDS)
        keys += np.linspace(first, last, max(2, round(count / spacing)) + 1).round().astype(int).tolist()
    return _keyed(scenery, states, carrier, scene_clock, keys, pinned)


def ridden(scenery: Scenery, prop: PropMotion, bob: np.ndarray, scene_clock: np.ndarray) -> PropMotion:
    """With the `bob` (T, 3) of the hand that carries it, and keys at its tops and bottoms."""
    turns = np.abs(scene_clock[:, None] - turning_points(bob)).argmin(0)
    if prop.states is None or not len(turns):
        return prop
    others = [key for key in prop.key_frames[1:-1].tolist() if np.abs(turns - key).min() > BESIDE_KEY]
    keys = [*prop.key_frames[[0, -1]].tolist(), *others, *turns.tolist()]
    return _keyed(scenery, prop.states, prop.carrier, scene_clock, keys, [], bob)


def _keyed(
    scenery: Scenery,
    states: np.ndarray,
    carrier: np.ndarray,
    scene_clock: np.ndarray,
    keys: list[int],
    pinned: list[Pin],
    bob: np.ndarray | float = 0.0,
) -> PropMotion:
    """The carried `states` (T, 7) as a cubic through the scene frames `keys` and the `pinned` ones."""
    prop, base, frames = scenery.prop, scenery.fields["base"], len(states)
    centre = (base.low + base.high) / 2
    planned, states = None if pinned else states, states.copy()
    states[:, SHIFT] = transform(carrier, (centre + states[:, SHIFT])[:, None])[:, 0] - centre + bob
    wanted = [frame for frame, _, _ in pinned]
    key_frames = np.unique(wanted + [k for k in keys if all(abs(k - frame) > 2 for frame in wanted)])
    channels = np.c_[states, headings_of(carrier)]
    times = scene_clock[key_frames]
    values, slopes = (
        interpolate(times, np.arange(frames), of) for of in (channels, np.gradient(channels, axis=0))
    )
    for frame, own, exact in pinned:  # a key may fall between two model frames
        values[np.searchsorted(key_frames, frame), :-1][own] = exact
    curve = through_keys(times, values, slopes)

    def track_at(clock: np.ndarray) -> Track:
        values = curve(np.clip(clock, *curve.x[[0, -1]]))
        turn, pivot = yaw(values[:, -1]), centre + values[:, SHIFT]
        heading = compose(turn, pivot - apply(turn, pivot))
        unturned = track_of(prop, values[:, :-1])
        return Track(heading @ unturned.base, heading @ unturned.part)

    return PropMotion(track_at(np.arange(frames)), carrier, track_at(scene_clock), key_frames, planned)
