"""A whole body from wrist and fingertip paths and an object's track."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import roma
import torch
from torch import Tensor

from ..body.arm import handedness
from ..body.hand import HIGHEST, LOWEST, RELAXED, HandModel
from ..body.kinematics import forward_kinematics, rotate
from ..body.rotations import small_turn, tensor
from ..body.skeleton import LAST_BONES, SIDES
from ..body.skin import Skin
from ..contract import Check, Result, Track
from ..geometry.scenery import FINGERS, Scenery
from ..grip.fit import UNITS
from ..grip.hands import MM, follow, overlap_cost, shape_cost
from ..numerics.curves import resample, smooth
from ..numerics.descent import descend
from ..planning.facing import heading_of
from ..planning.goals import gather_goals
from ..planning.hand_path import HandPath
from ..planning.holds import Hold
from ..planning.route import plan_route
from ..planning.stance import StancePlanner
from ..planning.stance_cost import Work
from ..stages.losses import length
from ..stages.whole_body import fresh_latent
from .memory import Plan, Solution
from .solve import Solve

FIT_STEPS = 150


def fit_hand(scenery: Scenery, model: HandModel, track: Track, side: str, points: Tensor) -> HandPath:
    """Our hand on a wrist and five fingertips (T, 6, 3), kept out of the prop. The tips count most."""
    mirror, frames = handedness(side), len(points)
    shape = torch.cat([torch.zeros(1, 3), model.bent(RELAXED)[2]]) * mirror
    turn, wrist = roma.rigid_points_registration(shape.expand_as(points), points)
    turn, wrist = roma.special_procrustes(smooth(turn, 2)) * mirror, smooth(wrist, 2)
    change = torch.zeros(frames, 26)

    def posed() -> tuple[Tensor, Tensor, Tensor]:
        delta = smooth(change, 1.5) * UNITS
        angles = (RELAXED + delta[:, 6:].view(-1, 5, 4)).clamp(LOWEST - 0.1, HIGHEST + 0.1)
        return small_turn(delta[:, 3:6]) @ turn, wrist + delta[:, :3], angles

    def loss(step: int) -> Tensor:
        hand, place, angles = posed()
        centres, _, tips = model.bent(angles)
        spheres = centres @ hand.mT + place[:, None]
        distance, gradient = scenery.nearest(spheres.detach().numpy(), track, FINGERS)
        gaps = follow(spheres, distance, torch.from_numpy(gradient)) - model.radii
        misses = length(tips @ hand.mT + place[:, None] - points[:, 1:]).mean(1)
        cost = 250 * misses + 40 * length(place - points[:, 0]) + 0.3 * overlap_cost(gaps + 1 * MM, 2 * MM)
        cost = cost + 0.5 * shape_cost(model, RELAXED, angles, centres)
        return cost.sum() + 4e4 * spheres.diff(n=2, dim=0).square().mean(1).sum()

    descend(loss, [(change, 1.5)], FIT_STEPS)
    hand, place, angles = posed()
    return HandPath(hand, place, angles, torch.ones(frames), torch.ones(frames, dtype=torch.bool), place)


def fingertips(skin: Skin, result: Result) -> np.ndarray:
    """(T, 2, 5, 3) by side and finger."""
    turns, places = forward_kinematics(tensor(result.rotations), tensor(result.pelvis), tensor(skin.joints))
    last, beyond = torch.tensor(LAST_BONES), tensor(skin.tips - skin.joints[LAST_BONES])
    return (places[:, last] + rotate(turns[:, last], beyond)).numpy()


def follow_hands(solve: Solve, scene_track: Track) -> Result:
    request, scenery, track = solve.request, solve.scenery, solve.at_model_rate(scene_track)
    with solve.watch.stage("Fitting the grip"):
        given = {side: tensor(resample(points, solve.model_clock)) for side, points in request.hands.items()}
        fitted = {
            side: fit_hand(scenery, solve.figure.hand("left"), track, side, points)
            for side, points in given.items()
        }
    with solve.watch.stage("Planning the body"):
        carrier, last = np.tile(np.eye(4), (solve.frames, 1, 1)), solve.frames - 1
        works = [Work(side, 0, last, path.turn, path.wrist) for side, path in fitted.items()]
        facing = heading_of(torch.cat([work.turn[..., 0] for work in works]).mean(0).numpy())
        planner = StancePlanner(scenery, solve.figure, track, carrier, facing)
        stances = planner.plan(works)
        route = plan_route(scenery, track, carrier, stances, [Hold("base", 0, last, "auto")], None)
        paths = [
            fitted.get(side, idle)
            for side, idle in zip(SIDES, solve.reach(planner, route, [], None), strict=True)
        ]
        work = np.mean([points[:, 1:].mean(1).numpy() for points in given.values()], 0)
        performance, feet = solve.perform(route, track, paths, work)
        goals = gather_goals(solve.figure, route, feet, paths, work, solve.habits, performance)
    motion, latent = solve.move_body(goals, track, fresh_latent(solve.pack, solve.frames, solve.generator))
    solution = Solution(facing, track, carrier, Plan([], stances, route, feet, goals), latent, motion)
    result = solve.finish(solution, scene_track, np.zeros(0, int))
    tips = fingertips(solve.skin, result)
    errors = [
        np.linalg.norm(tips[:, SIDES.index(s)] - p[:, 1:], axis=-1).mean() for s, p in request.hands.items()
    ]
    figures = result.check.figures | {"fingertip_error_mm": float(np.mean(errors) * 1e3 / solve.factor)}
    return replace(result, check=Check(figures, result.check.problems))
