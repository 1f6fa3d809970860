"""One run from start to bake. The operators and the commands both go through here."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import bpy

from .coda_core.body.skin import Skin
from .coda_core.contract import Result
from .coda_core.diffusion.text_header import takes_free_prompts
from .coda_core.errors import CodaError
from .coda_core.shot import ShotResult
from .coda_core.worker.client import pack_of
from .coda_core.worker.shared import warm_worker
from .scene.character.bodies import model_to_load
from .scene.read.from_panel import edits_at_stake, order_generate, order_reoptimize
from .scene.read.nouns import match_things
from .scene.read.order import Order
from .scene.read.recorded_hands import order_hands
from .scene.write.bake import bake
from .scene.write.trial import try_out

POLL_SECONDS = 0.05

# Neither is kept in the scene, where undo would bring back a state that is over.
current: Run | None = None
message = ""  # why the last run or search came to nothing, for the panel


class Run:
    """Reads the scene and hands the job to the worker. Raises CodaError for bad input."""

    def __init__(
        self,
        scene: bpy.types.Scene,
        command: Sequence[str],
        reoptimizing: bool,
        overwrite: bool,
        hands: Path | None = None,
        smplx: str = "",
    ) -> None:
        """hands: a recording to follow, in place of the panel's prop and prompt. smplx: a folder."""
        global current, message
        if current:
            raise CodaError("A take is being made already; wait for it or cancel it.")
        if not overwrite and edits_at_stake(scene, reoptimizing, hands is not None):
            raise CodaError("A take has been edited by hand; pass the overwrite option to replace it.")
        self._scene = scene.session_uid
        self._order: Order
        if hands is not None:
            self._order = order_hands(scene, hands)
        elif reoptimizing:
            self._order = order_reoptimize(scene)
        else:
            free_prompt = takes_free_prompts(pack_of(command))
            match_things(scene, free_prompt)  # the scene may have changed since the prompt was typed
            self._order = order_generate(scene, free_prompt)
        if hands is None:
            try_out(scene, self._order)
        self._count = 1 if reoptimizing else scene.coda.take_count
        self._results: list[Result | ShotResult] = []
        self._notices: list[str] = []
        body, job = model_to_load(self._order.body, smplx, reoptimizing)
        self._order = replace(self._order, body=body)
        self._worker = warm_worker(command)
        self.job = self._worker.submit(job or self._order.request)
        current, message = self, ""

    @property
    def share(self) -> float:
        return (len(self._results) + self.job.share) / self._count

    @property
    def label(self) -> str:
        take = f"{len(self._results) + 1}/{self._count}: " if self._count > 1 else ""
        return take + self.job.label

    def step(self, scene: bpy.types.Scene) -> bool:
        """Never waits. True once all takes are baked into `scene`; CodaError if none ever will be."""
        global current
        try:
            result = self._worker.poll(self.job)
        except CodaError:
            current = None
            raise
        if result is None:
            return False
        if isinstance(result, Skin):
            self._order = self._order.with_body(replace(self._order.body, rest=result))
        else:
            self._results.append(result)
        self._notices += [notice for notice in self.job.notices if notice not in self._notices]
        if len(self._results) < self._count:
            self.job = self._worker.submit(self._order.for_take(len(self._results)).request)
            self.job.label = "Starting"
            return False
        current = None
        if scene.session_uid != self._scene:
            raise CodaError("Another scene was opened during the run, so the result was dropped.")
        bake(scene, self._order, self._results[0], self._notices, self._results[1:])
        return True

    def wait(self, scene: bpy.types.Scene, watch: Callable[[float, str], None] = lambda *_: None) -> None:
        try:
            while not self.step(scene):
                watch(self.share, self.label)
                time.sleep(POLL_SECONDS)
        finally:
            self.cancel()

    def cancel(self) -> None:
        """Does nothing once the run is over."""
        global current
        if current is self:
            current = None
            self._worker.cancel(self.job)


def forget() -> None:
    global message
    message = ""
    if current:
        current.cancel()
