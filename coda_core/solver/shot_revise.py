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
from ..geometry.tracks import moving_frames
from ..geometry.world import World
from ..grip.grip import held_hand
from ..grip.search import refit
from ..grip.task import Contact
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
from .handles import looked_at, redirected, regripped, stood_at, task_on
from .mending import (
    FULL,
    asked_clock,
    following,
    mended_goals,
    mended_motion,
    mended_route,
    resized_latent,
    retimed,
    retimed_holds,
    retimed_route,
    share_of,
    stretched,
)
from .shot_memory import ShotSolution, recall_shot
from .shot_solve import ShotSolve
from .staging import Staging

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


def _regripped(
    solve: ShotSolve, hold: Hold, contact: Contact, old: Poses, tracks: Poses, route: Route
) -> Hold:
    """With its old grips, if they serve the new track about as well as they did the old one."""
    before, now = (task_on(solve, hold, contact, each, route) for each in (old, tracks))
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


def _on_the_clock(old: ShotSolution, then: np.ndarray, generator: torch.Generator) -> ShotSolution:
    """then: (T,) the old frame that each new one shows."""
    end = len(then) - 1
    parts = {name: retimed(getattr(old, name), then) for name in ("looks", "feet", "goals", "motion")}
    holds = [
        replace(new, last=end) if new.last >= end or hold.last >= len(old.looks) - 1 else new
        for hold, new in zip(old.holds, retimed_holds(old.holds, then), strict=True)
    ]
    tracks = {name: resample_poses(poses, then) for name, poses in old.tracks.items()}
    latent = retimed(resized_latent(old.latent, round(then[-1]) + 1, generator), then)
    return replace(
        old, tracks=tracks, holds=holds, route=retimed_route(old.route, then), latent=latent, **parts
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
    dragged, asked = asked_clock(solve), request.directions
    old = _on_the_clock(earlier, dragged, solve.generator)
    staging = solve.staging = Staging.recalled(request.memory, earlier.holds)
    staging.retime(dragged)
    changes = _changes(world, old.tracks, tracks)
    changed = np.any([dragged.round() >= len(earlier.looks), stretched(dragged), *changes.values()], 0)
    changed |= not same_setting
    if not changed.any() and all(hold.grips for hold in old.holds) and not (asked.handles or asked.rolled):
        solve.is_unchanged = True
        return solve.finish(replace(old, route=replace(old.route, terrain=world.terrain)), played)
    holds = _retimed(world, old, tracks, changes)
    then = following(old.holds, holds, changed)
    changed |= np.abs(then - np.arange(solve.frames)) > 1
    route = replace(retimed_route(old.route, then), terrain=world.terrain)
    if asked.clock is None:  # or else the steps are where she has put them
        staging.retime(then)
    staging.take(asked, request.fps, solve.frames)
    with solve.watch.stage("Fitting the grip"):
        for i, (hold, contact) in enumerate(zip(holds[:], old.contacts, strict=True)):
            if changes[hold.target][hold.frames].any() or not hold.grips:
                holds[i] = _regripped(solve, hold, contact, old.tracks, tracks, route)
                changed[max(0, hold.first - FULL) : hold.last + FULL] |= holds[i] is not hold
        holds = regripped(solve, holds, old.contacts, tracks, route, changed)
    with solve.watch.stage("Planning the body"):
        at, rolled = then.round().astype(int), staging.rolled_share(solve.frames)
        restood = _restood(
            solve, route, tracks, holds, old.goals.wrists.numpy()[at], changed | (rolled > 0.99)
        )
        fresh = stood_at(solve, restood, holds, tracks)
        share = np.maximum(share_of(changed | redirected(solve, restood, fresh)), rolled)
        anew = bool(stretched(dragged).any() or staging.rolled)
        route, kept = mended_route(old.route, old.feet, fresh, share, anew)
        looks = looked_at(staging, old.looks[at] + (route.spots - old.route.spots[at]) * [1, 1, 0])
        paths = solve.hand_paths(tracks, route, holds, used=share > 0)
        loads = loads_of(holds, solve.frames)
        performance, feet = solve.perform(route, tracks, paths, looks, loads, kept, used=share > 0)
        goals = gather_goals(solve.figure, route, feet, paths, looks, solve.habits, performance)
        goals = mended_goals(old.goals, goals, share)
    seen = spared(world, solve.skin, route, tracks)
    motion, latent = mended_motion(solve, seen, old.goals, goals, old.motion, old.latent, share)
    solution = ShotSolution(
        tracks, old.joints, holds, old.contacts, looks, route, feet, goals, latent, motion
    )
    return solve.finish(solution, played)
