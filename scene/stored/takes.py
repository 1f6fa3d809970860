"""The take that is saved in the .blend file: what we keyed, how to take it off, and what she has changed."""

from __future__ import annotations

import base64
import json
from collections.abc import Container, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...coda_core.errors import CodaError
from ...coda_core.worker.codec import decode, encode
from ..blender.actions import action_of, check_can_key, curves_in, fingerprint, play, slot_of
from ..blender.animation import Setting, drivers_of, moving_curves, strip_curves
from ..blender.changes import assign, in_scene, set_rotation_mode
from ..blender.movers import Mover

FORMAT = 3  # a shot: `things` in place of `prop` and `part`
# Still written where it suffices. 1 had no start pose and no words in its steps, and is read as it is.
ONE_PROP_FORMAT = 2


@dataclass(frozen=True)
class Keyed:
    """A mover that plays an action of ours, and what it was like before."""

    mover: Mover
    action: bpy.types.Action
    earlier: bpy.types.Action | None
    earlier_slot: str
    rest: dict[str, Any]  # by the name of the channel or setting
    settings: dict[str, Any] = field(default_factory=dict)  # by path: other properties that it keys


def mover_of(record: Any) -> Mover | None:
    """The mover that a stored reference names, if it is still in the scene."""
    mover = Mover(record.owner, record.bone)
    return mover if in_scene(record.id_data, record.owner) and mover.exists else None


def refer_to(record: Any, mover: Mover | None) -> None:
    record.owner, record.bone = (mover.owner, mover.bone) if mover else (None, "")


def is_shot(take: Any) -> bool:
    return take.format >= FORMAT


def handled(take: Any) -> list[Mover]:
    """What an export holds: the prop and its part, or a shot's moving things with all that they hang from."""
    records = moving_things(take) if is_shot(take) else (take.prop, take.part)
    return [mover for mover in map(mover_of, records) if mover]


def moving_things(take: Any) -> list[Any]:
    """The records of those that moved at the last solve or have keys now, and of what they hang from."""
    names = set()
    for record in take.things:
        if record.moves or ((mover := mover_of(record)) and moving_curves(mover)):
            while record and record.name not in names:
                names.add(record.name)
                record = take.things.get(record.hangs_from)
    return [record for record in take.things if record.name in names]


def check_format(take: Any) -> None:
    if take.format > FORMAT:
        raise CodaError("This file's take was saved by a newer version of the add-on; update the add-on.")


def playing(take: Any) -> list[tuple[Any, Mover]]:
    """The records of the movers that still play the take's keys."""
    return [(r, m) for r in take.keyed if (m := mover_of(r)) and r.action and action_of(m.owner) == r.action]


def take_off(undo: ExitStack, take: Any) -> None:
    """Puts all that we keyed back as it stood before, with the actions that it had."""
    for record, mover in reversed(playing(take)):
        check_can_key(mover.owner)
        _put_back(undo, mover, json.loads(record.rest), record.action)
        for path, value in json.loads(record.settings or "{}").items():
            if (setting := Setting(mover.owner, path)).exists:
                setting.assign(undo, value)
        play(undo, mover.owner, record.earlier, record.earlier_slot)


def _put_back(undo: ExitStack, mover: Mover, rest: dict[str, Any], action: bpy.types.Action) -> None:
    holder, animated = mover.holder, {(curve.data_path, curve.array_index) for curve in curves_in(action)}
    switched = rest.pop("rotation_mode", None)
    if switched:
        set_rotation_mode(undo, holder, switched)
    if "matrix_parent_inverse" in rest:
        assign(undo, holder, "matrix_parent_inverse", Matrix(rest.pop("matrix_parent_inverse")))
    for name, values in rest.items():
        if name == "location" or (name != "scale" and not switched):
            # A channel without keys stays where she has put it since.
            now, path = getattr(holder, name), mover.path(name)
            values = [value if (path, i) in animated else now[i] for i, value in enumerate(values)]
        assign(undo, holder, name, values)


def edited_pose(take: Any) -> bool:
    return _edited(take.action, take.action_print)


def edited_keys(take: Any, ignored: Container[bpy.types.Action] = ()) -> bool:
    return any(_edited(r.action, r.action_print) for r in take.keyed if r.action not in ignored)


