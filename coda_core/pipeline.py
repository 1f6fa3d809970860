"""From a Request to a Result: the stages in order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import overload

import numpy as np
import torch

from .contract import Check, Progress, Request, Result, StepSpan
from .pack import Pack
from .planning.facing import choose_facing
from .planning.holds import find_holds, hold_problems
from .planning.stance import StancePlanner
from .script.limits import validate, validate_shot
from .shot import ShotRequest, ShotResult
from .solver.check import severity
from .solver.from_hands import follow_hands
from .solver.memory import Plan, Solution, recall
from .solver.mending import with_a_second_try
from .solver.own_frame import FRAME, own_frame
from .solver.pinning import missed_pins
from .solver.revise import revise
from .solver.scaling import scaled_request, scaled_result, scaled_shot, scaled_shot_result, size_factor
from .solver.shot_revise import revise_shot
from .solver.shot_solve import ShotSolve
from .solver.solve import Solve
from .solver.staging import steps_of_holds, tiled
from .stages.effort import SETTINGS, Settings
from .stages.grip_choice import choose_grips, next_options, settle_grips
from .stages.whole_body import fresh_latent


@overload
def generate(
    request: Request,
    pack: Pack,
    progress: Progress,
    settings: Settings | None = None,
    solver: Callable[..., Solve] = Solve,
) -> Result: ...
@overload
def generate(
    request: ShotRequest, pack: Pack, progress: Progress, settings: Settings | None = None
) -> ShotResult: ...
def generate(
    request: Request | ShotRequest,
    pack: Pack,
    progress: Progress,
    settings: Settings | None = None,
    solver: Callable[..., Solve] = Solve,
) -> Result | ShotResult:
    """Runs on the device of the pack's weights. `settings` overrides those of the request's quality.

    `solver` is for the ablations, which each replace a stage.
    """
    settings = settings or SETTINGS[request.quality]
    result = (
        _shot(request, pack, progress, settings)
        if isinstance(request, ShotRequest)
        else _prop(request, pack, progress, settings, solver)
    )
    problems = *result.check.problems, *missed_pins(request, result)
    return replace(result, check=Check(result.check.figures, problems))


def _prop(
    request: Request, pack: Pack, progress: Progress, settings: Settings, solver: Callable[..., Solve]
) -> Result:
    validate(request)
    with torch.no_grad():
        factor, frame = size_factor(request), own_frame(request)
        request = scaled_request(request, factor, frame)
        solve = solver(request, pack, progress, settings, factor)
        if request.track is not None and request.hands:
            result = follow_hands(solve, request.track)
        elif request.track is not None and (earlier := recall(request)):
            result = with_a_second_try(solve, partial(revise, solve, request.track, earlier))
        else:
            result = _afresh(solve)
    result = replace(
        result, memory=result.memory | {FRAME: frame}, seconds_by_stage=dict(solve.watch.seconds)
    )
    return scaled_result(result, 1 / factor, frame)


def _shot(request: ShotRequest, pack: Pack, progress: Progress, settings: Settings) -> ShotResult:
    validate_shot(request)
    with torch.no_grad():
        factor, frame = size_factor(request), own_frame(request)
        solve = ShotSolve(scaled_shot(request, factor, frame), pack, progress, settings, factor)
        result = with_a_second_try(solve, partial(revise_shot, solve)) if request.memory else solve.afresh()
    result = replace(
        result, memory=result.memory | {FRAME: frame}, seconds_by_stage=dict(solve.watch.seconds)
    )
    return scaled_shot_result(result, 1 / factor, frame)


def _afresh(solve: Solve) -> Result:
    request, scenery, settings = solve.request, solve.scenery, solve.settings
    with solve.watch.stage("Moving the prop"):
        facing = choose_facing(scenery, request.start)
        segments, prop = solve.move_prop(facing)
        holds = find_holds(scenery, prop.track, segments, request.steps)
        planner = StancePlanner(scenery, solve.figure, prop.track, prop.carrier, facing)
        planner.priced = settings.stances
    works = [
        StepSpan(each.step.text or each.step.action.replace("_", " "), each.first, each.last)
        for each in segments
    ]
    solve.staging.steps = tiled(works, solve.frames) or steps_of_holds(holds, solve.frames)
    options, proposals = solve.first_grips(planner, holds)
    results = []
    for attempt in range(settings.solves):
        with solve.watch.stage("Planning the body"):
            held, stances = choose_grips(planner, holds, options, settings.grip_options)
            tried = [hold.grips for hold in held]
            if settings.settling_steps:
                held = settle_grips(planner, held, stances, request.grip_hint, settings.settling_steps)
                stances = planner.plan(planner.works(held), stances)
            route = solve.plan_route(planner, stances, held)
            moved, feet, goals = solve.act_out(
                prop, route, held, solve.reach(planner, route, held, proposals)
            )
        noise = fresh_latent(solve.pack, solve.frames, solve.generator)
        motion, latent = solve.move_body(goals, moved.track, noise)
        plan = Plan(held, stances, route, feet, goals)
        solution = Solution(facing, moved.track, prop.carrier, plan, latent, motion)
        results.append(solve.finish(solution, moved.scene_track, moved.key_frames))
        if len(results) == settings.solves or not results[-1].check.problems or hold_problems(scenery, held):
            break
        solve.try_again()
        if settings.common_grips and not attempt:  # or else a poor search would spoil every seed
            options, proposals = solve.find_grips(planner, holds)
        options = [next_options(*each, other_hand=attempt > 0) for each in zip(options, tried, strict=True)]
        if attempt:  # another grip did not help
            planner.shunned = np.unique(stances.spots, axis=0)
    return min(results, key=lambda result: severity(result.check))
