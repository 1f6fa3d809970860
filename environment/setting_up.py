"""The one set-up that may be under way. A timer drives it, so it goes on when another file is opened."""

from __future__ import annotations

import atexit
import time

import bpy

from ..coda_core.errors import CodaError
from ..coda_core.worker.shared import stop_worker
from .builds import Build
from .home import Home
from .installer import Installer
from .steps import plan

POLL_SECONDS = 0.25

current: Installer | None = None
failure = ""  # why the last one came to nothing, for the panel
_online = False  # whether the present one may use the network


def start(home: Home, build: Build, source: str) -> None:
    """In the background, where no timer runs, it returns when the environment is built."""
    global current, failure, _online
    _online = bpy.app.online_access
    steps = plan(home, build, source, _online)
    stop()
    stop_worker()  # it may be running from the files that are about to be replaced
    current, failure = Installer(home, build, steps), ""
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
