"""Keeps planted feet out of the scenery. They are on the level here, and not yet laid on the ground."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from ..geometry.rigid import yaw
from ..geometry.scenery import ARMS, Solids, Tracks, frames_of
from ..numerics.curves import ease, runs
from .planting import JOINING, Feet, Kept

# From the ankle.
FOOT_POINTS = np.array([[0, 0.01, -0.03], [0, -0.08, -0.04], [0, -0.16, -0.05], [0, 0, 0.08]])
FOOT_ROOM = 0.07
ASIDE = (
    yaw(np.radians(np.arange(0, 360, 20)))[:, None, :, 0] * np.arange(0.03, 0.26, 0.03)[:, None]
).reshape(-1, 3)
TOUCHING = 0.02  # metres of its room that a foot may do without


def needed_shifts(feet: Feet, scenery: Solids, track: Tracks) -> np.ndarray:
    """Level shifts (T, 2, N, 3) that would take each of N points of the feet out of the scenery."""
    points = feet.ankles[:, :, None] + FOOT_POINTS @ np.swapaxes(feet.turns, -1, -2)
    points = points + scenery.terrain.rise(points)
    distance, away = scenery.nearest(points.reshape(len(points), -1, 3), track, ARMS, floor=False)
    return (np.maximum(0, FOOT_ROOM - distance)[..., None] * away * [1, 1, 0]).reshape(points.shape)


def _free_places(feet: Feet, scenery: Solids, track: Tracks) -> np.ndarray:
    """Shifts (T, 2, 1, 3) of each footprint to the nearest free one. Across a thin wall, no push finds it."""
    shifts, lacking = (
        np.zeros((*feet.planted.shape, 1, 3)),
        np.linalg.norm(needed_shifts(feet, scenery, track), axis=-1).max(2),
    )
    for foot in (0, 1):
        for first, last in runs(feet.planted[:, foot]):
            worst = first + int(lacking[first : last + 1, foot].argmax())
            if lacking[worst, foot] > TOUCHING:
                points = feet.ankles[worst, foot] + FOOT_POINTS @ feet.turns[worst, foot].T + ASIDE[:, None]
                points = points + scenery.terrain.rise(points)
                room = scenery.nearest(
                    points.reshape(1, -1, 3), frames_of(track, [worst]), ARMS, floor=False
                )[0]
                short = (FOOT_ROOM - TOUCHING - room.reshape(len(ASIDE), -1).min(1)).clip(0)
                shifts[first : last + 1, foot] = ASIDE[(np.linalg.norm(ASIDE, axis=1) + 10 * short).argmin()]
    return shifts


def clear_feet(feet: Feet, scenery: Solids, track: Tracks, kept: Kept | None = None) -> Feet:
    """Out of the scenery. A foot that is kept stays where it is for as long as it stands there."""
    movable = np.ones(feet.planted.shape)
    for foot in (0, 1) if kept and kept.frames.any() else ():
        fixed = kept.frames.copy()  # type: ignore[union-attr]
        for first, last in runs(feet.planted[:, foot]):
            fixed[first : last + 1] = fixed[first : last + 1].any()
        movable[:, foot] = ease(distance_transform_edt(~fixed) / JOINING)
    for shifts in (_free_places, needed_shifts, needed_shifts, needed_shifts):
        push = _push(feet, shifts(feet, scenery, track)) * movable[..., None]
        feet = replace(feet, ankles=feet.ankles + push, spots=feet.spots + push)
    return feet


def _push(feet: Feet, needed: np.ndarray) -> np.ndarray:
    """Level shifts (T, 2, 3) that are constant while a foot is planted."""
    clock, push = np.arange(len(needed)), np.zeros_like(feet.ankles)

    def largest(shifts: np.ndarray) -> np.ndarray:
        return shifts.reshape(-1, 3)[np.linalg.norm(shifts, axis=-1).argmax()]

    for foot in (0, 1):
        plants = runs(feet.planted[:, foot])
        for first, last in plants:
            push[first : last + 1, foot] = largest(needed[first : last + 1, foot])
        if plants:  # the clip may begin or end in mid-step
            push[: plants[0][0], foot], push[plants[-1][1] :, foot] = push[
                [plants[0][0], plants[-1][1]], foot
            ]
        for (_, lifts), (lands, _) in itertools.pairwise(plants):
            share = ((clock[lifts:lands] - lifts) / (lands - lifts))[:, None]
            before, after = push[lifts, foot], push[lands, foot]
            push[lifts:lands, foot] = before + ease(share) * (after - before)
            push[lifts:lands, foot] += np.sin(np.pi * share) ** 2 * largest(needed[lifts:lands, foot])
    return push
