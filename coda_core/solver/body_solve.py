"""From the hands' work and the route to a checked body: what one prop and a whole shot have in common."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import torch

from ..body.figure import Motion, figure_of
from ..body.posing import footprints
from ..body.skeleton import SIDES
from ..body.skin import free_skin
from ..contract import MODEL_FPS, Check, Progress, Request
from ..geometry.scenery import Solids, Tracks, frames_of
from ..keeping import FEW_RUNS, kept
from ..numerics.curves import resample, resample_rotations
from ..pack import Pack, guided_prior
from ..planning.brief import Brief
from ..planning.draping import draped
from ..planning.entering import Entry
from ..planning.footsteps import easy_prints, overlaid, starting_on
from ..planning.goals import Goals, Habits, brief_for, posed_as_planned
from ..planning.hand_path import HandPath
from ..planning.holds import Hold
from ..planning.performance import Performance, Surroundings, perform
from ..planning.planting import Feet, Kept
from ..planning.reach import ReachPlanner
from ..planning.route import Route
from ..script.timeline import model_frames
from ..shot import ShotRequest
from ..stages.effort import Settings, harder
from ..stages.hand_clearance import clear_hands
from ..stages.knees import clear_knees
from ..stages.losses import Losses
from ..stages.polish import lock, nudge
from ..stages.seating import seat_hands
from ..stages.whole_body import Latent, WholeBody
from .check import check_clip
from .staging import Staging
from .stopwatch import Stopwatch

ANOTHER_TAKE = 7919  # from one attempt's seed to the next one's
ARRIVED = 0.2  # metres from an end pose; a route that ends further off could not get there


class BodySolve:
    """One run's inputs, random numbers and clock."""

    scenery: Solids

    def __init__(
        self,
        request: Request | ShotRequest,
        pack: Pack,
        progress: Progress,
        settings: Settings,
        factor: float,
    ) -> None:
        """`request` has been scaled by `factor`."""
        self.factor, self.attempt = factor, 0
        self.request, self.pack, self.watch = request, pack, Stopwatch(progress)
        self.settings = replace(settings, device=str(pack.body.centre.device))
        self.first_settings, self.staging = self.settings, Staging()
        self.mended = np.zeros(0, bool)  # the frames that a Re-optimize has solved anew
        self.is_unchanged = False  # a Re-optimize found nothing to solve anew
        self.habits = Habits(request.seed)
        self.draw_from(request.seed)
        skin = request.skin or free_skin()
        self.skin = kept((skin,), lambda: skin, FEW_RUNS)  # its spheres and hands are cached by its identity
        self.figure = figure_of(self.skin)

    def draw_from(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed % 2**32)
        self.generator = torch.Generator().manual_seed(seed % 2**32)

    @cached_property
    def _entry(self) -> Entry | None:
        """If the take begins in a walk."""
        before, first = self.request.directions.lead_in, self.request.start_pose
        entry = Entry(self.skin, before, first, 1 / self.request.fps) if before and first else None
        return entry if entry and entry.walks else None

    def entered(self, route: Route, first_work: int) -> Route:
        return self._entry.carried_on(route, first_work) if self._entry else route

    def try_again(self) -> None:
        """With another performance, and more effort than the first attempt took."""
        self.attempt += 1
        self.settings = harder(self.settings) if self.attempt == 1 else self.settings

    def set_length(self, scene_frames: int) -> None:
        self.frames = model_frames(scene_frames, self.request.fps)
        # Each clock gives its own frames in the frames of the other.
        self.scene_clock = np.arange(scene_frames) * MODEL_FPS / self.request.fps
        self.model_clock = np.arange(self.frames) * self.request.fps / MODEL_FPS

    def plan_feet(self, route: Route, track: Tracks) -> Feet:
        """For a walk with idle hands."""
        return self._performed(Brief.to_walk(route, self._posed_feet(route)), track)[1]

    def perform(
        self,
        route: Route,
        track: Tracks,
        paths: list[HandPath],
        work: np.ndarray,
        loads: np.ndarray | None = None,
        feet: Kept | None = None,
        used: np.ndarray | None = None,
    ) -> tuple[Performance, Feet]:
        """work: (T, 3) what to look at, or NaN. loads: (T, 2) kg in each hand. used: as in a `Brief`."""
        loads = np.zeros((self.frames, 2)) if loads is None else loads
        brief = brief_for(self.figure, route, paths, work, loads, overlaid(self._posed_feet(route), feet))
        performance, planted = self._performed(replace(brief, used=used), track)
        if not self.settings.body_prior:
            performance = posed_as_planned(self.figure, route.spots, route.postures)
        return performance, planted

    def _posed_feet(self, route: Route) -> Kept | None:
        """On the prints of the two end poses. A loop with no pose of hers begins and ends at ease."""
        asked = self.request.directions
        first, last = (
            footprints(self.skin, pose) if pose else None
            for pose in (self.request.start_pose, asked.end_pose)
        )
        if asked.loops:
            first = last = easy_prints(route.spots[0]) if first is None else first
        if last is not None and np.linalg.norm(last[:, :2].mean(0) - route.spots[-1, :2]) > ARRIVED:
            last = None
        first = None if self._entry else first
        opening, ending = (starting_on(self.skin, prints, self.frames) for prints in (first, last))
        posed = overlaid(opening, ending and Kept(ending.feet, ending.frames[::-1].copy()))
        posed = posed and Kept(draped(posed.feet, self.scenery.terrain), posed.frames)
        return overlaid(posed, self._entry.feet(self.frames) if self._entry else None)

    def _performed(self, brief: Brief, track: Tracks) -> tuple[Performance, Feet]:
        around, seed = Surroundings(self.scenery, track), self.request.seed + ANOTHER_TAKE * self.attempt
        rolls = self.staging.rolls[np.arange(self.frames).clip(0, len(self.staging.rolls) - 1)]
        brief = replace(brief, stride=self._entry.stride) if self._entry else brief
        return perform(guided_prior(self.pack), self.figure, brief, around, seed, self.settings.draws, rolls)

    def hand_paths(
        self,
        track: Tracks,
        route: Route,
        holds: list[Hold],
        wrists: np.ndarray | None = None,
        used: np.ndarray | None = None,
    ) -> list[HandPath]:
        """wrists: (T, 2, 3) proposed paths, whose bulge the reaches take over.

        used: (T,) where the paths will replace an earlier plan's. Reaches elsewhere are left rough.
        """
        return [
            ReachPlanner(self.scenery, self.figure, track, route, side, self.habits.pace).plan(
                holds, None if wrists is None else wrists[:, i], self.settings.reach_steps, used
            )
            for i, side in enumerate(SIDES)
        ]

    def move_body(
        self, goals: Goals, track: Tracks, latent: Latent, frames: slice = slice(None)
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
                motion = self.cleared(motion, goals.holding[frames], losses.track)
        return motion, body.latent

    def cleared(self, motion: Motion, holding: torch.Tensor, track: Tracks) -> Motion:
        """With the arms out of the legs and the hands out of things, unless they follow a recording."""
        if isinstance(self.request, Request) and self.request.hands:
            return motion
        motion = clear_knees(self.figure, motion, holding, self.scenery, track)
        motion = clear_hands(self.figure, motion, holding, self.scenery, track)
        return seat_hands(self.figure, motion, holding, self.scenery, track)

    def checked(self, motion: Motion, track: Tracks) -> tuple[np.ndarray, np.ndarray, Check]:
        """The pelvis and rotations at the scene's frame rate, with their check. `track` is at that rate."""
        joints = torch.cat([motion.body, motion.fingers.flatten(1, 2)], 1).double().numpy()
        pelvis = resample(motion.pelvis.double().numpy(), self.scene_clock)
        rotations = resample_rotations(joints, self.scene_clock)
        check = check_clip(self.scenery, self.skin, pelvis, rotations, track, self.request.fps, self.factor)
        return pelvis, rotations, check
