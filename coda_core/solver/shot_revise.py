"""Re-optimize a shot: follow the things' edited tracks, and change the last solution only near the edits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d

from ..blocking.beats import Poses
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..geometry.rigid import transform
from ..geometry.scenery import frames_of
from ..geometry.tracks import moving_frames
from ..geometry.world import World
from ..grip.grip import held_hand
from ..grip.search import refit
from ..grip.task import Contact, GripTask
from ..numerics.curves import interpolate, resample_poses
from ..planning.goals import gather_goals
from ..planning.holds import Hold, loads_of
from ..planning.posture import POSTURES
from ..planning.route import Route
from ..planning.stance import PRICED, SPACING, cheapest_chain, moments_of
from ..planning.stance_cost import StanceCost, Work
from ..shot import ShotResult
from ..stages.grip_choice import WORSE_BY, task_options
from ..stages.lips import spared
from .mending import FULL, mended_goals, mended_motion, mended_route, resized, resized_latent, share_of
from .shot_memory import ShotSolution, recall_shot
from .shot_solve import ShotSolve

UNCHANGED = 0.0025  # metres; the keys in the scene stand this near the solved tracks
AROUND = np.stack(np.meshgrid(*[np.arange(-5, 6) * SPACING] * 2, np.radians([-25, 0, 25])), -1).reshape(-1, 3)
FOLLOWS = 0.25  # metres that a hand may be moved before the body goes along
LEAST_REACH = 12  # frames between two holds of one hand


def _changes(world: World, old: Poses, new: Poses) -> dict[str, np.ndarray]:
    """By thing, (T,) the frames in which it is somewhere else."""
    moved = {name: transform(new[name] - old[name], world.fields[name].corners) for name in new}
    return {name: np.linalg.norm(by, axis=-1).max(1) > UNCHANGED for name, by in moved.items()}


def _worked(world: World, tracks: Poses, hold: Hold, holds: list[Hold]) -> np.ndarray:
    """The frames in which the hold's thing moves by no other's doing, and that are nearest to this hold."""
    moving = moving_frames(world, tracks, hold.target)
    if world.parents.get(hold.target):  # a lever's hand moves its door too
        moving |= moving_frames(world, tracks, world.parents[hold.target])
    elif hold.target not in world.joints:
        for other, frames in world.drivers(hold.target, tracks).items():
            moving &= ~frames | (world.things[other].rests_on == hold.target)
    frames, alike = np.flatnonzero(moving), [other for other in holds if other.target == hold.target]
    apart = np.array([np.maximum(other.first - frames, frames - other.last) for other in alike])
    return frames[apart.argmin(0) == [other is hold for other in alike].index(True)]


def _retimed(world: World, old: ShotSolution, tracks: Poses, changes: dict[str, np.ndarray]) -> list[Hold]:
    """Each hold begins and ends as much earlier or later as its thing's motion now does."""
    holds: list[Hold] = []
    end = len(old.looks) - 1
    for hold in old.holds:
        before, now = (_worked(world, each, hold, old.holds) for each in (old.tracks, tracks))
        first, last = hold.first, hold.last
        if changes[hold.target].any() and len(before) and len(now):
            first, last = first + now[0] - before[0], last if last == end else last + now[-1] - before[-1]
        for earlier in (h for h in holds if "both" in (h.hand, hold.hand) or h.hand == hold.hand):
            first = max(first, min(earlier.last + LEAST_REACH, hold.first))
        first = int(np.clip(first, 0, end - 1))
        holds.append(replace(hold, first=first, last=int(np.clip(last, first + 1, end))))
    return holds


def _warped(old: ShotSolution, holds: list[Hold]) -> np.ndarray:
    """(T,) for each frame, the old frame at the same point of the action."""
    end = len(old.looks) - 1
    pairs = [(0, 0), (end, end)]
    pairs += [
        (getattr(b, n), getattr(a, n))
        for a, b in zip(old.holds, holds, strict=True)
        for n in ("first", "last")
    ]
    now, then = np.array(sorted(pairs)).T
    return np.interp(np.arange(end + 1), now, np.maximum.accumulate(then))


def _regripped(
    solve: ShotSolve, hold: Hold, contact: Contact, old: Poses, tracks: Poses, route: Route
) -> Hold:
    """With its old grips, if they serve the new track about as well as they did the old one."""
    headings = route.spots[hold.frames, 2]
    before, now = (
        GripTask(
            solve.scenery,
            hold.target,
            frames_of(each, hold.frames),
            headings[0],
            solve.figure,
            hold.hand == "both",
            contact=contact,
            turning=headings,
            kilograms=hold.kilograms,
        )
        for each in (old, tracks)
    )
    if hold.grips and all(
        refit(now, g, 0).cost < refit(before, g, 0).cost + 2 * WORSE_BY for g in hold.grips
    ):
        return hold
    sides = SIDES if now.paired else (hold.hand,)
    options = task_options(replace(now, paired=False), sides, now.paired, False, solve.settings, solve.rng)
    return replace(hold, grips=options[0])


