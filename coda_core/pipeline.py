"""From a Request to a Result: the stages in order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import torch

from .body.figure import Motion, figure_of
from .body.skeleton import SIDES
from .body.skin import free_skin
from .contract import MODEL_FPS, Check, Progress, Request, Result
from .curves import resample, resample_rotations, resample_track
from .evaluation.check import check_clip
from .geometry.rigid import transform
from .geometry.scenery import Scenery
from .limits import validate, walk_up_length
from .pack import Pack
from .planning.facing import choose_facing
from .planning.footsteps import plan_feet
from .planning.goals import Goals, gather_goals
from .planning.holds import Hold, find_holds, hold_problems, work_points
from .planning.reach import ReachPlanner
from .planning.route import plan_route
from .planning.stance import StancePlanner, Stances
from .planning.walking import infer_carrier
from .settings import SETTINGS, Settings
from .stages.end_effectors import propose
from .stages.grips import choose_grips, grip_options
from .stages.losses import Losses
from .stages.polish import lock, nudge
from .stages.prop_motion import PropMotion, move_prop
from .stages.whole_body import WholeBody
from .stopwatch import Stopwatch
from .timeline import Segment, lay_out, model_frames

PROPOSALS = 4


@dataclass(frozen=True)
class Clip:
    """A solved body at the scene's frame rate."""

    pelvis: np.ndarray
    rotations: np.ndarray
    check: Check


