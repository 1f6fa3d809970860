"""Re-optimize: follow an edited track, starting from the last solution and changing it only near the edit."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.figure import Motion
from ..body.rotations import blend, tensor
from ..contract import Result, Track
from ..geometry.rigid import transform
from ..geometry.scenery import Scenery
from ..numerics.curves import ease
from ..planning.footsteps import replan_feet
from ..planning.goals import Goals, gather_goals
from ..planning.holds import Hold, find_holds, work_points
from ..planning.route import Route, plan_route
from ..planning.stance import StancePlanner
from ..planning.walking import revise_carrier
from ..stages.effort import warm
from ..stages.grip_choice import choose_grips, still_works
from ..stages.polish import lock
from .memory import Plan, Recalled, Solution, member_names
from .solve import Solve

UNCHANGED = 0.001  # metres; the keys in the scene stand this near the solved track
FULL, FADED = 12, 28  # frames from a change: the new motion counts wholly, and not at all
CONTEXT = 8  # more frames that the priors see, and a multiple of their token
SAME_ROUTE = 0.05  # the old footsteps still serve a route this near the old one
STRAINED = 1.0  # how much dearer nearby stances may be before all are tried


def _resized(value: Any, frames: int) -> Any:
    """An array or tensor (T, ...), or a record of them, cut or held at its end to `frames`."""
    if isinstance(value, np.ndarray | Tensor):
        return value[np.minimum(np.arange(frames), len(value) - 1)]
    return type(value)(*(_resized(getattr(value, name), frames) for name in member_names(value)))


def _with_length(old: Solution, frames: int, generator: torch.Generator) -> Solution:
    known = len(old.carrier)
    plan = replace(
        old.plan, **{n: _resized(getattr(old.plan, n), frames) for n in ("route", "feet", "goals")}
    )
    resized = {
        name: _resized(getattr(old, name), frames) for name in ("track", "carrier", "latent", "motion")
    }
    for noise in resized["latent"][:3]:
        noise[known:] = torch.randn(noise[known:].shape, generator=generator)
    return replace(old, plan=plan, **resized)


def _changed(scenery: Scenery, old: Track, new: Track) -> np.ndarray:
    """(T,) the frames in which any of the prop is somewhere else."""
    moved = [
        transform(getattr(new, name) - getattr(old, name), scenery.fields[name].corners)
        for name in ("base", "part")
        if name in scenery.fields
    ]
    return np.linalg.norm(moved, axis=-1).max((0, 2)) > UNCHANGED


def _with_old_grips(planner: StancePlanner, hold: Hold, old: list[Hold], hint: np.ndarray | None) -> Hold:
    """The hold with the grips of the nearest earlier one that still works, or with none."""
    alike = [h for h in old if h.target == hold.target]
    for earlier in sorted(alike, key=lambda h: abs(h.first - hold.first) + abs(h.last - hold.last))[:2]:
        if still_works(planner, kept := replace(hold, grips=earlier.grips), hint):
            return kept
    return hold


def _mixed(old: Tensor, new: Tensor, share: np.ndarray) -> Tensor:
    weight = tensor(share).view(-1, *[1] * (old.ndim - 1))
    if old.dtype == torch.bool:
        return torch.where(weight > 0.5, new, old)
    if old.ndim > 3:  # rotations
        return torch.where(weight > 0, blend(old, new, weight[..., 0, 0]), old)
    return torch.lerp(old, new, weight)


def _plan(
    solve: Solve, planner: StancePlanner, earlier: Recalled, old: Plan, changed: np.ndarray
) -> tuple[Plan, np.ndarray]:
    """The new plan, and the share (T,) that it has in each frame."""
    request, scenery, track = solve.request, solve.scenery, planner.track
    holds = find_holds(scenery, track, [], request.steps)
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
    with solve.watch.stage("Planning the body"):
        share = 1 - ease((distance_transform_edt(~changed) - FULL) / (FADED - FULL))
        stances = stances or planner.plan(planner.works(holds), old.stances)
        if stances.cost > old.stances.cost + STRAINED:
            stances = planner.plan(planner.works(holds))
        fresh = plan_route(scenery, track, planner.carrier, stances, holds, request.start)
        shift, feet = share[:, None] * (fresh.spots - old.route.spots), old.feet
        postures = old.route.postures + share[:, None] * (fresh.postures - old.route.postures)
        same_depth = np.abs(postures - old.route.postures)[:, 0].max() < 0.1
        stays = same_depth and np.abs(shift * [1, 1, 0.3]).max() < SAME_ROUTE
        route = Route(old.route.spots + shift * (not stays), postures)
        if share.min() > 0 and not stays:
            feet = solve.plan_feet(route, track)
        elif not stays:
            feet = replan_feet(solve.skin, route, solve.habits.stagger, feet, share > 0)
        paths, work = solve.reach(planner, route, holds, None), work_points(track, planner.carrier, holds)
        goals = gather_goals(solve.figure, route, feet, paths, work, solve.habits)
        own = ("ankles", "foot_turns", "toe_bends")  # these join the old ones already
        mixed = {
            f.name: _mixed(getattr(old.goals, f.name), getattr(goals, f.name), share) for f in fields(Goals)
        }
        goals = Goals(**mixed | {name: getattr(goals, name) for name in own})
    return Plan(holds, stances, route, feet, goals), share


def revise(solve: Solve, scene_track: Track, earlier: Recalled) -> Result:
    scenery, track, no_keys = solve.scenery, solve.at_model_rate(scene_track), np.zeros(0, int)
    old = _with_length(earlier.solution, solve.frames, solve.generator)
    changed = _changed(scenery, old.track, track) | (not earlier.same_setting)
    changed[len(earlier.solution.carrier) :] = True
    if not changed.any() and earlier.same_hint:
        return solve.finish(old, scene_track, no_keys)

    carrier = revise_carrier(scenery, old.track, old.carrier, track)
    planner = StancePlanner(scenery, solve.figure, track, carrier, old.facing)
    plan, share = _plan(solve, planner, earlier, old.plan, changed)
    first, last = np.flatnonzero(share > 0)[[0, -1]]
    frames = slice(max(0, first // CONTEXT - 1) * CONTEXT, min(last + CONTEXT, solve.frames))
    # Old noise is a good start only for goals near the old ones.
    if (plan.goals.wrists - old.plan.goals.wrists).norm(dim=-1).max() < 0.5:
        solve.settings = warm(solve.settings)
    solved, noise = solve.move_body(plan.goals, track, old.latent, frames)

    with solve.watch.stage("Polishing"):
        goals = plan.goals.on(solved.pelvis.device, frames)
        joined = Motion._make(
            _mixed(a[frames], b, share[frames]) for a, b in zip(old.motion, solved, strict=True)
        )
        # Blending lets go of the feet and the grip, so they are locked once more.
        joined = lock(solve.figure, joined, replace(goals, busy=goals.busy**16))
        motion, latent = old.motion, old.latent  # copies, made when they were resized
        for whole, part in zip(motion, joined, strict=True):
            whole[frames] = _mixed(whole[frames], part, ease(share[frames] * 20))
        for whole, part in zip(latent, noise, strict=True):
            whole[frames] = part
    return solve.finish(Solution(old.facing, track, carrier, plan, latent, motion), scene_track, no_keys)