def _restood(
    solve: ShotSolve, route: Route, tracks: Poses, holds: list[Hold], wrists: np.ndarray, changed: np.ndarray
) -> Route:
    """The route, moved wherever the hands' work has. wrists: (T, 2, 3) where they were on it."""
    world, clock = solve.scenery, np.arange(len(changed))
    works = [Work(g.side, h.first, h.last, *held_hand(world, g, tracks)[:2]) for h in holds for g in h.grips]
    moments = moments_of(works) if works else np.zeros(0, int)
    shifts = np.zeros((len(moments), 5))
    edited, priced, alongs = np.flatnonzero(changed[moments]), [], []
    for frame in moments[edited].tolist():
        own = [work for work in works if work.first <= frame <= work.last]
        moved = np.mean([w.wrist[frame].numpy() - wrists[frame, SIDES.index(w.side)] for w in own], 0) * [
            1,
            1,
            0,
        ]
        alongs.append(moved * max(0.0, 1 - FOLLOWS / (np.linalg.norm(moved) + 1e-9)))
        pricing = StanceCost(
            world, solve.figure, tracks, np.tile(np.eye(4), (len(clock), 1, 1)), route.spots[frame, 2]
        )
        toll = np.linalg.norm(AROUND * [1, 1, 0.4], axis=1)
        spots = tensor(route.spots[frame] + alongs[-1] + AROUND)
        priced.append(pricing.price(spots, tensor(0.6 * (toll > 0) + 2 * toll), frame, own, PRICED // 3))
    if not priced:
        return route
    costs, postures = (torch.stack(column).numpy() for column in zip(*priced, strict=True))
    chain = cheapest_chain(AROUND, costs, moments[edited])[0]
    bends = POSTURES[postures[np.arange(len(chain)), chain]] - route.postures[moments[edited]]
    shifts[edited] = np.c_[AROUND[chain] + alongs, bends]
    known = np.r_[moments[0] - 3 * FULL, moments, moments[-1] + 3 * FULL]
    shifts = gaussian_filter1d(
        interpolate(clock, known, np.pad(shifts, ((1, 1), (0, 0)))), 6, axis=0, mode="nearest"
    )
    return Route(route.spots + shifts[:, :3], np.maximum(route.postures + shifts[:, 3:], 0), route.terrain)


def _with_length(old: ShotSolution, frames: int, generator: torch.Generator) -> ShotSolution:
    parts = {
        name: resized(getattr(old, name), frames) for name in ("looks", "route", "feet", "goals", "motion")
    }
    holds = [
        replace(h, last=frames - 1) if h.last >= min(len(old.looks), frames) - 1 else h for h in old.holds
    ]
    tracks = {name: resized(poses, frames) for name, poses in old.tracks.items()}
    return replace(
        old, tracks=tracks, holds=holds, latent=resized_latent(old.latent, frames, generator), **parts
    )


def revise_shot(solve: ShotSolve) -> ShotResult:
    request = solve.request
    earlier, same_setting = recall_shot(request)
    solve.set_length(request.frames or len(next(iter(request.tracks.values()))))
    things = [replace(thing, joint=earlier.joints.get(thing.name)) for thing in request.things]
    world = solve.scenery = World(things, request.obstacles, earlier.tracks, request.ground)
    still = np.tile(np.eye(4), (len(solve.scene_clock), 1, 1))
    played = {name: request.tracks.get(name, still) for name in world.movers}
    tracks = {name: resample_poses(poses, solve.model_clock) for name, poses in played.items()}
    old = _with_length(earlier, solve.frames, solve.generator)
    changes = _changes(world, old.tracks, tracks)
    changed = np.any([np.arange(solve.frames) >= len(earlier.looks), *changes.values()], 0) | (
        not same_setting
    )
    if not changed.any() and all(hold.grips for hold in old.holds):
        return solve.finish(old, played)
    holds = _retimed(world, old, tracks, changes)
    then = _warped(old, holds)
    clock = np.arange(solve.frames)
    changed |= np.abs(then - clock) > 1
    spots, postures = (interpolate(then, clock, part) for part in (old.route.spots, old.route.postures))
    route = Route(spots, postures, world.terrain)
    with solve.watch.stage("Fitting the grip"):
        for i, (hold, contact) in enumerate(zip(holds[:], old.contacts, strict=True)):
            if changes[hold.target][hold.frames].any() or not hold.grips:
                holds[i] = _regripped(solve, hold, contact, old.tracks, tracks, route)
                changed[max(0, hold.first - FULL) : hold.last + FULL] |= holds[i] is not hold
    with solve.watch.stage("Planning the body"):
        share, at = share_of(changed), then.round().astype(int)
        fresh = _restood(solve, route, tracks, holds, old.goals.wrists.numpy()[at], changed)
        route, kept = mended_route(old.route, old.feet, fresh, share)
        looks = old.looks[at] + (route.spots - old.route.spots[at]) * [1, 1, 0]
        paths = solve.hand_paths(tracks, route, holds)
        performance, feet = solve.perform(route, tracks, paths, looks, loads_of(holds, solve.frames), kept)
        goals = gather_goals(solve.figure, route, feet, paths, looks, solve.habits, performance)
        goals = mended_goals(old.goals, goals, share)
    seen = spared(world, solve.skin, route, tracks)
    motion, latent = mended_motion(solve, seen, old.goals, goals, old.motion, old.latent, share)
    solution = ShotSolution(
        tracks, old.joints, holds, old.contacts, looks, route, feet, goals, latent, motion
    )
    return solve.finish(solution, played)
