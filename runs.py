"""One run from start to bake. The operators and the commands both go through here."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import bpy

from .coda_core.errors import CodaError
from .coda_core.worker.client import Job
from .coda_core.worker.shared import warm_worker
from .scene.bake import bake
from .scene.orders import edits_at_stake, order_generate, order_reoptimize

POLL_SECONDS = 0.05

# Neither is kept in the scene, where undo would bring back a state that is over.
current: Run | None = None
message = ""  # why the last run or search came to nothing, for the panel


class Run:
    """Reads the scene and hands the job to the worker. Raises CodaError for bad input."""

    def __init__(
        self, scene: bpy.types.Scene, command: Sequence[str], reoptimizing: bool, overwrite: bool
    ) -> None:
        global current, message
        if current:
            raise CodaError("A take is being made already; wait for it or cancel it.")
        if not overwrite and edits_at_stake(scene, reoptimizing):
            raise CodaError("The take has been edited by hand; pass the overwrite option to replace it.")
        self._scene = scene.session_uid
        self._order = order_reoptimize(scene) if reoptimizing else order_generate(scene)
        self._worker = warm_worker(command)
        self.job = self._worker.submit(self._order.request)
        current, message = self, ""

    def step(self, scene: bpy.types.Scene) -> bool:
        """Never waits. True once the result is baked into `scene`; CodaError if it never will be."""
        global current
        try:
            result = self._worker.poll(self.job)
        except CodaError:
            current = None
            raise
        if result is None:
            return False
        current = None
        if scene.session_uid != self._scene:
            raise CodaError("Another scene was opened during the run, so the result was dropped.")
        bake(scene, self._order, result, self.job.notices)
        return True

    def wait(self, scene: bpy.types.Scene, watch: Callable[[Job], None] = lambda job: None) -> None:
        try:
            while not self.step(scene):
                watch(self.job)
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
