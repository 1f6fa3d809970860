"""Actions and curves, alike from Blender 4.2, which has no slots, to 5, which has no `Action.fcurves`."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from .changes import created
from .slices import Steps, pause, sliceable

SLOTTED = bpy.app.version >= (4, 4, 0)


def action_of(owner: bpy.types.Object) -> bpy.types.Action | None:
    return owner.animation_data.action if owner.animation_data else None


def slot_of(owner: bpy.types.Object) -> str:
    slot = owner.animation_data.action_slot if SLOTTED and owner.animation_data else None
    return slot.identifier if slot else ""


def is_linked(owner: bpy.types.Object) -> bool:
    return bool(owner.library or (owner.override_library and owner.override_library.is_system_override))


def check_can_key(owner: bpy.types.Object) -> None:
    if is_linked(owner):
        raise CodaError(
            f"'{owner.name}' is linked from another file; make it local or override it first, "
            "or press Make Usable in the panel."
        )
    if owner.animation_data and owner.animation_data.use_tweak_mode:
        raise CodaError(f"'{owner.name}' has an NLA strip open for editing; leave tweak mode first.")


def play(undo: ExitStack, owner: bpy.types.Object, action: bpy.types.Action | None, slot: str = "") -> None:
    """Makes `action` the owner's active one."""
    if owner.animation_data is None:
        owner.animation_data_create()
        undo.callback(owner.animation_data_clear)
    undo.callback(_bind, owner, action_of(owner), slot_of(owner))
    _bind(owner, action, slot)


def _bind(owner: bpy.types.Object, action: bpy.types.Action | None, slot: str) -> None:
    owner.animation_data.action = action
    if SLOTTED and action:  # without its slot an action plays nothing
        owner.animation_data.action_slot = action.slots.get(slot)


def play_new(undo: ExitStack, owner: bpy.types.ID, name: str, slot: str = "") -> bpy.types.Action:
    """slot: the `slot_name` of what is to play it later, if the owner only stands in for that."""
    action = created(undo, bpy.data.actions, name)
    slot = action.slots.new(owner.id_type, slot or slot_name(owner)).identifier if SLOTTED else ""
    play(undo, owner, action, slot)
    return action


def slot_name(owner: bpy.types.ID) -> str:
    """That of the slot that it last played: Blender looks for that name when she picks her own clip again."""
    last = owner.animation_data.last_slot_identifier if SLOTTED and owner.animation_data else ""
    return str(last[2:] or owner.name)  # the first two letters are the type


def play_copy(undo: ExitStack, owner: bpy.types.Object, name: str) -> bpy.types.Action:
    """Swaps the owner's action for a copy, or for a new one if it plays nothing."""
    earlier = action_of(owner)
    if earlier is None or not curves_of(owner):
        return play_new(undo, owner, name)
    action = earlier.copy()
    undo.callback(bpy.data.actions.remove, action)
    action.name, action.use_fake_user, action.use_frame_range = name, False, False
    play(undo, owner, action, slot_of(owner))
    return action


def _bag(owner: bpy.types.Object, ensure: bool = False) -> Any:
    """What holds the `fcurves` and `groups` that the owner plays, or None."""
    action = action_of(owner)
    if action is None or not SLOTTED:
        return action
    slot = owner.animation_data.action_slot
    if slot is None or not (ensure or (action.layers and action.layers[0].strips)):
        return None
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(slot, ensure=ensure)


def curves_of(owner: bpy.types.Object) -> list[bpy.types.FCurve]:
    bag = _bag(owner)
    return list(bag.fcurves) if bag else []


def curves_in(action: bpy.types.Action, slot: str | None = None) -> list[bpy.types.FCurve]:
    """Of all its slots, or of one."""
    if not SLOTTED:
        return list(action.fcurves)
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [curve for bag in bags if slot in (None, bag.slot.identifier) for curve in bag.fcurves]


def remove_curve(owner: bpy.types.Object, curve: bpy.types.FCurve) -> None:
    _bag(owner).fcurves.remove(curve)


def add_curve(
    owner: bpy.types.Object, path: str, index: int, group: str, frames: np.ndarray, values: np.ndarray
) -> bpy.types.FCurve:
    """A Bezier curve with automatic handles, written in bulk."""
    bag = _bag(owner, ensure=True)
    curve = bag.fcurves.new(path, index=index)
    curve.group = bag.groups.get(group) or bag.groups.new(group)
    curve.auto_smoothing = "CONT_ACCEL"  # whatever the preferences say: it keeps handles a third long
    curve.keyframe_points.add(len(frames))
    curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).astype(np.float32).ravel())
    curve.update()
    return curve


@sliceable
def fingerprint(curves: Iterable[bpy.types.FCurve]) -> Steps[str]:
    """Changes with anything that changes the curves' values, but not with selection or a bone's name."""
    digests = []
    for curve in curves:
        yield from pause()
        keys = curve.keyframe_points
        modifiers = [(modifier.type, modifier.mute) for modifier in curve.modifiers]
        channel = curve.data_path.rpartition(".")[2], curve.array_index
        digest = hashlib.sha256(repr((channel, curve.mute, curve.extrapolation, modifiers)).encode())
        for name in ("co", "handle_left", "handle_right"):
            points = np.empty(2 * len(keys), np.float32)
            keys.foreach_get(name, points)
            digest.update(points.tobytes())
        for name in ("interpolation", "easing"):
            kinds = np.empty(len(keys), np.int32)
            keys.foreach_get(name, kinds)
            digest.update(kinds.tobytes())
        digests.append(digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()
