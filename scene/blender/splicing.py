"""Lets curves of ours play what other curves had before and after them. Those others are only read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import bpy
import numpy as np

from .actions import action_of, add_curve, curves_of

FREE, AUTO, VECTOR, ALIGNED, AUTO_CLAMPED = range(5)  # Blender's numbers for the types of handle
CONSTANT, LINEAR = range(2)  # and of interpolation
FIXED = np.array([FREE, ALIGNED, FREE, ALIGNED, ALIGNED])  # for each type, the like that no neighbour moves
PLACES, HANDLES = ("co", "handle_left", "handle_right"), ("handle_left_type", "handle_right_type")
KINDS = (*HANDLES, "interpolation", "easing", "type")
SAME = 1e-6

Points = dict[str, np.ndarray]  # a curve's keys, by PLACES (K, 2) and KINDS (K,)


class Stretch(NamedTuple):
    """Where the other curves still play: from `start` to `first`, and from `last` to `end`."""

    start: int
    first: int | None  # None if nothing comes before
    last: int | None  # or after
    end: int


def read_points(curve: bpy.types.FCurve) -> Points:
    keys = curve.keyframe_points
    points: Points = {name: np.empty((len(keys), 2), np.float32) for name in PLACES}
    points |= {name: np.empty(len(keys), np.int32) for name in KINDS}
    for name, array in points.items():
        keys.foreach_get(name, array.ravel())
    return points


def write_points(curve: bpy.types.FCurve, points: Points) -> None:
    for name, array in points.items():
        curve.keyframe_points.foreach_set(
            name, array.astype(np.float32 if name in PLACES else np.int32).ravel()
        )
    curve.update()


def splice(
    owner: bpy.types.Object,
    others: Iterable[bpy.types.FCurve],
    stretch: Stretch,
    unkeyed: Mapping[tuple[str, int], float] | None = None,
) -> None:
    """Into the action that the owner plays. A channel that this lacks is held still in between.

    unkeyed: the values that channels had without a curve, by path and index.
    """
    start, first, last, end = stretch
    own = {(curve.data_path, curve.array_index): curve for curve in curves_of(owner)}
    ends, levels = [frame for frame in (first, last) if frame is not None], dict(unkeyed or {})
    for other in others if ends else ():
        if other.mute or not (len(other.keyframe_points) or other.modifiers):
            continue
        channel = other.data_path, other.array_index
        if channel not in own:
            group, held = other.group.name if other.group else "Settings", np.r_[other.evaluate(ends[0])]
            own[channel] = add_curve(owner, *channel, group, np.r_[ends[0]], held)
        if len(other.keyframe_points) == 1 and not other.modifiers:
            levels[channel] = other.evaluate(ends[0])
            continue
        levels.pop(channel, None)
        theirs = read_points(other)
        theirs |= {name: FIXED[theirs[name]] for name in HANDLES}
        before = None if first is None else _before(other, theirs, start, first)
        _surround(own[channel], before, None if last is None else _after(other, theirs, last, end), stretch)
    for channel, curve in own.items():
        if channel in levels and any(abs(curve.evaluate(at) - levels[channel]) > SAME for at in ends):
            before, after = (
                None if frame is None else _linear([(frame + step, levels[channel])])
                for frame, step in ((first, -1), (last, 1))
            )
            _surround(curve, before, after, stretch)


def cover(owner: bpy.types.Object, frame: int) -> None:
    """An action that does not hold backward leaves the frames before its range to the NLA."""
    action = action_of(owner)
    if action and owner.animation_data.action_extrapolation != "HOLD" and action.frame_range[0] > frame:
        action.frame_range = frame, action.frame_range[1]


def _surround(curve: bpy.types.FCurve, before: Points | None, after: Points | None, stretch: Stretch) -> None:
    """The two sides of a seam may spell one pose differently, so nothing blends across it."""
    ours, (_, first, last, _) = read_points(curve), stretch
    for name in HANDLES:
        ours[name][[0, -1]] = FIXED[ours[name][[0, -1]]]
    frames, pieces = ours["co"][:, 0], [ours]
    if before and first is not None:
        before["interpolation"][-1] = CONSTANT
        pieces = [before, _sampled(curve, [first]), ours] if frames[0] > first else [before, ours]
    if after and last is not None:
        ours["interpolation"][-1] = CONSTANT
        pieces.append(after)
    curve.keyframe_points.add(sum(len(piece["co"]) for piece in pieces) - len(frames))
    write_points(curve, {name: np.concatenate([piece[name] for piece in pieces]) for name in ours})


def _goes_on(curve: bpy.types.FCurve) -> bool:
    """Whether it plays more than its keys show, as a cycle does."""
    return bool(curve.modifiers) or curve.extrapolation != "CONSTANT"


def _before(curve: bpy.types.FCurve, points: Points, start: int, first: int) -> Points:
    """Its keys, and samples of the span that is cut."""
    frames = points["co"][:, 0]
    if _goes_on(curve):
        return _sampled(curve, range(min(start, first - 1), first))
    kept = {name: array[frames <= first - 1] for name, array in points.items()}
    if not len(kept["co"]):
        return _sampled(curve, [first - 1])
    kept["interpolation"][-1] = LINEAR
    cut = _sampled(curve, range(int(np.floor(kept["co"][-1, 0])) + 1, first))
    return {name: np.concatenate([kept[name], cut[name]]) for name in kept}


def _after(curve: bpy.types.FCurve, points: Points, last: int, end: int) -> Points:
    frames = points["co"][:, 0]
    if _goes_on(curve):
        return _sampled(curve, range(last + 1, max(end, last + 1) + 1))
    kept = {name: array[frames >= last + 1] for name, array in points.items()}
    cut = _sampled(curve, range(last + 1, int(np.ceil(kept["co"][0, 0])) if len(kept["co"]) else last + 2))
    return {name: np.concatenate([cut[name], kept[name]]) for name in kept}


def _sampled(curve: bpy.types.FCurve, frames: Iterable[int]) -> Points:
    return _linear([(frame, curve.evaluate(frame)) for frame in frames])


def _linear(keys: list[tuple[int, float]]) -> Points:
    """Without those inside a rest."""
    places = np.array(keys, np.float32).reshape(-1, 2)
    if len(places) > 2:
        changes = np.abs(np.diff(places[:, 1])) > 0
        places = places[np.r_[True, changes[:-1] | changes[1:], True]]
    kinds = dict.fromkeys(KINDS, 0) | dict.fromkeys(HANDLES, VECTOR) | {"interpolation": LINEAR}
    return dict.fromkeys(PLACES, places) | {name: np.full(len(places), kind) for name, kind in kinds.items()}
