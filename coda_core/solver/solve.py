"""The steps that generating, re-optimizing and following hands have in common."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import torch

from ..body.figure import Motion, figure_of
from ..body.posing import footprints
from ..body.skeleton import SIDES
from ..body.skin import free_skin
from ..contract import MODEL_FPS, Check, Progress, Request, Result, Track
from ..geometry.rigid import transform
from ..geometry.scenery import Scenery, frames_of
from ..numerics.curves import resample, resample_rotations, resample_track
from ..pack import Pack
from ..planning.footsteps import Feet, plan_feet
from ..planning.goals import Goals, Habits
from ..planning.hand_path import HandPath
from ..planning.holds import Hold, hold_problems
from ..planning.reach import ReachPlanner
from ..planning.route import Route
from ..planning.stance import StancePlanner
from ..planning.walking import infer_carrier
from ..script.limits import segments_of
from ..script.timeline import Segment, model_frames
from ..stages.effort import Settings
from ..stages.grip_choice import Options, grip_options
from ..stages.losses import Losses
from ..stages.polish import lock, nudge
from ..stages.prop_motion import PropMotion, move_prop
from ..stages.proposals import propose_hands
from ..stages.start_pose import from_pose
from ..stages.whole_body import Latent, WholeBody
from .check import check_clip
from .memory import Solution, remember
from .stopwatch import Stopwatch


class Solve:
    """One run's inputs, random numbers and clock."""

    def __init__(
        self, request: Request, pack: Pack, progress: Progress, settings: Settings, factor: float
    ) -> None:
        """`request` has been scaled by `factor`."""
        self.factor = factor
        self.request, self.pack, self.settings, self.watch = request, pack, settings, Stopwatch(progress)
        self.rng, self.habits = np.random.default_rng(request.seed % 2**32), Habits(request.seed)
        self.generator = torch.Generator().manual_seed(request.seed % 2**32)
        self.skin = request.skin or free_skin()
        with self.watch.stage("Moving the prop"):
            self.figure, self.scenery = figure_of(self.skin), Scenery(request.prop)
        self.frames = model_frames(request.frames, request.fps)
        # Each clock gives its own frames in the frames of the other.
        self.scene_clock = np.arange(request.frames) * MODEL_FPS / request.fps
        self.model_clock = np.arange(self.frames) * request.fps / MODEL_FPS

    def at_model_rate(self, track: Track) -> Track:
        return resample_track(track, self.model_clock)

    def move_prop(self, facing: float) -> tuple[list[Segment], PropMotion]:
        request, scenery = self.request, self.scenery
        if request.track is not None:
            track = self.at_model_rate(request.track)
            return [], PropMotion(track, infer_carrier(scenery, track), request.track, np.zeros(0, int))
        segments = segments_of(request)
        model = self.pack.object_motion if self.settings.object_model else None
        prop = move_prop(model, scenery, segments, facing, self.frames, self.scene_clock, self.generator)
        if any(segment.keys and segment.target == "base" for segment in segments):
            prop = replace(prop, carrier=infer_carrier(scenery, prop.track))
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

    def plan_feet(self, route: Route, track: Track) -> Feet:
        pose = self.request.start_pose
        first = None if pose is None else footprints(self.skin, pose)
        return plan_feet(self.skin, route, self.habits.stagger, self.scenery, track, first)

    def reach(
        self, planner: StancePlanner, route: Route, holds: list[Hold], proposals: np.ndarray | None
    ) -> list[HandPath]:
        paths = []
        for i, side in enumerate(SIDES):
            arcs = None if proposals is None else transform(planner.carrier, proposals[0, :, i, :1])[:, 0]
            reaches = ReachPlanner(self.scenery, self.figure, planner.track, route, side)
            paths.append(reaches.plan(holds, arcs, self.settings.reach_steps))
        return paths

    def move_body(
        self, goals: Goals, track: Track, latent: Latent, frames: slice = slice(None)
    ) -> tuple[Motion, Latent]:
        """The motion and its latent over `frames`, optimised on the pack's device and returned on the CPU."""
        device = self.pack.body.centre.device
        with self.watch.stage("Optimising noise") as report:
            losses = Losses(
                figure_of(self.skin, device), goals.on(device, frames), self.scenery, frames_of(track, frames)
            )
            body = WholeBody(self.pack, losses, self.settings, Latent._make(part[frames] for part in latent))
            motion = body.optimise(report)
        with self.watch.stage("Polishing") as report:
            if self.settings.polish_steps:
                motion = nudge(motion, losses, self.settings.polish_steps, report)
            motion = Motion._make(part.cpu() for part in motion)
            if self.settings.polish_steps:
                motion = lock(self.figure, motion, goals.on(motion.pelvis.device, frames))
        return motion, body.latent

    def finish(self, solution: Solution, track: Track, key_frames: np.ndarray) -> Result:
        """The solution at the scene's frame rate, with its check. `track` is at that rate too."""
        with self.watch.stage("Checking"):
            motion = solution.motion
            if self.request.start_pose:
                motion = from_pose(self.figure, motion, solution.plan.goals, self.request.start_pose)
            joints = torch.cat([motion.body, motion.fingers.flatten(1, 2)], 1).double().numpy()
            pelvis = resample(motion.pelvis.double().numpy(), self.scene_clock)
            rotations = resample_rotations(joints, self.scene_clock)
            check = check_clip(
                self.scenery, self.skin, pelvis, rotations, track, self.request.fps, self.factor
            )
            scene_frames = self.model_clock.round().clip(max=self.request.frames - 1).astype(int).tolist()
            too_big = [
                replace(p, first=scene_frames[p.first], last=scene_frames[p.last])
                for p in hold_problems(self.scenery, solution.plan.holds)
            ]
            check = Check(check.figures, (*too_big, *check.problems))
            memory = remember(solution, self.request)
        return Result(pelvis, rotations, track, key_frames, check, memory, self.watch.seconds)
