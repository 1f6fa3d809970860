"""Footsteps under a route: each foot is planted, rolls over heel and ball, or swings."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ..body.figure import both
from ..body.skin import Skin
from ..contract import MODEL_FPS
from ..geometry.rigid import X, apply, turn_about, yaw
from ..geometry.scenery import ARMS, Solids, Tracks
from ..numerics.curves import ease, resample_rotations, runs
from .posture import MIDFOOT, straddle
from .route import Route

STEP_FRAMES, LONGEST_STEP, WIDEST_STEP, WIDEST_TURN = 17, 0.55, 0.18, np.radians(45)
SWING_SHARE = 0.72
HEEL = 0.045  # behind the ankle
NARROWEST = 0.15
SQUAT_AHEAD = 120  # frames
# From the ankle.
FOOT_POINTS = np.array([[0, 0.01, -0.03], [0, -0.08, -0.04], [0, -0.16, -0.05], [0, 0, 0.08]])
FOOT_ROOM = 0.07
ODD_FOOTING = 0.14  # metres from where a foot would stand


@dataclass(frozen=True)
class Feet:
    ankles: np.ndarray  # (T, 2, 3)
    turns: np.ndarray  # (T, 2, 3, 3) in the world
    toe_bends: np.ndarray  # (T, 2) radians that keep the toes on the floor
    planted: np.ndarray  # (T, 2) bool
    spots: np.ndarray  # (T, 2, 3) x, y and heading of the foot laid flat


@dataclass(frozen=True)
class Footstep:
    foot: int
    lifts: float
    lands: float
    spot: np.ndarray  # (3,) the ankle's x and y, and the foot's heading


def _home(route: Route, frame: int, foot: int, stagger: float | None) -> np.ndarray:
    """Where a foot stands under the route, ready for any squat to come. With no `stagger` it is passing."""
    sign, spot = 1 - 2 * foot, route.spots[frame]
    apart, toe_out = straddle(route.postures[frame : frame + SQUAT_AHEAD, 0].max())
    if stagger is None:
        apart, stagger = apart - 0.03, 0.0
    return spot + yaw(spot[2]) @ [sign * apart, MIDFOOT + sign * stagger, sign * toe_out]


def _footsteps(route: Route, stagger: float, start: np.ndarray) -> list[Footstep]:
    spots, steps = route.spots, []
    change = np.diff(spots, axis=0)
    aside, ahead, turned = (change[:, None] @ yaw(spots[1:, 2]))[:, 0].T
    effort = np.hypot(aside / WIDEST_STEP, ahead / LONGEST_STEP) + np.abs(turned) / WIDEST_TURN
    standing = list(start)
    for first, last in runs(effort * MODEL_FPS > 0.06, bridge=STEP_FRAMES):
        total = effort[first : last + 1].sum()
        if total < 0.1:
            continue
        frames = min(max(last + 1 - first, 1.7 * STEP_FRAMES), len(spots) - 3)
        begins = max(1.0, min((first + last + 1 - frames) / 2, len(spots) - 2 - frames))
        count = max(2, round(frames / STEP_FRAMES), min(int(total + 1.3), int(frames / 12)))
        period = frames / (count - 1 + SWING_SHARE)
        early = spots[min(last + 1, first + STEP_FRAMES)] - spots[first]
        foot = int((early @ yaw(spots[first, 2]))[0] + 0.15 * early[2] < 0.01)
        for i in range(count):
            lifts = begins + i * period
            lands, closing = lifts + SWING_SHARE * period, i >= count - 2
            # A foot lands under where the body will be halfway through that foot's time on the floor.
            under = min(len(spots) - 1, last + 4 if closing else round(lands + 0.62 * period))
            spot = _home(route, under, foot, stagger if closing else None)
            outward = yaw(spots[under, 2])[:, 0] * (1 - 2 * foot)
            spot += outward * max(0, NARROWEST - (spot - standing[1 - foot]) @ outward)
            steps.append(Footstep(foot, lifts, lands, spot))
            standing[foot], foot = spot, 1 - foot
    return steps


def _ending_on(steps: list[Footstep], start: np.ndarray, finish: np.ndarray, frames: int) -> list[Footstep]:
    """The steps, changed so that the feet end on the footprints `finish` (2, 3)."""
    steps = list(steps)
    for foot in (0, 1):
        if own := [i for i, step in enumerate(steps) if step.foot == foot]:
            steps[own[-1]] = replace(steps[own[-1]], spot=finish[foot])
        elif np.abs(finish[foot] - start[foot]).max() > 1e-3:
            lands = frames - 2 - foot * min(STEP_FRAMES, frames / 2 - 1)
            steps.append(Footstep(foot, max(0, lands - SWING_SHARE * STEP_FRAMES), lands, finish[foot]))
    return steps


def _settling(steps: list[Footstep], start: np.ndarray, home: np.ndarray) -> list[Footstep]:
    """Steps from footprints `start` (2, 3) to `home`, for feet that stand oddly and would not step soon."""
    if steps and steps[0].lifts < 3 * STEP_FRAMES:
        return []
    odd = (foot for foot in (0, 1) if np.linalg.norm((home - start)[foot] * [1, 1, 0.3]) > ODD_FOOTING)
    return [
        Footstep(foot, 8 + i * STEP_FRAMES, 8 + (i + SWING_SHARE) * STEP_FRAMES, home[foot])
        for i, foot in enumerate(odd)
    ]


def plan_feet(
    skin: Skin, route: Route, stagger: float, scenery: Solids, track: Tracks, first: np.ndarray | None = None
) -> Feet:
    """`stagger` is how far the right foot stands ahead of the middle, and the left behind it.

    first: (2, 3) the footprints of a given start pose, which stay exactly where they are.
    """
    start = home = np.array([_home(route, 0, foot, stagger) for foot in (0, 1)])
    if first is not None:
        start = first + np.round((home - first) / math.tau) * [0, 0, math.tau]
    steps = _footsteps(route, stagger, start)
    feet = _stepping(skin, route, start, _settling(steps, start, home) + steps)
    movable = np.ones((len(route.spots), 2)) if first is None else ease(np.cumsum(~feet.planted, 0) / 8)
    for _ in range(4):
        push = _push(feet, scenery, track) * movable[..., None]
        if not push.any():
            break
        feet = replace(feet, ankles=feet.ankles + push, spots=feet.spots + push)
    return feet


def replan_feet(skin: Skin, route: Route, stagger: float, earlier: Feet, window: np.ndarray) -> Feet:
    """`earlier`, with new steps inside each run of `window` (T,) that join its footprints at both ends."""
    arrays = [getattr(earlier, f.name).copy() for f in fields(earlier)]
    for begins, ends in runs(window):
        down = begins + np.flatnonzero(earlier.planted[begins : ends + 1].all(1))
        if not len(down) or down[-1] - down[0] < STEP_FRAMES:
            continue
        span, start, joins = slice(down[0], down[-1] + 1), earlier.spots[down[0]], down[-1] < len(window) - 1
        part = Route(route.spots[span], route.postures[span])
        steps = _footsteps(part, stagger, start)
        if joins:
            steps = _ending_on(steps, start, earlier.spots[down[-1]], len(part.spots))
        new, clock = _stepping(skin, part, start, steps), np.arange(span.stop - span.start)
        share = ease(np.minimum(clock if down[0] else 9, clock[::-1] if joins else 9 + clock) / 5)
        for array, field in zip(arrays, fields(new), strict=True):
            values = getattr(new, field.name)
            weight = share.reshape(-1, *[1] * (values.ndim - 1))
            array[span] = values if values.dtype == bool else array[span] + weight * (values - array[span])
    feet = Feet(*arrays)
    return replace(feet, turns=resample_rotations(feet.turns, np.arange(len(window))))


def _push(feet: Feet, scenery: Solids, track: Tracks) -> np.ndarray:
    """Level shifts (T, 2, 3) that take the feet out of the scenery, constant while a foot is planted."""
    points = feet.ankles[:, :, None] + FOOT_POINTS @ np.swapaxes(feet.turns, -1, -2)
    distance, away = scenery.nearest(points.reshape(len(points), -1, 3), track, ARMS, floor=False)
    needed = (np.maximum(0, FOOT_ROOM - distance)[..., None] * away * [1, 1, 0]).reshape(points.shape)
    clock, push = np.arange(len(points)), np.zeros_like(feet.ankles)

    def largest(shifts: np.ndarray) -> np.ndarray:
        return shifts.reshape(-1, 3)[np.linalg.norm(shifts, axis=-1).argmax()]

    for foot in (0, 1):
        plants = runs(feet.planted[:, foot])
        for first, last in plants:
            push[first : last + 1, foot] = largest(needed[first : last + 1, foot])
        for (_, lifts), (lands, _) in itertools.pairwise(plants):
            share = ((clock[lifts:lands] - lifts) / (lands - lifts))[:, None]
            before, after = push[lifts, foot], push[lands, foot]
            push[lifts:lands, foot] = before + ease(share) * (after - before)
            push[lifts:lands, foot] += np.sin(np.pi * share) ** 2 * largest(needed[lifts:lands, foot])
    return push


def _stepping(skin: Skin, route: Route, start: np.ndarray, steps: list[Footstep]) -> Feet:
    clock = np.arange(len(route.spots), dtype=float)
    spots = np.tile(start, (len(clock), 1, 1))
    heights, planted = np.zeros((len(clock), 2)), np.ones((len(clock), 2), bool)
    pitch = np.tile(0.5 * ease((route.postures[:, :1] - 0.2) / 0.3), 2)  # heels rise in a deep squat
    for step in steps:
        before = spots[min(int(step.lifts), len(clock) - 1), step.foot].copy()
        move = step.spot - before
        share = np.clip((clock - step.lifts) / (step.lands - step.lifts), 0, 1)
        spots[:, step.foot] += (share**2 * (3 - 2 * share))[:, None] * move
        length = np.hypot(*move[:2])
        heights[:, step.foot] += (0.028 + 0.02 * min(length, 1)) * np.sin(np.pi * share).clip(0) ** 0.9
        planted[:, step.foot] &= (share == 0) | (share == 1)
        ahead = np.clip(-(move @ yaw(step.spot[2]))[1] / 0.9, -1, 1)
        leaving, landing = (
            (0.2 + 0.5 * ahead, -0.26 * ahead) if ahead > 0 else (0.12 + 0.1 * ahead, -0.45 * ahead)
        )
        swing = step.lands - step.lifts
        pitch[:, step.foot] += leaving * ease((clock - step.lifts + 8) / 11) * (1 - ease(share / 0.85))
        pitch[:, step.foot] += (
            landing * ease((share - 0.3) / 0.7) * (1 - ease((clock - step.lands + 1) / (0.5 * swing)))
        )

    ankle, ball = skin.joints[both("ankle")], skin.joints[both("foot")]
    pivot = np.where(pitch[..., None] > 0, ball - ankle, np.c_[[0, 0], [HEEL, HEEL], -ankle[:, 2]])
    heading = yaw(spots[..., 2])
    turns = heading @ turn_about(X, pitch)
    flat = np.concatenate([spots[..., :2], (ankle[:, 2] + heights)[..., None]], -1)
    toe_bends = -np.maximum(pitch, 0) * (1 - 0.6 * ease(heights / 0.05))
    return Feet(flat + apply(heading - turns, pivot), turns, toe_bends, planted, spots)
