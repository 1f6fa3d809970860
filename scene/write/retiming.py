"""Puts the things' keys on the clock of her dragged steps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from ...coda_core.script.retiming import new_frames
from ..blender.actions import action_of, check_can_key, curves_in, fingerprint, slot_of
from ..blender.animation import keys_of, moving_curves, strip_curves
from ..blender.changes import assign
from ..blender.movers import Mover
from ..stored import takes

POINTS = ("co", "handle_left", "handle_right")
ROOMY = 5  # frames from the next key beyond which half a frame does not show, so a key stays on a whole one


@contextmanager
def on_the_clock(scene: bpy.types.Scene, clock: np.ndarray | None) -> Iterator[None]:
    """For the block, the take's things and its length are as they will be once it has landed."""
    with ExitStack() as undo:
        if clock is not None:
            retime(undo, scene.coda.take, clock)
            assign(undo, scene.coda.take, "frames", len(clock))
        yield


def retime(undo: ExitStack, take: Any, clock: np.ndarray) -> None:
    """clock: for each new frame, the old one that it shows. Keys that were ours still count as ours."""
    movers = {mover for mover in map(takes.mover_of, (*take.watched, *take.keyed)) if mover}
    for mover in movers:
        _check_can_retime(mover, {each.owner for each in movers})
    curves = {c.as_pointer(): c for m in movers for c in moving_curves(m) if len(c.keyframe_points)}.values()
    if not curves:
        return
    ours = [r for r in take.keyed if r.action and fingerprint(curves_in(r.action)) == r.action_print]
    old = np.unique(np.concatenate([keys_of(curve)[:, 0] for curve in curves])).astype(float)
    new = _new_times(old - take.first_frame, clock) + take.first_frame
    for curve in curves:
        points = {name: _read(curve, name) for name in POINTS}
        undo.callback(_write, curve, points)
        _write(curve, _stretched(points, np.interp(points["co"][:, 0], old, new)))
        curve.update()
    for record in ours:
        assign(undo, record, "action_print", fingerprint(curves_in(record.action)))


def _new_times(old: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """For the keys of all things at once, so that one that rides in another stays in step with it."""
    new = np.where(old > 0, new_frames(clock, old), old)
    gaps = np.diff(new, prepend=-np.inf, append=np.inf)
    is_roomy = np.minimum(gaps[1:], gaps[:-1]) > ROOMY
    return np.where(is_roomy & (old % 1 == 0), new.round(), new)


def _stretched(points: dict[str, np.ndarray], frames: np.ndarray) -> dict[str, np.ndarray]:
    """With the keys at `frames`. Each handle keeps its share of the way to the next key."""
    old, moved = points["co"][:, 0], {name: each.copy() for name, each in points.items()}
    scales = np.pad(np.diff(frames) / np.maximum(np.diff(old), 1e-6), 1, constant_values=1)
    for name, scale in zip(POINTS, (0, scales[:-1], scales[1:]), strict=True):
        moved[name][:, 0] = frames + scale * (points[name][:, 0] - old)
    return moved


def _read(curve: bpy.types.FCurve, name: str) -> np.ndarray:
    points = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get(name, points.ravel())
    return points


def _write(curve: bpy.types.FCurve, points: dict[str, np.ndarray]) -> None:
    for name, each in points.items():
        curve.keyframe_points.foreach_set(name, each.ravel())
    curve.id_data.update_tag()


def _check_can_retime(mover: Mover, owners: set[bpy.types.Object]) -> None:
    owner, action = mover.owner, action_of(mover.owner)
    instead = "or press Put Back and move its keys yourself"
    if strip_curves(mover):
        raise CodaError(
            f"'{mover.name}' plays an NLA strip, which a marker cannot retime; bake it, {instead}."
        )
    if action is None or not moving_curves(mover):
        return
    check_can_key(owner)
    if action.library:
        raise CodaError(f"The action '{action.name}' is linked from another file; make it local first.")
    if any(modifier.type == "CYCLES" for curve in moving_curves(mover) for modifier in curve.modifiers):
        raise CodaError(
            f"The keys of '{mover.name}' repeat, so a marker cannot retime them; bake them first."
        )
    for other in bpy.data.objects:
        if other not in owners and (action_of(other), slot_of(other)) == (action, slot_of(owner)):
            raise CodaError(
                f"'{other.name}' shares the action of '{mover.name}', and would be retimed too; "
                "give it a copy first."
            )
