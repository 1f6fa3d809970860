"""Blender tells nobody when a marker is moved or deleted, so a timer looks."""

from __future__ import annotations

from typing import Any

import bpy

from ..scene.stored.directing import directing_print
from . import live
from .common import redraw_twice, redraw_views

LOOK_SECONDS = 0.2

_seen: tuple[Any, ...] = ()


def start() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_tick, first_interval=LOOK_SECONDS, persistent=True)


def stop() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def _tick() -> float:
    global _seen
    scene = bpy.context.scene
    before, _seen = _seen, directing_print(scene) if scene and scene.coda.take.format else ()
    if _seen and before != _seen:
        redraw_twice()
        redraw_views()
        live.wake(scene)
    return LOOK_SECONDS
