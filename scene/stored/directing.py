"""Pins, steps and handles together: their format, and whether the take has yet to follow them."""

from __future__ import annotations

from typing import Any

import bpy

from ...coda_core.errors import CodaError
from . import handles, pins, steps

FORMAT = 1


def is_readable(take: Any) -> bool:
    return take.directions.format <= FORMAT


def check_format(take: Any) -> None:
    if not is_readable(take):
        raise CodaError("This take's pins were saved by a newer version of the add-on; update the add-on.")


def directing_print(scene: bpy.types.Scene) -> tuple[Any, ...]:
    """Changes with all that she asks of the shown take's body."""
    placings = [handles.placing(handle) for handle in scene.coda.take.directions.handles]
    return pins.pins_print(pins.pins_now(scene)), steps.bounds_now(scene), placings


def unsolved(scene: bpy.types.Scene) -> list[str]:
    """Which of "pins", "steps" and "handles" have changed since the last solve. Cheap enough for a panel."""
    directions = scene.coda.take.directions
    changed = {
        "pins": pins.pins_print(pins.pins_now(scene)) != directions.pins_print,
        "steps": steps.are_dragged(scene),
        "handles": any(map(handles.is_dragged, directions.handles)),
    }
    return [name for name, differs in changed.items() if differs]


def note_markers(scene: bpy.types.Scene) -> None:
    """Records in the shown take what she has done to its markers, before they go."""
    if is_readable(scene.coda.take):
        pins.set_pins(scene, pins.pins_now(scene))
        steps.note_steps(scene)


def show_markers(scene: bpy.types.Scene) -> None:
    """The shown take's, in place of any other's."""
    pins.mark_pins(scene)
    steps.mark_steps(scene)


def refresh_markers(scene: bpy.types.Scene) -> None:
    note_markers(scene)
    show_markers(scene)


def put_back(scene: bpy.types.Scene) -> None:
    """The step markers and the handles go back to where the last solve had them."""
    take = scene.coda.take
    steps.set_steps(scene, steps.solved_steps(take))
    for handle in take.directions.handles:
        handles.put_back(handle)