def _edited(action: bpy.types.Action | None, baked: str) -> bool:
    """An action with a fake user is never deleted, so its edits are safe."""
    return action is not None and not action.use_fake_user and fingerprint(curves_in(action)) != baked


def motion_print(movers: Iterable[Mover | None]) -> str:
    """Changes when their keys, or their channels without keys, do; but not with the current frame."""
    state = []
    for mover in movers:
        if mover:
            curves = moving_curves(mover)
            played = [*curves, *drivers_of(mover), *(curve for _, curve in strip_curves(mover))]
            animated = {(curve.data_path, curve.array_index) for curve in played}
            for name in ("location", mover.rotation, "scale"):
                path = mover.path(name)
                state += [
                    str(v) for i, v in enumerate(getattr(mover.holder, name)) if (path, i) not in animated
                ]
            state += [fingerprint(curves)] if curves else []
    return " ".join(state)


def keys_changed(take: Any) -> bool:
    """Whether the prop moves otherwise than at the last solve. Cheap enough for a panel."""
    return bool(take.format) and motion_print(map(mover_of, take.watched)) != take.motion_print


def pack(saved: dict[str, Any]) -> str:
    return base64.b64encode(encode(saved)).decode()


def unpack(take: Any) -> dict[str, Any]:
    return unpacked(take.saved)


def unpacked(text: str) -> dict[str, Any]:
    try:
        return dict(decode(base64.b64decode(text)))
    except ValueError as error:
        raise CodaError(
            "What this file saved of the last solve is damaged; generate the take again."
        ) from error


def replace_keyed(take: Any, keyed: list[Keyed]) -> None:
    dropped = {record.action for record in take.keyed}
    set_aside = {record.earlier for record in take.keyed}
    take.keyed.clear()
    for entry in keyed:
        _add_record(take, entry)
    for action in set_aside - dropped:
        keep(action)
    for action in dropped:
        discard(action)
    for entry in keyed:  # the name is free only now
        entry.action.name = _numbered(take, f"CoDA {entry.mover.owner.name}")


def renew_keyed(take: Any, keyed: list[Keyed]) -> None:
    """For movers that were keyed again, over the take's own keys. They still go back to before the take."""
    for entry in keyed:
        record = next(
            (r for r in take.keyed if mover_of(r) == entry.mover and r.action == entry.earlier), None
        )
        if record is None:
            _add_record(take, entry)
        else:
            dropped, record.action, record.slot = record.action, entry.action, slot_of(entry.mover.owner)
            record.action_print = fingerprint(curves_in(entry.action))
            discard(dropped)
        entry.action.name = _numbered(take, f"CoDA {entry.mover.owner.name}")


def _add_record(take: Any, entry: Keyed) -> None:
    record = take.keyed.add()
    refer_to(record, entry.mover)
    record.action, record.earlier, record.earlier_slot = entry.action, entry.earlier, entry.earlier_slot
    record.slot, record.rest = slot_of(entry.mover.owner), json.dumps(entry.rest)
    record.settings, record.action_print = json.dumps(entry.settings), fingerprint(curves_in(entry.action))


def replace_action(
    take: Any, action: bpy.types.Action, displaced: bpy.types.Action | None, digest: str = ""
) -> None:
    """displaced: what the rig played until now, which may be hers. digest: the fingerprint, if known."""
    dropped, take.action = take.action, action
    take.action_print = digest or fingerprint(curves_in(action))
    if displaced != dropped:
        keep(displaced)
    discard(dropped)
    action.name = _numbered(take, "CoDA Take")


def _numbered(take: Any, name: str) -> str:
    number = take.id_data.coda.shown + 1
    return f"{name} {number}" if number > 1 else name


def keep(action: bpy.types.Action | None) -> None:
    if action and not action.users:  # or it would be lost on saving
        action.use_fake_user = True


def discard(action: bpy.types.Action | None) -> None:
    """Unless something else uses it, such as an NLA strip or a fake user."""
    if action and not action.users:
        bpy.data.actions.remove(action)


def rest_values(mover: Mover) -> dict[str, Any]:
    """All that keying a mover may change."""
    names = ["location", mover.rotation]
    names += [] if mover.bone else ["rotation_mode", "scale", "matrix_parent_inverse"]
    return {name: np.array(getattr(mover.holder, name)).tolist() for name in names}
