"""The one set-up that may be under way. A timer drives it, so it goes on when another file is opened."""

from __future__ import annotations

import atexit
import time
from pathlib import Path

import bpy

from ..coda_core.diffusion import clip_hub
from ..coda_core.errors import CodaError
from ..coda_core.needs import EXTRAS
from ..coda_core.worker.shared import stop_worker
from .builds import Build
from .home import Home
from .installer import Installer
from .steps import Step, plan, plan_clip_download, plan_extra

POLL_SECONDS = 0.25
EXTRA_GIGABYTES = 0.03  # at most; for the progress bar

current: Installer | None = None
failure = ""  # why the last one came to nothing, for the panel
_online = False  # whether the present one may use the network


def start(home: Home, build: Build, source: str) -> None:
    """In the background, where no timer runs, this and the next two return when the work is done."""
    _run(home, build, plan(home, build, source, bpy.app.online_access))


def add_extra(home: Home, name: str, source: str) -> None:
    steps = plan_extra(home, EXTRAS[name], source, bpy.app.online_access)
    _run(home, Build(name, "", EXTRA_GIGABYTES), steps, home.extra_receipt(name))


def download_clip(home: Home, python: str) -> None:
    steps = plan_clip_download(python, bpy.app.online_access)
    _run(home, Build("CLIP", "", clip_hub.GIGABYTES), steps, home.clip_receipt)


def _run(home: Home, build: Build, steps: list[Step], receipt: Path | None = None) -> None:
    global current, failure, _online
    _online = bpy.app.online_access
    stop()
    stop_worker()  # it may be running from the files that are about to be replaced
    current, failure = Installer(home, build, steps, receipt), ""
    atexit.register(_release)
    if not bpy.app.background:
        bpy.app.timers.register(_tick, persistent=True)
        return
    try:
        while _advance():
            time.sleep(POLL_SECONDS)
    finally:
        stop()
    if failure:
        raise CodaError(failure)


def stop() -> None:
    _release()
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def _release() -> None:
    global current
    if current:
        current.stop()
        current = None
        atexit.unregister(_release)


def _advance() -> bool:
    """Whether there is more to do."""
    global failure
    try:
        if _online and not bpy.app.online_access:
            raise CodaError("Online access was turned off, so set-up was stopped.")
        return current is not None and not current.poll()
    except CodaError as error:
        failure = str(error)
        return False


def _tick() -> float | None:
    """It ticks once more after the end, since panels that change height overlap until a second redraw."""
    was_running = current is not None
    if not _advance():
        _release()
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if (area.type, region.type) in (("VIEW_3D", "UI"), ("PREFERENCES", "WINDOW")):
                    region.tag_redraw()
    return POLL_SECONDS if was_running else None
