"""A checksum for each bone and frame of the character's keys. It tells a keyed pin from any other edit."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from ..blender.actions import curves_in, fingerprint
from ..blender.animation import keys_of
from ..blender.slices import Steps, pause
from . import takes

Prints = dict[str, np.ndarray]  # by the path of a bone: a column for each frame, and one on either side


def note_baked_keys(scene: bpy.types.Scene) -> Steps[None]:
    """The shown take's keys count as ours, unless she has edited it by then."""
    prints = _prints(scene.coda.take)
    yield from pause()
    if not takes.edited_pose(take := scene.coda.take):
        _store(take, prints)


def note_older_keys(settings: Any) -> None:
    """For the takes of a file from before there were pins, as far as they are still as baked."""
    for take in settings.takes:
        if take.action and not take.directions.key_prints and _fingerprint(take) == take.action_print:
            _store(take, _prints(take))


def forgive(take: Any, frame: int, held_by_pin: Callable[[set[str]], set[str]]) -> bool:
    """Once no other key differs, the take counts as unedited. Returns whether any still does.

    held_by_pin: of the paths of the bones that she has keyed at that frame, those that a pin now holds.
    """
    if not (ours := _stored(take)):
        return takes.edited_pose(take)
    column, now, blank = frame - take.first_frame + 1, _prints(take), np.zeros(take.frames + 2, np.uint32)
    held = held_by_pin({path for path, row in _changes(ours, now).items() if row[column]})
    for path in held:
        ours[path] = ours.get(path, blank).copy()
        ours[path][column] = now.get(path, blank)[column]
    differs = any(row.any() for row in _changes(ours, now).values())
    if held:
        _store(take, ours)
        take.action_print = take.action_print if differs else _fingerprint(take)
    return differs


def _fingerprint(take: Any) -> str:
    return fingerprint(curves_in(take.action))


def _changes(ours: Prints, now: Prints) -> Prints:
    return {path: np.not_equal(ours.get(path, 0), now.get(path, 0)) for path in ours.keys() | now.keys()}


def _prints(take: Any) -> Prints:
    """Handles are left out, since a new key moves those of its neighbours."""
    prints: Prints = {}
    for curve in curves_in(take.action) if take.action else ():
        keys, kinds = keys_of(curve), np.empty(len(curve.keyframe_points), np.int32)
        curve.keyframe_points.foreach_get("interpolation", kinds)
        path, bracket, channel = curve.data_path.partition('"]')
        salt = zlib.crc32(
            repr((channel or path, curve.array_index, curve.mute, len(curve.modifiers))).encode()
        )
        bits = keys.view(np.uint32)
        sums = (bits[:, 1] + 31 * bits[:, 0] + kinds.view(np.uint32) + 1) * np.uint32(salt | 1)
        columns = (np.rint(keys[:, 0]).astype(int) - take.first_frame + 1).clip(0, take.frames + 1)
        np.add.at(prints.setdefault(path + bracket, np.zeros(take.frames + 2, np.uint32)), columns, sums)
    return prints


def _store(take: Any, prints: Prints) -> None:
    take.directions.key_prints = takes.pack({"paths": list(prints), "sums": np.array(list(prints.values()))})


def _stored(take: Any) -> Prints:
    try:
        saved = takes.unpacked(take.directions.key_prints)
    except CodaError:  # there are none, so no edit can be told from another
        return {}
    return dict(zip(saved["paths"], saved["sums"], strict=True))
