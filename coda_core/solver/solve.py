"""The steps that generating, re-optimizing and following hands have in common."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from ..contract import Check, Progress, Request, Result, Track
from ..errors import CodaError
from ..geometry.rigid import transform
from ..geometry.scenery import Scenery
from ..numerics.curves import resample_track
from ..pack import Pack
from ..planning.goals import Goals, gather_goals
from ..planning.hand_path import HandPath
from ..planning.holds import Hold, find_holds, hold_problems, loads_of, work_points
from ..planning.planting import Feet
from ..planning.riding import bob_of, follow
from ..planning.route import Route, detour_to, plan_route
from ..planning.stance import StancePlanner, Stances
from ..planning.walking import infer_carrier
from ..script.limits import DETOUR, end_spot, segments_of
from ..script.timeline import Segment
from ..stages.effort import Settings
from ..stages.grip_choice import Options, grip_options, to_taste
from ..stages.prop_motion import PropMotion, move_prop, ridden
from ..stages.proposals import propose_hands
from .body_solve import BodySolve
from .handles import marked
from .memory import Solution, remember
from .pinning import through_pins


class Solve(BodySolve):
    """Of one prop."""

    request: Request
    scenery: Scenery

    def __init__(
        self, request: Request, pack: Pack, progress: Progress, settings: Settings, factor: float
    ) -> None:
        """`request` has been scaled by `factor`."""
        super().__init__(request, pack, progress, settings, factor)
        with self.watch.stage("Moving the prop"):
            self.scenery = Scenery(request.prop)
        self.set_length(request.frames)

    def at_model_rate(self, track: Track) -> Track:
        return resample_track(track, self.model_clock)

    def move_prop(self, facing: float) -> tuple[list[Segment], PropMotion]:
        request, scenery = self.request, self.scenery
        if request.track is not None:
            track = self.at_model_rate(request.track)
            return [], PropMotion(track, infer_carrier(scenery, track), request.track, np.zeros(0, int))
        segments = segments_of(request)
        if request.start is not None and (detour := detour_to(scenery, request.start, facing)) > DETOUR:
            with suppress(CodaError):  # the work shares the hurry with the walk, as far as it can
                segments = segments_of(request, detour)
        model = self.pack.object_motion if self.settings.object_model else None
        prop = move_prop(model, scenery, segments, facing, self.frames, self.scene_clock, self.generator)
        if any(segment.keys and segment.target == "base" for segment in segments):
            prop = replace(prop, carrier=infer_carrier(scenery, prop.track), states=None)
        return segments, prop

    def find_grips(
        self, planner: StancePlanner, holds: list[Hold]
    ) -> tuple[list[Options], np.ndarray | None]:
        """Each hold's options, and the end-effector model's proposals behind them."""
        request, proposals, options = self.request, None, []
        if self.settings.end_effector_model:
            with self.watch.stage("Proposing hands"):
                proposals = propose_hands(
                    self.pack.end_effectors, planner, holds, request.steps, self.generator
                )
        with self.watch.stage("Fitting the grip") as report:
            for i, hold in enumerate(holds):
                report(i / len(holds))
                options.append(
                    grip_options(planner, hold, request.grip_hint, proposals, self.settings, self.rng)
                )
        return options, proposals

    def first_grips(
        self, planner: StancePlanner, holds: list[Hold]
    ) -> tuple[list[Options], np.ndarray | None]:
        """As `find_grips`, for a take's first attempt.

        A thorough search ends at much the same grips whatever its seed. So it is made on one seed's motion of
        the prop, which lets a worker keep it for the other takes, and each seed only chooses differently.
        """
        if not self.settings.common_grips:
            return self.find_grips(planner, holds)
        common = copy(self)
        common.draw_from(0)
        with self.watch.stage("Moving the prop"):
            segments, prop = common.move_prop(planner.facing)
            its_holds = find_holds(self.scenery, prop.track, segments, self.request.steps)
            its_planner = StancePlanner(self.scenery, self.figure, prop.track, prop.carrier, planner.facing)
        if [(h.target, h.hand) for h in its_holds] != [(h.target, h.hand) for h in holds]:
            return self.find_grips(planner, holds)
        options, proposals = common.find_grips(its_planner, its_holds)
        return [to_taste(ways, self.rng) for ways in options], proposals

    def plan_route(self, planner: StancePlanner, stances: Stances, holds: list[Hold]) -> Route:
        request, pace = self.request, self.habits.pace
        ending = end_spot(request), request.directions.loops
        route = plan_route(
            self.scenery, planner.track, planner.carrier, stances, holds, request.start, pace, *ending
        )
        return self.entered(route, holds[0].first)

    def reach(
        self, planner: StancePlanner, route: Route, holds: list[Hold], proposals: np.ndarray | None
    ) -> list[HandPath]:
        wrists = (
            None
            if proposals is None
            else transform(planner.carrier[:, None], proposals[0, :, :, :1])[:, :, 0]
        )
        return self.hand_paths(planner.track, route, holds, wrists)

    def act_out(
        self, prop: PropMotion, route: Route, holds: list[Hold], paths: list[HandPath]
    ) -> tuple[PropMotion, Feet, Goals]:
        """The body's goals, and the prop as it rides in the hands."""
        work = work_points(prop.track, prop.carrier, holds)
        performance, feet = self.perform(route, prop.track, paths, work, loads_of(holds, self.frames))
        bob = bob_of(self.figure, performance, paths, [hold for hold in holds if hold.target == "base"])
        prop = ridden(self.scenery, prop, bob, self.scene_clock)
        follow(paths, self.scenery, holds, prop.track)
        return prop, feet, gather_goals(self.figure, route, feet, paths, work, self.habits, performance)

    def finish(self, solution: Solution, track: Track, key_frames: np.ndarray) -> Result:
        """The solution at the scene's frame rate, with its check. `track` is at that rate too."""
        plan = solution.plan
        motion, pinned = through_pins(self, solution.motion, plan.goals, solution.track)
        with self.watch.stage("Checking"):
            pelvis, rotations, check = self.checked(motion, track)
            scene_frames = self.model_clock.round().clip(max=self.request.frames - 1).astype(int).tolist()
            too_big = [
                replace(p, first=scene_frames[p.first], last=scene_frames[p.last])
                for p in hold_problems(self.scenery, solution.plan.holds)
            ]
            check = Check(check.figures, (*too_big, *check.problems))
            memory = remember(solution, self.request) | self.staging.arrays() | pinned
            marks = marked(self, plan.route, plan.holds, solution.track, plan.goals.gaze.numpy())
        return Result(pelvis, rotations, track, key_frames, check, memory, self.watch.seconds, **marks)
