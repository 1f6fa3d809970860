"""Re-optimize: follow an edited track, starting from the last solution and changing it only near the edit."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch

from ..contract import Result, Track
from ..geometry.rigid import transform
from ..geometry.scenery import Scenery
from ..geometry.tracks import moving_frames
from ..numerics.curves import resample_poses, resample_track
from ..planning.goals import gather_goals
from ..planning.holds import Hold, find_holds, loads_of, work_points
from ..planning.route import REACH_FRAMES
from ..planning.stance import StancePlanner
from ..planning.walking import revise_carrier
from ..stages.grip_choice import choose_grips, still_works
from .handles import looked_at, redirected, regripped, stood_at
from .memory import Plan, Recalled, Solution
from .mending import CONTEXT as CONTEXT  # these three are released names
from .mending import FADED as FADED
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
from .mending import SAME_ROUTE as SAME_ROUTE
from .solve import Solve
from .staging import Staging

UNCHANGED = 0.001  # metres; the keys in the scene stand this near the solved track
RETIMED = 3  # frames
STRAINED = 1.0  # how much dearer nearby stances may be before all are tried


def _on_the_clock(old: Solution, then: np.ndarray, generator: torch.Generator) -> Solution:
    """then: (T,) the old frame that each new one shows."""
    plan = replace(
        old.plan,
        holds=retimed_holds(old.plan.holds, then),
        route=retimed_route(old.plan.route, then),
        **{name: retimed(getattr(old.plan, name), then) for name in ("feet", "goals")},
    )
    latent = retimed(resized_latent(old.latent, round(then[-1]) + 1, generator), then)
    track, carrier = resample_track(old.track, then), resample_poses(old.carrier, then)
    return Solution(old.facing, track, carrier, plan, latent, retimed(old.motion, then))


def _changed(scenery: Scenery, old: Track, new: Track) -> np.ndarray:
    """(T,) the frames in which any of the prop is somewhere else."""
    moved = [
        transform(getattr(new, name) - getattr(old, name), scenery.fields[name].corners)
        for name in ("base", "part")
        if name in scenery.fields
    ]
    return np.linalg.norm(moved, axis=-1).max((0, 2)) > UNCHANGED


def _changing_hands(scenery: Scenery, track: Track, holds: list[Hold], old: list[Hold]) -> list[Hold]:
    """A track does not show where one hand took over from another, so that is kept while it still can be."""
    split = []
    for hold in holds:
        earlier, now = ([h for h in each if h.target == hold.target] for each in (old, holds))
        within = [each for each in earlier if each.overlaps(hold)] if len(now) < len(earlier) else []
        moving = moving_frames(scenery, track, hold.target)
        for before, after in pairwise(within):
            if (
                hold.first < before.last
                and after.first < hold.last
                and not moving[before.last : after.first].any()
            ):
                split.append(replace(hold, last=before.last))
                hold = replace(hold, first=after.first)
        split.append(hold)
    return sorted(split, key=lambda hold: hold.first)


def _with_old_grips(planner: StancePlanner, hold: Hold, old: list[Hold], hint: np.ndarray | None) -> Hold:
    """The hold with the grips of the nearest earlier one that still works, or with none."""
    alike = [h for h in old if h.target == hold.target]
    for earlier in sorted(alike, key=lambda h: abs(h.first - hold.first) + abs(h.last - hold.last))[:2]:
        if still_works(planner, kept := replace(hold, grips=earlier.grips), hint):
            return kept
    return hold


def _with_reaches(changed: np.ndarray, holds: list[Hold], old: list[Hold]) -> np.ndarray:
    """A reach that an edit has retimed is new as a whole, or it would be blended with the old one."""
    near, changed = share_of(changed) > 0, changed.copy()
    for hold in holds:
        if near[hold.first] and all(abs(hold.first - other.first) > RETIMED for other in old):
            changed[max(0, hold.first - REACH_FRAMES + FULL) : hold.first] = True
        if near[hold.last] and all(abs(hold.last - other.last) > RETIMED for other in old):
            changed[hold.last : hold.last + REACH_FRAMES - FULL] = True
    return changed


def _plan(
    solve: Solve, planner: StancePlanner, earlier: Recalled, old: Plan, changed: np.ndarray, is_retimed: bool
) -> tuple[Plan, np.ndarray]:
    """The new plan, and the share (T,) that it has in each frame."""
    request, scenery, track, staging = solve.request, solve.scenery, planner.track, solve.staging
    holds = _changing_hands(scenery, track, find_holds(scenery, track, [], request.steps), old.holds)
    if earlier.same_hint:
        with solve.watch.stage("Fitting the grip"):
            holds = [_with_old_grips(planner, hold, old.holds, request.grip_hint) for hold in holds]
    stances = None
    if lost := [hold for hold in holds if not hold.grips]:
        found = iter(solve.find_grips(planner, lost)[0])
        options = [[hold.grips] if hold.grips else next(found) for hold in holds]
        for hold in lost:
            changed[max(0, hold.first - FULL) : hold.last + FULL] = True
        holds, stances = choose_grips(planner, holds, options, solve.settings.grip_options)
    if request.directions.clock is None:  # or else the steps are where she has put them
        staging.retime(following(old.holds, holds, changed))
    staging.take(request.directions, request.fps, solve.frames)
    if staging.dragged or staging.rolled:
        with solve.watch.stage("Fitting the grip"):
            holds = regripped(solve, holds, ["grasp"] * len(holds), track, old.route, changed)
    with solve.watch.stage("Planning the body"):
        stances = stances or planner.plan(planner.works(holds), old.stances)
        if stances.cost > old.stances.cost + STRAINED:
            stances = planner.plan(planner.works(holds))
        fresh = stood_at(solve, solve.plan_route(planner, stances, holds), holds, track)
        changed |= redirected(solve, old.route, fresh)
        share = np.maximum(
            share_of(_with_reaches(changed, holds, old.holds)), staging.rolled_share(solve.frames)
        )
        anew = is_retimed or bool(staging.rolled)
        route, kept = mended_route(old.route, old.feet, fresh, share, anew)
        paths = solve.hand_paths(track, route, holds, used=share > 0)
        work = looked_at(staging, work_points(track, planner.carrier, holds))
        loads = loads_of(holds, solve.frames)
        performance, feet = solve.perform(route, track, paths, work, loads, kept, used=share > 0)
        goals = gather_goals(solve.figure, route, feet, paths, work, solve.habits, performance)
    return Plan(holds, stances, route, feet, mended_goals(old.goals, goals, share)), share


def revise(solve: Solve, scene_track: Track, earlier: Recalled) -> Result:
    scenery, track, no_keys = solve.scenery, solve.at_model_rate(scene_track), np.zeros(0, int)
    then, asked = asked_clock(solve), solve.request.directions
    old = _on_the_clock(earlier.solution, then, solve.generator)
    solve.staging = Staging.recalled(solve.request.memory, earlier.solution.plan.holds)
    solve.staging.retime(then)
    changed = _changed(scenery, old.track, track) | (not earlier.same_setting) | stretched(then)
    changed |= then.round() >= len(earlier.solution.carrier)
    if not changed.any() and earlier.same_hint and not (asked.handles or asked.rolled):
        solve.is_unchanged = True
        return solve.finish(old, scene_track, no_keys)

    carrier = revise_carrier(scenery, old.track, old.carrier, track)
    planner = StancePlanner(scenery, solve.figure, track, carrier, old.facing)
    plan, share = _plan(solve, planner, earlier, old.plan, changed, bool(stretched(then).any()))
    motion, latent = mended_motion(solve, track, old.plan.goals, plan.goals, old.motion, old.latent, share)
    return solve.finish(Solution(old.facing, track, carrier, plan, latent, motion), scene_track, no_keys)
