"""The scene's takes side by side: one is shown, and she may flip to another or keep only one."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...coda_core.errors import CodaError
from ..blender.actions import action_of, check_can_key, play, slot_of
from ..blender.changes import (
    CHANNELS,
    assign,
    in_scene,
    keeping_frame,
    object_mode,
    set_rotation_mode,
    transaction,
)
from ..blender.layers import seat, seat_of
from . import directing, takes

KEYED_FIELDS = (
    "owner", "bone", "action", "action_print", "slot", "earlier", "earlier_slot", "rest", "settings",
)  # fmt: skip


def show_take(scene: bpy.types.Scene, index: int) -> None:
    settings = scene.coda
    if not 0 <= index < len(settings.takes):
        raise CodaError(f"There is no take {index + 1}; the scene has {len(settings.takes)}.")
    if index != settings.shown:
        with object_mode(), keeping_frame(scene):
            flip(settings, index)


def flip(settings: Any, index: int) -> None:
    """As `show_take`, for a caller that is in Object mode and sets the frame afterwards."""
    wanted = settings.takes[index]
    takes.check_format(wanted)
    note_how_it_stands(settings)
    with transaction() as undo:
        takes.take_off(undo, settings.take)
        displaced = _put_on(undo, settings, wanted)
    settings.shown = index
    directing.show_markers(settings.id_data)
    for action in displaced:  # she may have given the rig or the prop an action of her own meanwhile
        takes.keep(action)


@contextmanager
def trying_on(settings: Any, take: Any) -> Iterator[None]:
    """The scene plays `take` for the block, and nothing is recorded. The caller sets the frame."""
    takes.check_format(take)
    with ExitStack() as undo:
        if take != settings.take:
            takes.take_off(undo, settings.take)
            _put_on(undo, settings, take)
        yield


def note_how_it_stands(settings: Any) -> None:
    """Records what the shown take needs beside its actions, before another takes its place."""
    take, rig = settings.take, settings.rig
    directing.note_markers(settings.id_data)
    if in_scene(settings.id_data, rig):
        take.placing = json.dumps({name: list(getattr(rig, name)) for name in CHANNELS})
        if action_of(rig) == take.action:
            take.slot = slot_of(rig)
    for record, mover in takes.playing(take):
        names = set(json.loads(record.rest)) & {"rotation_mode", "scale", "matrix_parent_inverse"}
        names |= {mover.rotation} if "rotation_mode" in names else set()
        record.ready = json.dumps({name: np.array(getattr(mover.holder, name)).tolist() for name in names})
        record.slot = slot_of(mover.owner)


def _put_on(undo: ExitStack, settings: Any, take: Any) -> list[bpy.types.Action | None]:
    """Returns the actions that it has displaced."""
    players = [(mover, record) for record in take.keyed if (mover := takes.mover_of(record))]
    actions = [(mover.owner, record.action, record.slot) for mover, record in players]
    channels = [(mover.holder, record.ready) for mover, record in players]
    if in_scene(settings.id_data, settings.rig):
        if take.action and (strip := seat_of(settings.rig, settings.take.action)):  # under her layers
            check_can_key(settings.rig)
            seat(undo, strip, take.action, take.slot)
        else:
            actions.append((settings.rig, take.action, take.slot))
        channels.append((settings.rig, take.placing))
    displaced = [action_of(owner) for owner, _, _ in actions]
    for owner, action, slot in actions:
        check_can_key(owner)
        play(undo, owner, action, slot)
    for holder, stored in channels:
        values = json.loads(stored or "{}")
        if mode := values.pop("rotation_mode", None):
            set_rotation_mode(undo, holder, mode)
        for name, value in values.items():
            assign(undo, holder, name, Matrix(value) if name == "matrix_parent_inverse" else value)
    return displaced


def others_edited(settings: Any) -> bool:
    """Whether keeping only the shown take would lose something that she has changed by hand."""
    staying = {record.action for record in settings.take.keyed}
    others = [take for index, take in enumerate(settings.takes) if index != settings.shown]
    return any(takes.edited_pose(take) or takes.edited_keys(take, staying) for take in others)


def keep_take(settings: Any, overwrite: bool) -> None:
    if not overwrite and others_edited(settings):
        raise CodaError("Another take has been edited by hand; pass the overwrite option to delete it.")
    drop_others(settings)


def drop_others(settings: Any) -> None:
    for index in reversed(range(len(settings.takes))):
        if index != settings.shown:
            action = settings.takes[index].action
            takes.replace_keyed(settings.takes[index], [])
            settings.takes.remove(index)
            takes.discard(action)
    settings.shown = 0


def add_take(settings: Any, sharing_keys: bool) -> None:
    """An empty record becomes the shown one. sharing_keys: the prop plays the same keys as in the last."""
    shared = [{name: getattr(record, name) for name in KEYED_FIELDS} for record in settings.take.keyed]
    take = settings.takes.add()
    settings.shown = len(settings.takes) - 1
    for fields in shared if sharing_keys else ():
        record = take.keyed.add()
        for name, value in fields.items():
            setattr(record, name, value)
