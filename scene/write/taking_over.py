"""Makes a mover obey our keys, whatever moved it before. Her own actions and strips stay unchanged."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import bpy
import numpy as np

from ..blender.actions import action_of, add_curve, check_can_key, play_copy, remove_curve, slot_of
from ..blender.animation import Setting, driving, is_simulated, keys_of, strip_curves
from ..blender.changes import preserve
from ..blender.movers import Mover
from ..blender.splicing import cover
from ..blender.turnable import avoid_gimbal_lock, prepare_to_turn
from ..stored import takes

NUDGES = (1e-2, -1e-2)  # of a driving property, which may be clamped on one side
TRIED = np.linspace(-1, 2, 25)  # shares of its expected way at which the driver is asked


def take_over(
    undo: ExitStack, mover: Mover, motion: np.ndarray, keyed: list[takes.Keyed], tumbles: bool = False
) -> None:
    """Gives it an action of ours, which keeps all that its earlier one played but its transform."""
    check_can_key(mover.owner)
    before, always = takes.rest_values(mover), ("location", mover.rotation)
    prepare_to_turn(undo, mover, motion)
    if tumbles:
        avoid_gimbal_lock(undo, mover, motion)
    after = takes.rest_values(mover)
    rest = {name: value for name, value in before.items() if name in always or value != after[name]}
    keyed.append(replace(_ours(undo, mover, keyed), rest=rest))
    for curve in mover.curves():
        remove_curve(mover.owner, curve)


def overrule(undo: ExitStack, mover: Mover, keyed: list[takes.Keyed], frame: int) -> None:
    """Once it has its keys: they win over its NLA strips and its physics, and go to what drives it."""
    _key_driving(undo, mover, keyed)
    channels = {(curve.data_path, curve.array_index) for _, curve in strip_curves(mover)}
    for path, index in sorted(channels - {(c.data_path, c.array_index) for c in mover.curves()}):
        name = path.rpartition(".")[2]
        preserve(undo, mover.holder, name)
        value = getattr(mover.holder, name)[index]
        add_curve(mover.owner, path, index, mover.bone or "Object Transforms", np.r_[frame], np.r_[value])
    cover(mover.owner, frame)
    if is_simulated(mover):
        animated = Setting(mover.owner, "rigid_body.kinematic")
        _take_setting(undo, animated, keyed)
        animated.assign(undo, True)
        add_curve(mover.owner, animated.path, 0, "Physics", np.r_[frame], np.r_[1.0])


def _ours(undo: ExitStack, mover: Mover, keyed: list[takes.Keyed]) -> takes.Keyed:
    """One action serves an armature, its bones and its properties."""
    if shared := next((entry for entry in keyed if entry.mover.owner == mover.owner), None):
        return replace(shared, mover=mover, rest={}, settings={})
    earlier, slot = action_of(mover.owner), slot_of(mover.owner)
    return takes.Keyed(mover, play_copy(undo, mover.owner, "CoDA"), earlier, slot, {})


def _take_setting(undo: ExitStack, setting: Setting, keyed: list[takes.Keyed]) -> None:
    check_can_key(setting.owner)
    keyed.append(replace(_ours(undo, Mover(setting.owner), keyed), settings={setting.path: setting.value}))
    setting.assign(undo, setting.value)  # playing the keys will overwrite it
    for curve in setting.curves():
        remove_curve(setting.owner, curve)


def _key_driving(undo: ExitStack, mover: Mover, keyed: list[takes.Keyed]) -> None:
    """Moves the curve of a driven channel to the property, in that one's values."""
    if not (driven := driving(mover)):
        return
    driver, setting = driven
    channel = driver.data_path, driver.array_index
    curve = next((each for each in mover.curves() if (each.data_path, each.array_index) == channel), None)
    if curve or setting.curves():
        _take_setting(undo, setting, keyed)
    if curve is None:
        return
    keys = keys_of(curve)
    outputs, inputs = _response(mover, driver, setting, keys[:, 1])
    made = add_curve(
        setting.owner, setting.path, 0, "Properties", keys[:, 0], np.interp(keys[:, 1], outputs, inputs)
    )
    for old, new in zip(curve.keyframe_points, made.keyframe_points, strict=True):
        if old.handle_left_type == "ALIGNED":
            new.handle_left_type = new.handle_right_type = "FREE"
            for side in ("handle_left", "handle_right"):
                frame, value = getattr(old, side)
                setattr(new, side, (frame, np.interp(value, outputs, inputs)))
            new.handle_left_type = new.handle_right_type = "ALIGNED"
    made.update()
    remove_curve(mover.owner, curve)


def _response(
    mover: Mover, driver: bpy.types.FCurve, setting: Setting, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Rising values of the driven channel around those `wanted`, and the property's value for each."""
    now, driver.driver.is_valid = setting.value, True  # Blender gives up on one that has failed once

    def ask(value: float) -> float:
        setting.set(float(value))
        bpy.context.view_layer.update()
        shown = mover.owner.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return float(shown.path_resolve(driver.data_path)[driver.array_index])

    here = ask(now)
    slope = max(((ask(now + nudge) - here) / nudge for nudge in NUDGES), key=abs)
    ends = now + (np.array([wanted.min(), wanted.max()]) - here) / (slope or np.inf)
    inputs = ends[0] + TRIED * (ends[1] - ends[0])
    outputs = np.array([ask(value) for value in inputs])
    ask(now)
    rises = np.diff(outputs) > 0
    kept = np.r_[rises, False] | np.r_[False, rises] if rises.any() else slice(None)
    return outputs[kept], inputs[kept]
