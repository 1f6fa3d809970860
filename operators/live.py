"""The Live switch: Re-optimize starts by itself once she has finished an edit that the take must follow."""

from __future__ import annotations

from typing import Any

import bpy

from .. import runs
from ..scene.stored import takes
from ..scene.stored.directing import directing_print, unsolved
from .common import is_editing, redraw_twice

LOOK_SECONDS = 0.15  # an edit is finished when two looks in a row see the same
HAND_EDITED = "Live leaves the character's keys alone, since you have edited them; press Re-optimize."

State = tuple[int, int, str, object]  # the scene, its shown take, how the things move, and her directions

_seen: State | None = None  # at the last look
_answered: State | None = None  # one that has had its run, or that she went back to


def wake(scene: bpy.types.Scene) -> None:
    """On any update. The timer runs only while Live has something to watch."""
    global _seen, _answered
    if not scene.coda.live:
        _seen = _answered = None
    elif not (bpy.app.background or bpy.app.timers.is_registered(_tick)):
        bpy.app.timers.register(_tick, first_interval=LOOK_SECONDS)


def stop() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def accept(scene: bpy.types.Scene) -> None:
    """After an undo or a load, which are no edits: a run would take back the undo, and end the redo."""
    global _seen, _answered
    if scene.coda.live:
        _answered = _state(scene)
        _seen = _seen if runs.current else _answered


def look(context: bpy.types.Context) -> bool:
    """Cancels a run that is out of date, or starts one. False once there is nothing to wait for."""
    global _seen, _answered
    scene, run = context.scene, runs.current
    if not (scene.coda.live and scene.coda.take.format):
        return False
    before, _seen = _seen, _state(scene)
    if run:
        if run.reoptimizing and not run.is_landing and before not in (None, _seen):
            run.cancel()
            _answered = _answered if _answered == _seen else None  # she may yet drop the drag
        return True
    if not (takes.keys_changed(scene.coda.take) or unsolved(scene)):
        _answered = None
    elif _seen != _answered:
        if before != _seen or _is_busy(context):
            return True
        _answered = _seen
        _start(scene.coda.take)
    return runs.current is not None


def _is_busy(context: bpy.types.Context) -> bool:
    """Reading the scene leaves Edit mode for a moment, and changes the frame."""
    return is_editing(context) or context.mode not in ("OBJECT", "POSE") or bpy.app.is_job_running("RENDER")


def _state(scene: bpy.types.Scene) -> State:
    watched = map(takes.mover_of, scene.coda.take.watched)
    return scene.session_uid, scene.coda.shown, takes.motion_print(watched), directing_print(scene)


def _start(take: Any) -> None:
    if takes.edited_pose(take):
        runs.message = HAND_EDITED
    elif bpy.ops.coda.reoptimize.poll():
        bpy.ops.coda.reoptimize("EXEC_DEFAULT", True, live=True)
    redraw_twice()


def _tick() -> float | None:
    """A timer has no window of its own, and a modal operator needs one."""
    windows = bpy.context.window_manager.windows
    window = next((each for each in windows if each.scene == bpy.context.scene), windows[0])
    with bpy.context.temp_override(window=window):
        return LOOK_SECONDS if look(bpy.context) else None
