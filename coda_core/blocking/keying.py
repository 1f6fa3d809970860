"""Reduces a thing's motion to a cubic through few of the scene's frames, before any hand follows it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..geometry.rigid import compose, from_rotation_vectors, rotation_vectors, transform, yaw
from ..numerics.curves import interpolate, through_keys
from ..planning.walking import headings_of

PACE = 0.025  # the share of a stroke by which its keys may run ahead or behind
AT_REST, ALOFT = 0.001, 0.018  # metres that a carried thing may leave its planned way
CLEARING = 0.3  # and the share of its distance from where it rests


def _few_keys(
    values: np.ndarray,
    span: slice,
    rate: float,
    misses: Callable[[np.ndarray], np.ndarray],
    wanted: Sequence[int] = (),
) -> tuple[np.ndarray, list[int]]:
    """The curve (n, C) that stands for `values` (n, C) over the model frames `span`, and its scene frames.

    rate: scene frames to a model frame. misses: (n,) of a curve, above 1 where it strays too far.
    wanted: model frames that get a key in any case.
    """
    clock, slopes = np.arange(span.start, span.stop), np.gradient(values, axis=0)
    first, last = math.ceil(span.start * rate - 1e-6), math.floor((span.stop - 1) * rate + 1e-6)
    keys = sorted(
        {first, max(last, first + 1), *(k for at in wanted if first + 1 < (k := round(at * rate)) < last - 1)}
    )
    while True:
        times = np.array(keys) / rate
        at = np.r_[span.start, times[1:-1], span.stop - 1]
        curve = through_keys(times, *(interpolate(at, clock, of) for of in (values, slopes)))
        found, nearest = curve(clock.clip(times[0], times[-1])), np.round(clock * rate).astype(int)
        apart = np.abs(nearest[:, None] - keys).min(1)
        worst = np.where((apart > 1) & (nearest > first) & (nearest < last), misses(found), 0)
        if worst.max() <= 1:
            return found, keys
        keys = sorted([*keys, int(nearest[worst.argmax()])])


def keyed_clock(progress: np.ndarray, span: slice, rate: float) -> tuple[np.ndarray, list[int]]:
    """For a stroke with this `progress` (m,), its own frame to show in each of `span`, and the keys."""
    own = np.arange(len(progress))
    wanted = np.interp(np.linspace(0, own[-1], span.stop - span.start), own, progress)[:, None]
    found, keys = _few_keys(wanted, span, rate, lambda curve: np.abs(curve - wanted)[:, 0] / PACE)
    return np.interp(found[:, 0], progress + 1e-9 * own, own), keys


def keyed_carry(
    poses: np.ndarray,
    origin: np.ndarray,
    corners: np.ndarray,
    span: slice,
    rate: float,
    wanted: Sequence[int] = (),
) -> tuple[np.ndarray, list[int]]:
    """Poses (n, 4, 4) near the given ones, as a cubic of the place of `origin` and of the turn."""
    heading = headings_of(poses)
    tilt = rotation_vectors(yaw(-heading) @ poses[:, :3, :3])
    values, planned = np.c_[transform(poses, origin[None])[:, 0], heading, tilt], transform(poses, corners)

    def poses_of(curve: np.ndarray) -> np.ndarray:
        turns = yaw(curve[:, 3]) @ from_rotation_vectors(curve[:, 4:])
        return compose(turns, curve[:, :3] - turns @ origin)

    aloft = np.minimum(*(np.linalg.norm(planned - planned[end], axis=-1).max(1) for end in (0, -1)))
    allowed = np.clip(CLEARING * aloft, AT_REST, ALOFT)

    def misses(curve: np.ndarray) -> np.ndarray:
        return np.linalg.norm(transform(poses_of(curve), corners) - planned, axis=-1).max(1) / allowed

    found, keys = _few_keys(values, span, rate, misses, wanted)
    return poses_of(found), keys
