"""Adds the add-on to Blender, and takes all of it away again."""

import atexit
from contextlib import ExitStack

import bpy

from . import operators, panels, preferences, properties, runs
from .coda_core.worker.shared import stop_worker
from .environment import setting_up
from .operators import live, watching
from .operators import set_up as set_up_operators
from .operators.common import redraw
from .overlay import drawing, handles, pins
from .panels import set_up as set_up_panel
from .scene.blender import markers
from .scene.blender.slices import note_touch
from .scene.character.puppet import remove_puppets
from .scene.stored.key_prints import note_older_keys
from .scene.write.drafts import remove_drafts

CLASSES = (
    preferences.Preferences,
    *properties.CLASSES,
    *set_up_operators.CLASSES,
    *operators.CLASSES,
    *set_up_panel.CLASSES,  # before the others, which puts it on top
    *panels.CLASSES,
)

_removals = ExitStack()


def register() -> None:
    """All or nothing: Blender does not call `unregister` after a failure here."""
    with ExitStack() as undo:
        for kind in (*CLASSES, handles.CODA_GGT_handles):
            bpy.utils.register_class(kind)
            undo.callback(bpy.utils.unregister_class, kind)
        bpy.types.Scene.coda = bpy.props.PointerProperty(type=properties.Settings)
        undo.callback(delattr, bpy.types.Scene, "coda")
        bpy.types.Scene.coda_directing = bpy.props.PointerProperty(type=properties.DirectingView)
        undo.callback(delattr, bpy.types.Scene, "coda_directing")
        for tag in markers.TAGS:
            setattr(bpy.types.TimelineMarker, tag, bpy.props.IntProperty(default=markers.HERS))
            undo.callback(delattr, bpy.types.TimelineMarker, tag)
        bpy.types.Object.coda_bones = bpy.props.PointerProperty(
            type=properties.BoneMatch, override={"LIBRARY_OVERRIDABLE"}
        )
        undo.callback(delattr, bpy.types.Object, "coda_bones")
        for event, handler in (
            ("load_pre", _forget_run),
            ("load_post", _opened),
            ("load_post", _went_back),
            ("undo_post", _went_back),
            ("redo_post", _went_back),
            ("save_pre", _tidy),
            ("depsgraph_update_post", _updated),
        ):
            getattr(bpy.app.handlers, event).append(handler)
            undo.callback(getattr(bpy.app.handlers, event).remove, handler)
        undo.callback(drawing.remove_handler, drawing.add_handler())
        for draw in (pins.draw, handles.draw):
            undo.callback(drawing.remove_handler, drawing.add_flat_handler(draw))
        watching.start()
        undo.callback(watching.stop)
        if _is_python_module():
            # Whatever is still registered when Python ends is freed after it, which crashes or hangs.
            undo.callback(atexit.unregister, atexit.register(unregister))
        _removals.push(undo.pop_all())


def unregister() -> None:
    runs.forget()
    live.stop()
    stop_worker()
    setting_up.stop()
    while bpy.app.timers.is_registered(redraw):  # it may be there more than once
        bpy.app.timers.unregister(redraw)
    _removals.close()


def _is_python_module() -> bool:
    """The application has freed its own data by the time that Python's exit handlers run."""
    return bool(getattr(bpy.app, "module", not bpy.app.binary_path))  # older Blenders have no `module`


@bpy.app.handlers.persistent
def _forget_run(*_: object) -> None:
    runs.forget()


@bpy.app.handlers.persistent
def _opened(*_: object) -> None:
    for scene in bpy.data.scenes:
        if not scene.library:
            note_older_keys(scene.coda)


@bpy.app.handlers.persistent
def _went_back(*_: object) -> None:
    _tidy()
    live.accept(bpy.context.scene)


@bpy.app.handlers.persistent
def _tidy(*_: object) -> None:
    note_touch()
    remove_puppets()
    remove_drafts()


@bpy.app.handlers.persistent
def _updated(scene: bpy.types.Scene, *_: object) -> None:
    note_touch()
    if scene == bpy.context.scene:
        live.wake(scene)
