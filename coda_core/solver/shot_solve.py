"""A whole shot from its acts: beats, grips, stances, a clock, and one body for all of it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..blocking.beats import Grasp, Poses
from ..blocking.carrying import Carrier
from ..blocking.course import Course, Schedule, too_short
from ..blocking.gaze import looks
from ..blocking.performer import Performer
from ..blocking.stances import StanceChooser
from ..blocking.state import State
from ..contract import MODEL_FPS, Check, Problem, Prop, StepSpan
from ..errors import CodaError
from ..geometry.floor import FloorPlan
from ..geometry.world import World
from ..keeping import FEW_RUNS, kept
from ..numerics.curves import ease, resample_poses
from ..planning.goals import gather_goals
from ..planning.holds import GRIP_LEAD, Hold, loads_of, too_big
from ..planning.riding import bob_of, follow
from ..planning.route import Route
from ..script.limits import LONGEST, SHORTEST, end_spot
from ..script.movers import movers_of
from ..shot import ShotRequest, ShotResult
from ..stages.lips import lips_of, spared, to_lips
from ..stages.progress import sample_progress
from ..stages.shot_grips import ShotGrips
from ..stages.whole_body import fresh_latent
from .body_solve import BodySolve
from .check import severity
from .handles import marked
from .pinning import through_pins
from .shot_memory import ShotSolution, remember_shot
from .staging import tiled

ROUND_ABOUT = 4.0  # metres beyond the things within which a way is looked for
ROUGHLY = 0.9  # of the least length, as judged before any stance is known
STILL = 1e-5


class ShotSolve(BodySolve):
    request: ShotRequest
    scenery: World

    def afresh(self) -> ShotResult:
        request, settings = self.request, self.settings
        with self.watch.stage("Moving the prop"):
            self.scenery = World(request.things, request.obstacles, movers_of(request), request.ground)
            plan = self._floor_plan()
            actor = Performer(
                State(self.scenery, plan), request.start, lips_of(self.skin), self._pacing, self.rng
            )
            actor.perform(request.acts)
        beats, grasps = actor.hands.beats, actor.hands.grasps
        if not beats:
            raise CodaError("All that the prompt asks for is so already; ask for something else.")
        self._check_time(plan, actor)
        chooser = StanceChooser(self.scenery, plan, self.figure, beats, grasps, actor.start)
        model = self.pack.end_effectors if settings.end_effector_model else None
        grips = ShotGrips(chooser, model, settings, request.grip_hint, self.rng, self.generator)
        results, open_grasps = [], grasps
        for attempt in range(settings.solves):
            course, picked = self._block(chooser, grips, open_grasps)
            results.append(self._perform(chooser, course, tuple(dict.fromkeys(actor.notices))))
            if not (open_grasps := self._at_fault(results[-1].check, chooser, course)):
                break
            self.try_again()
            for grasp in open_grasps:
                grips.rule_out(grasp, picked.get(grasp, ()), other_hand=attempt > 0)
                grasp.grips = ()
        return min(results, key=lambda result: severity(result.check))

    @property
    def _ending(self) -> tuple[np.ndarray | None, bool]:
        return end_spot(self.request), self.request.directions.loops

    def _steps(self, course: Course) -> list[StepSpan]:
        works = []
        for number, act in enumerate(self.request.acts):
            if spans := [span for beat, span in course.spans.items() if beat.step == number]:
                label = act.text or " ".join([act.verb.replace("_", " "), *act.things])
                works.append(StepSpan(label, spans[0].start, min(spans[-1].stop, self.frames) - 1))
        return tiled(works, self.frames)

    def _check_time(self, plan: FloorPlan, actor: Performer) -> None:
        """Refuses a length that is plainly too short now, and not after the search for grips."""
        if self.request.frames is not None:
            beats = actor.hands.beats
            rough = {
                b: Route(np.tile(b.spot, (b.frames, 1)), np.zeros((b.frames, 2)))
                for b in beats
                if b.needs_stance
            }
            schedule = Schedule(plan, beats, actor.hands.grasps, rough, actor.start, *self._ending)
            if self.request.frames / self.request.fps < ROUGHLY * schedule.least_seconds:
                raise too_short(schedule.seconds, "about")

    def _floor_plan(self) -> FloorPlan:
        request, places = self.request, [act.place for act in self.request.acts if act.place]
        points = [corner[:2] for shape in self.scenery.shapes.values() for corner in (shape.low, shape.high)]
        points += [
            point[:2]
            for point in (request.start, end_spot(request), *(p.point for p in places))
            if point is not None
        ]
        margin = ROUND_ABOUT + sum(place.distance or 0 for place in places)
        low, high = np.min(points or [[0, 0]], 0) - margin, np.max(points or [[0, 0]], 0) + margin
        world = self.scenery
        return kept(("floor", world, world.still, low, high), lambda: FloorPlan(world, low, high), FEW_RUNS)

    def _pacing(
        self, prop: Prop, stroke: str, frames: int, facing: float, start: np.ndarray, goal: np.ndarray
    ) -> np.ndarray:
        if not self.settings.object_model:
            return ease(np.linspace(0, 1, frames))
        return sample_progress(
            self.pack.object_motion, prop, stroke, frames, facing, start, goal, self.generator
        )

    def _block(self, chooser: StanceChooser, grips: ShotGrips, grasps: list[Grasp]) -> tuple[Course, dict]:
        """The course once these grasps have grips, and the option that each one took."""
        with self.watch.stage("Fitting the grip") as report:
            for i, grasp in enumerate(grasps):
                report(i / len(grasps))
                grips.choose(grasp)
        picked = {grasp: grasp.grips for grasp in grasps}
        with self.watch.stage("Planning the body"):
            stances = chooser.all()
            for grasp in grasps if self.settings.settling_steps else ():
                grips.settle(grasp, stances)
            schedule = Schedule(
                chooser.plan, chooser.beats, chooser.grasps, chooser.all(), chooser.start, *self._ending
            )
            if self.request.frames is None and schedule.seconds > LONGEST:
                raise CodaError(
                    f"These steps take over the {LONGEST:g} seconds of the longest clip; ask for less."
                )
            self.set_length(
                self.request.frames or math.ceil(max(schedule.seconds, SHORTEST) * self.request.fps) + 1
            )
            course = schedule.course(self.frames)
            works = [span.start for beat, span in course.spans.items() if beat.kind == "work"]
            return replace(course, route=self.entered(course.route, min(works, default=self.frames))), picked

    def _hold(self, grasp: Grasp, chooser: StanceChooser, course: Course) -> Hold:
        first, last = (
            course.spans[chooser.beats[grasp.first]].start,
            course.spans[chooser.beats[grasp.last]].stop - 1,
        )
        lead = GRIP_LEAD // (2 if grasp.contact == "press" else 1)
        last = self.frames - 1 if grasp.ends_held else min(last + lead, self.frames - 1)
        return Hold(
            grasp.thing,
            max(0, first - lead),
            last,
            grasp.hand,
            grips=grasp.grips,
            sunk=grasp.contact == "over",
            kilograms=grasp.kilograms,
        )

    def _perform(self, chooser: StanceChooser, course: Course, notices: tuple[str, ...]) -> ShotResult:
        beats, grasps, route = chooser.beats, chooser.grasps, course.route
        self.staging.steps = self._steps(course)
        with self.watch.stage("Planning the body"):
            carrier = Carrier(self.scenery, self.figure, beats, course, self.request.fps / MODEL_FPS)
            tracks = carrier.tracks(grasps)
            holds, sights = (
                [self._hold(grasp, chooser, course) for grasp in grasps],
                looks(beats, course, tracks),
            )
            paths, contacts = self.hand_paths(tracks, route, holds), [grasp.contact for grasp in grasps]
            performance, feet = self.perform(route, tracks, paths, sights, loads_of(holds, self.frames))
            for name in dict.fromkeys(grasp.thing for grasp in grasps if grasp.carries):
                own = [hold for hold in holds if hold.target == name]
                carrier.ride(name, bob_of(self.figure, performance, paths, own), tracks)
            follow(paths, self.scenery, holds, tracks)
            goals = gather_goals(self.figure, route, feet, paths, sights, self.habits, performance)
        noise = fresh_latent(self.pack, self.frames, self.generator)
        motion, latent = self.move_body(goals, spared(self.scenery, self.skin, route, tracks), noise)
        tracks, goals, motion = to_lips(self.figure, beats, course, tracks, goals, motion)
        solution = ShotSolution(
            tracks, self.scenery.joints, holds, contacts, sights, route, feet, goals, latent, motion
        )
        result = self.finish(
            solution, {name: resample_poses(poses, self.scene_clock) for name, poses in tracks.items()}
        )
        keys = {name: np.unique(carrier.keys[name]).astype(int) for name in result.tracks}
        heavy = [
            Problem(
                f"'{hold.target}' is too big to carry; scale it down, or push it.",
                *self._scene_frames(hold.first, hold.last),
            )
            for hold, grasp in zip(holds, grasps, strict=True)
            if grasp.carries and too_big(self.scenery.shapes[hold.target].mesh.vertices)
        ]
        check = Check(result.check.figures, (*heavy, *result.check.problems))
        return replace(result, key_frames=keys, notices=notices, check=check)

    def _scene_frames(self, first: int, last: int) -> tuple[int, int]:
        rate = self.request.fps / MODEL_FPS
        return math.floor(first * rate), min(math.ceil(last * rate), len(self.scene_clock) - 1)

    def _at_fault(self, check: Check, chooser: StanceChooser, course: Course) -> list[Grasp]:
        """The grasps nearest to each problem's first and last frame, which another grip might mend."""
        holds = {grasp: self._hold(grasp, chooser, course) for grasp in chooser.grasps}
        frames = [frame * MODEL_FPS / self.request.fps for p in check.problems for frame in (p.first, p.last)]
        blamed = {
            min(holds, key=lambda g: max(holds[g].first - at, at - holds[g].last)) for at in frames if holds
        }
        return [grasp for grasp in chooser.grasps if grasp in blamed]

    def finish(self, solution: ShotSolution, tracks: Poses) -> ShotResult:
        """With its check. `tracks` are at the scene's frame rate."""
        seen = spared(self.scenery, self.skin, solution.route, solution.tracks)
        motion, pinned = through_pins(self, solution.motion, solution.goals, seen)
        with self.watch.stage("Checking"):
            pelvis, rotations, check = self.checked(motion, tracks)
            moved = {name: poses for name, poses in tracks.items() if np.abs(poses - np.eye(4)).max() > STILL}
            keys = {name: np.zeros(0, int) for name in moved}
            memory = remember_shot(solution, self.request) | self.staging.arrays() | pinned
            marks = marked(self, solution.route, solution.holds, solution.tracks, solution.looks)
            return ShotResult(pelvis, rotations, moved, keys, check, (), memory, **marks)
