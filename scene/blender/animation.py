"""All that may move a mover besides a hand: its keys, NLA strips, drivers and physics."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import bpy
import numpy as np

from .actions import action_of, curves_in, curves_of
from .changes import CHANNELS
from .movers import Mover

CUSTOM = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]')
CLIP_KEYS, CLIP_SPACING = 10, 2.5  # so many keys, so many frames apart, were sampled and not posed


class Setting(NamedTuple):
    """A property of an object, other than its transform, that can be keyed."""

    owner: bpy.types.Object
    path: str

    @property
    def value(self) -> Any:
        return self.owner.path_resolve(self.path)

    def assign(self, undo: ExitStack, value: Any) -> None:
        undo.callback(self.set, self.value)
        self.set(value)

    def set(self, value: Any) -> None:
        if custom := CUSTOM.fullmatch(self.path):
            holder = self.owner.path_resolve(custom[1]) if custom[1] else self.owner
            holder[bpy.utils.unescape_identifier(custom[2])] = value
        else:
            above, _, name = self.path.rpartition(".")
            setattr(self.owner.path_resolve(above), name, value)
        self.owner.update_tag()

    @property
    def exists(self) -> bool:
        try:
            return self.value is not None
        except ValueError:
            return False

    def curves(self) -> list[bpy.types.FCurve]:
        return [curve for curve in curves_of(self.owner) if curve.data_path == self.path]


def _paths(mover: Mover) -> set[str]:
    return {mover.path(channel) for channel in CHANNELS}


def drivers_of(mover: Mover) -> list[bpy.types.FCurve]:
    data = mover.owner.animation_data
    return [d for d in data.drivers if not d.mute and d.data_path in _paths(mover)] if data else []


def driving(mover: Mover) -> tuple[bpy.types.FCurve, Setting] | None:
    """Its only driver, if that reads nothing but one custom number of an object or a pose bone."""
    drivers = drivers_of(mover)
    if len(drivers) != 1:
        return None
    variables = drivers[0].driver.variables
    if len(variables) != 1 or variables[0].type != "SINGLE_PROP":
        return None
    setting = Setting(variables[0].targets[0].id, variables[0].targets[0].data_path)
    is_custom = isinstance(setting.owner, bpy.types.Object) and CUSTOM.fullmatch(setting.path)
    return (drivers[0], setting) if is_custom and setting.exists and type(setting.value) is float else None


def moving_curves(mover: Mover) -> list[bpy.types.FCurve]:
    """Those on its transform, and on the property that drives it."""
    driven = driving(mover)
    return mover.curves() + (driven[1].curves() if driven else [])


def _strips(owner: bpy.types.Object) -> Iterator[bpy.types.NlaStrip]:
    data = owner.animation_data
    tracks = data.nla_tracks[:] if data and data.use_nla else []
    for track in [track for track in tracks if track.is_solo] or [t for t in tracks if not t.mute]:
        yield from (strip for strip in track.strips if strip.action and not strip.mute)


def strip_curves(mover: Mover) -> list[tuple[bpy.types.NlaStrip, bpy.types.FCurve]]:
    """The NLA's curves on its transform, but for those that its own action overrides."""
    strips = list(_strips(mover.owner))
    if not strips:
        return []
    paths = _paths(mover)
    own = set() if nla_interferes(mover.owner) else {(c.data_path, c.array_index) for c in mover.curves()}
    return [
        (strip, curve)
        for strip in strips
        for curve in curves_in(strip.action)
        if curve.data_path in paths and not curve.mute and (curve.data_path, curve.array_index) not in own
    ]


def nla_interferes(owner: bpy.types.Object) -> bool:
    """Whether the NLA plays otherwise than under its active action."""
    data = owner.animation_data
    if not (data and data.use_nla):
        return False
    is_mixed = data.action_blend_type != "REPLACE" and any(_strips(owner))
    return is_mixed or data.action_influence < 1 or any(track.is_solo for track in data.nla_tracks)


def keys_of(curve: bpy.types.FCurve) -> np.ndarray:
    """(K, 2) frames and values."""
    points = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", points.ravel())
    return points


def plays_clip(mover: Mover) -> bool:
    """A finished motion, such as an import brings: in the NLA, stashed there, or keyed on most frames."""
    curves = moving_curves(mover)
    if strip_curves(mover):
        return True
    if not curves:
        return False
    data, action = mover.owner.animation_data, action_of(mover.owner)
    if any(strip.action == action for track in data.nla_tracks for strip in track.strips):
        return True
    frames = [keys_of(curve)[:, 0] for curve in curves]
    return any(len(at) >= CLIP_KEYS and np.median(np.diff(at)) <= CLIP_SPACING for at in frames)


def is_simulated(mover: Mover) -> bool:
    body = None if mover.bone else mover.owner.rigid_body
    world = bpy.context.scene.rigidbody_world
    return bool(body and world and world.enabled and body.type == "ACTIVE" and not body.kinematic)
