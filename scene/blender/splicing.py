"""Lets curves of ours play what other curves had before and after them. Those others are only read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import bpy
import numpy as np

from .actions import add_curve, curves_of
from .slices import Steps, pause, sliceable

FREE, AUTO, VECTOR, ALIGNED, AUTO_CLAMPED = range(5)  # Blender's numbers for the types of handle
CONSTANT, LINEAR, BEZIER = range(3)  # and of interpolation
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


@sliceable
def splice(
    owner: bpy.types.Object,
    others: Iterable[bpy.types.FCurve],
    stretch: Stretch,
    unkeyed: Mapping[tuple[str, int], float] | None = None,
) -> Steps[None]:
    """Into the action that the owner plays. A channel that this lacks is held still in between.

    unkeyed: the values that channels had without a curve, by path and index.
    """
    start, first, last, end = stretch
    own = {(curve.data_path, curve.array_index): curve for curve in curves_of(owner)}
    ends, levels = [frame for frame in (first, last) if frame is not None], dict(unkeyed or {})
    for other in others if ends else ():
        yield from pause()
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
        yield from pause()
        if channel in levels and any(abs(curve.evaluate(at) - levels[channel]) > SAME for at in ends):
            before, after = (
                None if frame is None else _linear([(frame + step, levels[channel])])
                for frame, step in ((first, -1), (last, 1))
            )
            _surround(curve, before, after, stretch)


def cover(owner: bpy.types.Object, frame: int) -> None:
    """An action that does not hold backward leaves the frames before its first key to the NLA."""
    curve = next((curve for curve in curves_of(owner) if not _goes_on(curve)), None)
    data = owner.animation_data
    if curve and data.action_extrapolation != "HOLD" and data.action.curve_frame_range[0] > frame:
        _surround(curve, _sampled(curve, [frame]), None, Stretch(frame, frame + 1, None, frame))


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
    write_points(curve, _joined(pieces))


def _goes_on(curve: bpy.types.FCurve) -> bool:
    """Whether it plays more than its keys show, as a cycle does."""
    return bool(curve.modifiers) or curve.extrapolation != "CONSTANT"


def _before(curve: bpy.types.FCurve, points: Points, start: int, first: int) -> Points:
    if _goes_on(curve):
        return _sampled(curve, range(min(start, first - 1), first))
    points = _cut(curve, points, first - 1)
    return _picked(points, points["co"][:, 0] <= first - 1)


def _after(curve: bpy.types.FCurve, points: Points, last: int, end: int) -> Points:
    if _goes_on(curve):
        return _sampled(curve, range(last + 1, max(end, last + 1) + 1))
    points = _cut(curve, points, last + 1)
    return _picked(points, points["co"][:, 0] >= last + 1)


def _picked(points: Points, which: np.ndarray | slice) -> Points:
    return {name: array[which].copy() for name, array in points.items()}


def _joined(pieces: list[Points]) -> Points:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _cut(curve: bpy.types.FCurve, points: Points, frame: int) -> Points:
    """The same curve with a key at that frame."""
    frames = points["co"][:, 0]
    if frame in frames:
        return points
    next_key = int(np.searchsorted(frames, frame))
    left, right = _picked(points, slice(next_key)), _picked(points, slice(next_key, None))
    key = _sampled(curve, [frame])
    if next_key == len(frames):  # it held its last value, wherever that key's handle points
        left["interpolation"][-1] = CONSTANT
    elif next_key:
        kind, span = left["interpolation"][-1], frames[next_key - 1 : next_key + 1]
        hull = np.array(
            [left["co"][-1], left["handle_right"][-1], right["handle_left"][0], right["co"][0]], float
        )
        key["interpolation"][0] = kind
        if kind == BEZIER and span[0] <= hull[:, 0].min() and hull[:, 0].max() <= span[1]:
            handles = _split(hull, frame).astype(np.float32)
            left["handle_right"][-1], right["handle_left"][0] = handles[[0, 3]]
            key |= {"handle_left": handles[1:2], "handle_right": handles[2:3]}
            key |= dict.fromkeys(HANDLES, np.r_[FREE])
        elif kind not in (CONSTANT, LINEAR):  # such as a bounce, of which a piece is no bounce
            left["interpolation"][-1] = LINEAR
            between = range(int(np.floor(span[0])) + 1, int(np.ceil(span[1])))
            key = _joined(
                [_sampled(curve, [at for at in between if (at > frame) == late]) for late in (False, True)]
            )
    return _joined([left, key, right])


def _split(hull: np.ndarray, frame: int) -> np.ndarray:
    """The four handles (4, 2) of a Bezier span (4, 2) that is parted at a frame, by de Casteljau's rule."""
    (a, b, c, d), low, high = hull[:, 0].tolist(), 0.0, 1.0
    for _ in range(30):
        t = (low + high) / 2
        reached = a * (1 - t) ** 3 + 3 * t * (1 - t) * (b * (1 - t) + c * t) + d * t**3
        low, high = (t, high) if reached < frame else (low, t)
    outer = hull[:-1] + t * np.diff(hull, axis=0)
    inner = outer[:-1] + t * np.diff(outer, axis=0)
    return np.array([outer[0], *inner, outer[2]])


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
