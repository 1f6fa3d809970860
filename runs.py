"""One run from start to bake. The operators and the commands both go through here."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import bpy

from .coda_core.body.skin import Skin
from .coda_core.contract import Result
from .coda_core.diffusion.text_header import takes_free_prompts
from .coda_core.errors import CodaError
from .coda_core.shot import ShotResult
from .coda_core.worker.client import Job, pack_of
from .coda_core.worker.pool import Task
from .coda_core.worker.shared import warm_pool
from .scene.blender.changes import visiting
from .scene.blender.slices import Steps, advance, pause, restarting, until, within
from .scene.character.bodies import model_to_load
from .scene.character.keying import RigKeys
from .scene.read.directions import read_clock, with_directions
from .scene.read.from_panel import edits_at_stake, order_generate, order_reoptimize
from .scene.read.nouns import match_things
from .scene.read.order import Order, check_unchanged, takes_state
from .scene.read.recorded_hands import order_hands
from .scene.stored.directing import directing_print
from .scene.stored.pins import HeldPin
from .scene.stored.takes import edited_keys, edited_pose
from .scene.write.bake import check_sound, land
from .scene.write.body_keys import draft_actions, rehearse
from .scene.write.drafts import Draft, remove_drafts
from .scene.write.retiming import on_the_clock
from .scene.write.trial import try_out

POLL_SECONDS = 0.05
SLICE_SECONDS = 0.03  # a slice ends at the first pause after this
REDIRECTED = "A pin, a handle or a step changed during the run, so the result was dropped; run it again."

# Neither is kept in the scene, where undo would bring back a state that is over.
current: Run | None = None
message = ""  # why the last run or search came to nothing, for the panel


class Run:
    """Reads the scene, hands the jobs to the workers, and bakes. Raises CodaError for bad input."""

    def __init__(
        self,
        scene: bpy.types.Scene,
        command: Sequence[str],
        reoptimizing: bool,
        overwrite: bool,
        hands: Path | None = None,
        smplx: str = "",
        watched: bool = False,
        rolled: Sequence[int] = (),
    ) -> None:
        """hands: a recording to follow, in place of the panel's prop and prompt. smplx: a folder.

        watched: she is at the window, so each step is one short slice, and a rough take comes first.
        rolled: the steps, from 0, that Re-optimize is to perform anew.
        """
        global current, message
        if current:
            raise CodaError("A take is being made already; wait for it or cancel it.")
        self.reoptimizing = reoptimizing
        self.is_landing = False  # keys are in the scene, and the undo history has yet to hear of them
        self._scene, self._scene_number = scene, scene.session_uid
        self._command, self._overwrite, self._hands, self._smplx = command, overwrite, hands, smplx
        self._watched, self._rolled = watched, rolled
        self._pressed_at = scene.frame_current  # she may scrub or play on while the scene is read
        self._directed: tuple[object, ...] = ()  # her directions as Re-optimize read them
        self._pins: list[HeldPin] | None = None
        self._tasks: list[Task] = []  # one for each take
        self._rough: Task | None = None
        self._rough_action = 0  # once the rough take has landed
        self._doing = ""  # what it does with the scene; nothing while it waits for the workers
        self._steps = self._work()
        advance(self._steps, SLICE_SECONDS if watched else math.inf)
        current, message = self, ""

    @property
    def job(self) -> Job:
        """That of the first take that is not yet solved."""
        jobs = [task.job for task in self._tasks if not task.answer] or [task.job for task in self._tasks]
        return jobs[0] if jobs else Job(0)

    @property
    def share(self) -> float:
        return sum(1 if task.answer else task.job.share for task in self._tasks) / max(1, len(self._tasks))

    @property
    def label(self) -> str:
        count, solved = len(self._tasks), sum(task.answer is not None for task in self._tasks)
        if self._doing:
            return self._doing
        if self._rough and self._rough.worker and not self._tasks[0].worker:
            return f"Rough: {self._rough.job.label}"
        return (f"{min(solved + 1, count)}/{count}: " if count > 1 else "") + self.job.label

    def step(self, scene: bpy.types.Scene, hurry: bool = False) -> bool:
        """Never waits. True once all takes are baked into `scene`; CodaError if none ever will be.

        hurry: does all that can be done now, however long that takes.
        """
        self._scene = scene
        try:
            if self._doing:
                self._check_scene()
            advance(self._steps, SLICE_SECONDS if self._watched and not hurry else math.inf)
        except StopIteration:
            self._end()
            return True
        except BaseException:
            self._end()
            raise
        return False

    def wait(self, scene: bpy.types.Scene, watch: Callable[[float, str], None] = lambda *_: None) -> None:
        try:
            while not self.step(scene):
                watch(self.share, self.label)
                time.sleep(0 if self._doing else POLL_SECONDS)
        finally:
            self.cancel()

    def cancel(self) -> None:
        """Does nothing once the run is over. A landing that has begun is completed."""
        if current is self and self.is_landing:
            with suppress(CodaError):
                self.step(bpy.context.scene, hurry=True)
        self._end()

    def _end(self) -> None:
        global current
        current = None if current is self else current
        self._steps.close()

    def _work(self) -> Steps[None]:
        with self._busy("Reading the scene"):
            order = yield from restarting(self._read, on_touch=True)
            yield from pause()
        body, job = model_to_load(order.body, self._smplx, self.reoptimizing)
        order, self._pool = replace(order, body=body), warm_pool(self._command)
        try:
            if job:
                self._tasks = [self._pool.submit(job)]
                while not isinstance(skin := self._pool.poll(self._tasks[0]), Skin):
                    yield
                order = order.with_body(replace(body, rest=skin))
            self._submit(order)
            yield from self._await_and_land(order)
        finally:
            for task in filter(None, (*self._tasks, self._rough)):
                self._pool.cancel(task)

    def _read(self) -> Steps[Order]:
        scene = self._scene
        if not self._overwrite and edits_at_stake(scene, self.reoptimizing, self._hands is not None):
            raise CodaError("A take has been edited by hand; pass the overwrite option to replace it.")
        self._count = 1 if self.reoptimizing else scene.coda.take_count
        if self._hands is not None:
            return order_hands(scene, self._hands)
        if self.reoptimizing:
            return (yield from self._read_directed(scene))
        reading = _read_anew(scene, takes_free_prompts(pack_of(self._command)))
        return (yield from within(lambda: visiting(scene, self._pressed_at), reading))

    def _read_directed(self, scene: bpy.types.Scene) -> Steps[Order]:
        """The things are read with their keys retimed, which for good they are only when the result lands."""
        self._directed, clock = directing_print(scene), read_clock(scene)
        order = yield from within(lambda: on_the_clock(scene, clock), _read_again(scene))
        if clock is not None:
            order = replace(order, replaces=(yield from takes_state.steps(scene, True)))
        yield from pause()
        order, self._pins = yield from with_directions(scene, order, clock, self._rolled)
        return order

    def _submit(self, order: Order) -> None:
        """Re-optimize keeps a take's seed, which so leads it to the worker that has that take's distances."""
        first, *others = (order.for_take(number).request for number in range(self._count))
        # One that joins the shown take is keyed over it, so no rough take may come between.
        is_new = not (self.reoptimizing or order.seams.joins) and self._hands is None
        rough = order.roughly().request if self._watched and is_new and first.quality != "draft" else None
        if rough and self._pool.size == 1:
            self._rough = self._pool.submit(rough)
        self._tasks = [self._pool.submit(first, first.seed)]
        if rough and self._pool.size > 1:
            self._rough = self._pool.submit(rough)
        self._tasks += [self._pool.submit(request, request.seed) for request in others]

    def _await_and_land(self, order: Order) -> Steps[None]:
        frame_end = rough_end = self._scene.frame_end
        yield
        while not all([self._pool.poll(task) for task in self._tasks]):
            if self._rough and self._rough.answer:
                frame_end = self._scene.frame_end
                with suppress(CodaError):  # whatever stops it stops the final take too, which says why
                    yield from self._land_rough(order, self._rough)
                rough_end, self._rough = self._scene.frame_end, None
            yield
        if self._rough:
            self._pool.cancel(self._rough)
        yield from self._land(order, self._tasks)
        if self._scene.frame_end == rough_end != frame_end:  # the rough take may have lasted longer
            ends = [take.first_frame + take.frames - 1 for take in self._scene.coda.takes]
            self._scene.frame_end = max(frame_end, *ends)

    def _land_rough(self, order: Order, task: Task) -> Steps[None]:
        if (yield from self._land(order.roughly(), [task])):
            self._rough_action = self._scene.coda.take.action.session_uid
            bpy.ops.ed.undo_push(message="Rough Take")  # an undo would take back only half of it otherwise

    def _land(self, order: Order, tasks: list[Task]) -> Steps[bool]:
        """False if a rough take gave way, since the final ones came while it was being prepared."""
        results = [task.answer for task in tasks if isinstance(task.answer, Result | ShotResult)]
        notices = [notice for task in tasks for notice in task.job.notices]
        self._check_scene()
        for result in results:
            check_sound(order, result)
        with self._busy("Baking the rough take" if order.is_rough else "Baking"):
            yield from pause()
            preparing = restarting(lambda: rehearse(self._scene, order, results), on_touch=False)
            rehearsed = yield from until(preparing, lambda: order.is_rough and self._are_solved())
            if rehearsed is None:
                return False
            try:
                drafts, beside = yield from restarting(
                    lambda: self._get_ready(order, results, rehearsed), on_touch=True
                )
                if self.reoptimizing and directing_print(self._scene) != self._directed:
                    raise CodaError(REDIRECTED)
                self.is_landing = True
                yield from land(self._scene, order, results, notices, rehearsed, beside, self._pins, drafts)
            finally:
                self.is_landing = False
                remove_drafts()
        return True

    def _get_ready(
        self, order: Order, results: Sequence[Result | ShotResult], rehearsed: Sequence[RigKeys]
    ) -> Steps[tuple[list[Draft], bool]]:
        drafts = yield from draft_actions(self._scene, order, results, rehearsed)
        return drafts, (yield from self._must_go_beside(order))

    def _are_solved(self) -> bool:
        self._pool.keep_going()
        return all(task.answer for task in self._tasks)

    def _must_go_beside(self, order: Order) -> Steps[bool]:
        """True if she has edited the rough take, which then stays. Other changes to takes are refused."""
        yield from pause()
        take, is_edited = self._scene.coda.take, False
        if take.action and take.action.session_uid == self._rough_action:
            is_edited = edited_pose(take) or (not order.keeps_keys and edited_keys(take))
        else:
            check_unchanged((yield from takes_state.steps(self._scene, order.revises)), order.replaces)
        yield from pause(always=True)
        return is_edited

    def _check_scene(self) -> None:
        if self._scene.session_uid != self._scene_number:
            raise CodaError("Another scene was opened during the run, so the result was dropped.")

    @contextmanager
    def _busy(self, doing: str) -> Iterator[None]:
        self._doing = doing
        try:
            yield
        finally:
            self._doing = ""


def _read_anew(scene: bpy.types.Scene, free_prompt: bool) -> Steps[Order]:
    yield from match_things.steps(scene, free_prompt)  # the scene may have changed since the prompt was typed
    yield from pause()
    order = yield from order_generate.steps(scene, free_prompt)
    yield from pause()
    try_out(scene, order)
    return order


def _read_again(scene: bpy.types.Scene) -> Steps[Order]:
    yield from pause()
    order = yield from order_reoptimize.steps(scene)
    yield from pause()
    try_out(scene, order)
    return order


def forget() -> None:
    global message
    message = ""
    if current:
        current.cancel()