class Solve:
    """One run of the pipeline."""

    def __init__(self, request: Request, pack: Pack, progress: Progress, settings: Settings) -> None:
        self.request, self.pack, self.settings, self.watch = request, pack, settings, Stopwatch(progress)
        self.rng = np.random.default_rng(request.seed % 2**32)
        self.generator = torch.Generator().manual_seed(request.seed % 2**32)
        self.skin, self.device = free_skin(), pack.body.centre.device
        self.figure, self.scenery = figure_of(self.skin), Scenery(request.prop)
        self.frames = model_frames(request.frames, request.fps)
        self.scene_clock = np.arange(request.frames) * MODEL_FPS / request.fps

    def run(self) -> Result:
        request, settings = self.request, self.settings
        with self.watch.stage("Moving the prop"):
            facing = choose_facing(self.scenery, request.start)
            segments, self.prop = self._move_prop(facing)
            holds = find_holds(self.scenery, self.prop.track, segments, request.steps)
            planner = StancePlanner(self.scenery, self.figure, self.prop.track, self.prop.carrier, facing)
        with self.watch.stage("Proposing hands"):
            proposals = self._propose(planner, holds) if settings.end_effector_model else None
        with self.watch.stage("Fitting the grip") as report:
            options = []
            for i, hold in enumerate(holds):
                report(i / len(holds))
                options.append(grip_options(planner, hold, request.grip_hint, proposals, settings, self.rng))
        clips: list[Clip] = []
        for _ in range(settings.attempts):
            with self.watch.stage("Planning the body"):
                held, stances = choose_grips(planner, holds, options, settings.grip_options)
                goals = self._plan(held, stances, proposals)
            clips.append(self._measure(self._solve_body(goals), held))
            if not clips[-1].check.problems or hold_problems(self.scenery, held):
                break
            options = [
                [o for o in ways if o is not hold.grips] or ways
                for ways, hold in zip(options, held, strict=True)
            ]
        best = min(clips, key=lambda clip: len(clip.check.problems))
        seconds = dict(self.watch.seconds)
        return Result(
            best.pelvis, best.rotations, self.prop.scene_track, self.prop.key_frames, best.check, {}, seconds
        )

    def _move_prop(self, facing: float) -> tuple[list[Segment], PropMotion]:
        request = self.request
        if request.track is not None:
            track = resample_track(request.track, np.arange(self.frames) * request.fps / MODEL_FPS)
            return [], PropMotion(track, infer_carrier(self.scenery, track), request.track, np.zeros(0, int))
        segments = lay_out(request.steps, request.prop, self.frames, walk_up_length(request))
        model = self.pack.object_motion if self.settings.object_model else None
        return segments, move_prop(
            model, self.scenery, segments, facing, self.frames, self.scene_clock, self.generator
        )

    def _propose(self, planner: StancePlanner, holds: list[Hold]) -> np.ndarray:
        """Wrists and fingertips (P, T, 2, 6, 3) before the carrier. Either hand is tried where either will do."""
        found = []
        for free in SIDES if any(hold.hand == "auto" for hold in holds) else SIDES[:1]:
            holding = np.zeros((self.frames, 2, 2), bool)
            for hold in holds:
                sides = [hold.hand in (side, "both") or (hold.hand, side) == ("auto", free) for side in SIDES]
                holding[hold.frames, :, int(hold.target == "part")] |= sides
            prop, steps = self.request.prop, self.request.steps
            found.append(
                propose(
                    self.pack.end_effectors,
                    prop,
                    planner.unmoved,
                    planner.facing,
                    holding,
                    steps,
                    PROPOSALS,
                    self.generator,
                )
            )
        points, contact = (
            np.concatenate([getattr(p, name) for p in found]) for name in ("points", "contact")
        )
        # For each hand, keep the draws in which the model says that it touches most.
        best = np.argsort(-contact.mean((1, 3)), axis=0)[:PROPOSALS]
        return np.stack([points[best[:, i], :, i] for i in (0, 1)], 2)

    def _plan(self, holds: list[Hold], stances: Stances, proposals: np.ndarray | None) -> Goals:
        scenery, track, carrier = self.scenery, self.prop.track, self.prop.carrier
        route = plan_route(scenery, track, carrier, stances, holds, self.request.start)
        paths = []
        for i, side in enumerate(SIDES):
            arcs = None if proposals is None else transform(carrier, proposals[0, :, i, :1])[:, 0]
            paths.append(
                ReachPlanner(scenery, self.figure, track, route, side).plan(
                    holds, arcs, self.settings.reach_steps
                )
            )
        feet = plan_feet(self.skin, route, self.rng.uniform(-0.035, 0.035), scenery, track)
        return gather_goals(
            self.figure, route, feet, paths, work_points(track, self.prop.carrier, holds), self.rng
        )

    def _solve_body(self, goals: Goals) -> Motion:
        figure, goals = figure_of(self.skin, self.device), goals.to(self.device)
        with self.watch.stage("Optimising noise") as report:
            losses = Losses(figure, goals, self.scenery, self.prop.track)
            motion = WholeBody(self.pack, losses, self.settings, self.generator).optimise(report)
        if self.settings.polish_steps:
            with self.watch.stage("Polishing") as report:
                motion = lock(figure, nudge(motion, losses, self.settings.polish_steps, report), goals)
        return motion

    def _measure(self, motion: Motion, holds: list[Hold]) -> Clip:
        with self.watch.stage("Checking"):
            joints = torch.cat([motion.body, motion.fingers.flatten(1, 2)], 1).cpu().double().numpy()
            pelvis = resample(motion.pelvis.cpu().double().numpy(), self.scene_clock)
            rotations = resample_rotations(joints, self.scene_clock)
            check = check_clip(
                self.scenery, self.skin, pelvis, rotations, self.prop.scene_track, self.request.fps
            )
            too_big = [
                replace(p, first=self._scene_frame(p.first), last=self._scene_frame(p.last))
                for p in hold_problems(self.scenery, holds)
            ]
            return Clip(pelvis, rotations, replace(check, problems=(*too_big, *check.problems)))

    def _scene_frame(self, frame: int) -> int:
        return int(np.abs(self.scene_clock - frame).argmin())


def generate(request: Request, pack: Pack, progress: Progress, settings: Settings | None = None) -> Result:
    """Runs on the device of the pack's weights. `settings` overrides those of the request's quality."""
    validate(request)
    with torch.no_grad():
        return Solve(request, pack, progress, settings or SETTINGS[request.quality]).run()
