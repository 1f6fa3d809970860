"""Additive NLA layers above an action, which then plays in a strip: its seat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy

from .actions import SLOTTED, action_of, play, play_new, slot_of
from .changes import assign


def _above(owner: bpy.types.Object, strip: bpy.types.NlaStrip) -> list[bpy.types.NlaStrip]:
    """The additive strips on higher tracks."""
    tracks = owner.animation_data.nla_tracks[:]
    own = next(number for number, track in enumerate(tracks) if strip in track.strips[:])
    return [each for track in tracks[own + 1 :] for each in track.strips if each.blend_type != "REPLACE"]


def _adds_on_top(owner: bpy.types.Object) -> bool:
    return bool(owner.animation_data.action_blend_type != "REPLACE")


def seat_of(owner: bpy.types.Object, action: bpy.types.Action | None) -> bpy.types.NlaStrip | None:
    """The strip that plays `action` under a layer. One with no layer above it is a clip that she keeps."""
    data = owner.animation_data
    if not (action and data and data.use_nla) or action_of(owner) == action:
        return None
    strips = (strip for track in data.nla_tracks if not track.mute for strip in track.strips)
    playing = [strip for strip in strips if strip.action == action and not strip.mute]
    return next((strip for strip in playing[::-1] if _adds_on_top(owner) or _above(owner, strip)), None)


def layer_actions(owner: bpy.types.Object, action: bpy.types.Action | None) -> list[bpy.types.Action]:
    if not (strip := seat_of(owner, action)):
        return []
    return list(filter(None, (*(each.action for each in _above(owner, strip)), action_of(owner))))


def slot_playing(owner: bpy.types.Object, action: bpy.types.Action) -> str:
    strip = seat_of(owner, action)
    return _slot(strip) if strip else slot_of(owner)


def _slot(strip: bpy.types.NlaStrip) -> str:
    return strip.action_slot.identifier if SLOTTED and strip.action_slot else ""


def seat(undo: ExitStack, strip: bpy.types.NlaStrip, action: bpy.types.Action, slot: str) -> None:
    """Makes the strip play all of `action`, at the action's own frames."""
    played = strip.action_frame_start, strip.action_frame_end
    undo.callback(_fill, strip, strip.action, _slot(strip), played, (strip.frame_start, strip.frame_end))
    _fill(strip, action, slot, tuple(action.frame_range), tuple(action.frame_range))


def _fill(
    strip: bpy.types.NlaStrip,
    action: bpy.types.Action,
    slot: str,
    played: tuple[float, ...],
    placed: tuple[float, ...],
) -> None:
    strip.action = action
    if SLOTTED:
        strip.action_slot = action.slots.get(slot) or next(iter(action.slots), None)
    strip.action_frame_end = max(played[1], strip.action_frame_end)  # neither end may pass the other
    strip.action_frame_start, strip.action_frame_end = played
    strip.frame_end = max(placed[1], strip.frame_end)
    strip.frame_start, strip.frame_end = placed


@contextmanager
def unlayered(owner: bpy.types.Object, action: bpy.types.Action | None) -> Iterator[None]:
    """For the block `action` is the active one, and the layers above it are silent. Set the frame in it."""
    with ExitStack() as undo:
        if strip := seat_of(owner, action):
            data = owner.animation_data
            for each in (strip, *_above(owner, strip)):
                assign(undo, each, "mute", True)
            play(undo, owner, action, _slot(strip))
            assign(undo, data, "action_blend_type", "REPLACE")
            assign(undo, data, "action_influence", 1.0)
            assign(undo, data, "action_extrapolation", strip.extrapolation)
        yield


def add_layer(undo: ExitStack, owner: bpy.types.Object, name: str) -> bpy.types.Action:
    """Pushes the active action down, as the NLA editor does, and makes an empty one that combines with it."""
    data = owner.animation_data
    if action := action_of(owner):
        track = data.nla_tracks.new()
        undo.callback(data.nla_tracks.remove, track)
        strip = track.strips.new(action.name, int(action.frame_range[0]), action)
        track.name, strip.blend_type = action.name, data.action_blend_type
        strip.extrapolation, strip.use_sync_length = data.action_extrapolation, True
        if data.action_influence < 1:
            strip.use_animated_influence, strip.influence = True, data.action_influence
            strip.keyframe_insert("influence", frame=strip.frame_start)
        seat(undo, strip, action, slot_of(owner))
    for setting, value in (("blend_type", "COMBINE"), ("extrapolation", "HOLD"), ("influence", 1.0)):
        assign(undo, data, f"action_{setting}", value)
    assign(undo, data, "use_nla", True)
    return play_new(undo, owner, name)
