"""Adds the add-on's classes to Blender, and takes them away."""

import bpy

from . import operators, panels, preferences, properties, runs
from .coda_core.worker.shared import stop_worker

CLASSES = (preferences.Preferences, *properties.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for kind in CLASSES:
        bpy.utils.register_class(kind)
    bpy.types.Scene.coda = bpy.props.PointerProperty(type=properties.Settings)
    bpy.app.handlers.load_pre.append(_forget_run)


def unregister() -> None:
    runs.forget()
    stop_worker()
    bpy.app.handlers.load_pre.remove(_forget_run)
    del bpy.types.Scene.coda
    for kind in reversed(CLASSES):
        bpy.utils.unregister_class(kind)


@bpy.app.handlers.persistent
def _forget_run(*_: object) -> None:
    runs.forget()
