"""What follows when she edits a setting."""

from contextlib import suppress
from typing import Any

import bpy
from mathutils import Matrix, Vector

from .. import runs
from ..coda_core.errors import CodaError
from ..coda_core.language import read_for_pack
from ..coda_core.script.verbs import nouns
from ..environment.choices import pack_has_clip
from ..environment.warming import start_workers
from ..scene.blender.meshes import CHARACTER_MARK
from ..scene.blender.movers import Mover
from ..scene.read.nouns import match_things
from ..scene.read.props import detect
from ..scene.stored.panel_settings import is_her_edit, quietly, reset_part, show_found


def is_scenery(holder: Any, obj: bpy.types.Object) -> bool:
    """What an object field offers."""
    return CHARACTER_MARK not in obj and obj.type not in ("CAMERA", "LIGHT") and bool(obj.users_collection)


def find_again(settings: Any, context: bpy.types.Context) -> None:
    """An update callback cannot report, so a refusal goes to the panel."""
    if not is_her_edit() or settings.prop is None or not (settings.find_part or settings.find_joint):
        return
    words: tuple[str, ...] = ()
    with suppress(CodaError):
        words = read_for_pack(settings.prompt, pack_has_clip()).part_words
    try:
        detect(settings.id_data, words)
        runs.message = ""
    except CodaError as error:
        show_found(settings, None, None)
        runs.message = str(error)


def match_again(settings: Any) -> None:
    if is_her_edit():
        try:
            match_things(settings.id_data, pack_has_clip())
        except CodaError as error:
            runs.message = str(error)


def _warm_up(settings: Any) -> None:
    if is_her_edit() and not bpy.app.background and not runs.current:
        start_workers(settings)


def live_toggled(settings: Any, context: bpy.types.Context) -> None:
    if settings.live:
        _warm_up(settings)


def work_chosen(settings: Any, context: bpy.types.Context) -> None:
    """Another quality or number of takes may need the second worker."""
    if settings.prompt.strip() or settings.prop:
        _warm_up(settings)


def prop_picked(settings: Any, context: bpy.types.Context) -> None:
    if settings.prop and nouns.IT in settings.matches:  # the Object is her newer answer
        settings.matches[nouns.IT].chosen = False
    if is_her_edit():
        reset_part(settings)
        find_again(settings, context)
        match_again(settings)
        if settings.prop:
            _warm_up(settings)


def prompt_typed(settings: Any, context: bpy.types.Context) -> None:
    if settings.find_part and settings.part:  # its words may name another part
        find_again(settings, context)
    match_again(settings)
    if settings.prompt.strip():
        _warm_up(settings)


def match_picked(match: Any, context: bpy.types.Context) -> None:
    if is_her_edit():
        with quietly():
            match.bone = match.bone if match.owner and Mover(match.owner, match.bone).exists else ""
        match.chosen, runs.message = match.owner is not None, ""
        match_again(match.id_data.coda)


def part_picked(settings: Any, context: bpy.types.Context) -> None:
    if is_her_edit():
        with quietly():
            settings.find_part, settings.find_joint = False, True
        find_again(settings, context)


def find_part_toggled(settings: Any, context: bpy.types.Context) -> None:
    if is_her_edit() and settings.find_part:
        reset_part(settings)
        find_again(settings, context)


def joint_edited(settings: Any, context: bpy.types.Context) -> None:
    if is_her_edit():
        with quietly():
            settings.find_part = settings.find_joint = False


def find_joint_toggled(settings: Any, context: bpy.types.Context) -> None:
    (find_again if settings.find_joint else joint_edited)(settings, context)


def start_picked(settings: Any, context: bpy.types.Context) -> None:
    if settings.start:  # both would take its place
        settings.start_at_rig = settings.start_in_pose = False
    match_again(settings)


def seconds_set(settings: Any, context: bpy.types.Context) -> None:
    settings.auto_seconds = False


def get_auto_seconds(settings: Any) -> bool:
    """A file from before the switch has it on only if no duration was ever set there."""
    if settings.is_property_set("auto_chosen"):
        return settings.auto_chosen
    return not settings.is_property_set("seconds")


def set_auto_seconds(settings: Any, on: bool) -> None:
    settings.auto_chosen = on


# The axis and the pivot are shown in the world but kept in the prop's space, so that they move with it.


def _prop_matrix(settings: Any) -> Matrix:
    return settings.prop.matrix_world if settings.prop else Matrix()


def get_axis(settings: Any) -> Vector:
    return _prop_matrix(settings).to_3x3() @ Vector(settings.local_axis)


def set_axis(settings: Any, axis: tuple[float, ...]) -> None:
    settings.local_axis = _prop_matrix(settings).to_3x3().inverted_safe() @ Vector(axis)


def get_pivot(settings: Any) -> Vector:
    return _prop_matrix(settings) @ Vector(settings.local_pivot)


def set_pivot(settings: Any, pivot: tuple[float, ...]) -> None:
    settings.local_pivot = _prop_matrix(settings).inverted_safe() @ Vector(pivot)
