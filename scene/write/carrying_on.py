"""The things in a take that lies within a longer shot: what moved them before it still does."""

from __future__ import annotations

import json
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..blender.actions import action_of, add_curve, curves_in, curves_of, play_new, remove_curve
from ..blender.animation import keys_of
from ..blender.changes import CHANNELS, assign, created
from ..blender.movers import ROTATIONS, Mover
from ..blender.rotations import channel_values, matrices, nearest_turn
from ..blender.splicing import Stretch, cover, splice
from ..read.order import Order
from ..stored import takes
from .taking_over import take_over

MEETS = 2e-3  # of a channel's value, within which the take leaves a thing where her later keys have it


def stretch_of(scene: bpy.types.Scene, order: Order) -> Stretch:
    first, last, seams = order.first_frame, order.first_frame + order.frames - 1, order.seams
    return Stretch(
        scene.frame_start, first if seams.joins else None, last if seams.resumes else None, scene.frame_end
    )


def carry_on(
    undo: ExitStack, scene: bpy.types.Scene, order: Order, keyed: list[takes.Keyed]
) -> list[takes.Keyed]:
    """keyed: what has just got the take's keys. Returns all that the take is to answer for.

    A take that joins the shown one inherits its things, so that taking it off takes off both.
    """
    if not (order.seams.joins or order.seams.resumes):
        return keyed
    keyed, stretch = list(keyed), stretch_of(scene, order)
    inherited = _inherited(scene.coda.take, keyed) if order.seams.joins and not order.keeps_keys else []
    for entry in inherited:
        if not any(entry.mover == other.mover for other in keyed):  # it stays where it has got to
            take_over(undo, entry.mover, np.eye(4)[None], keyed)
    for owner in dict.fromkeys(entry.mover.owner for entry in keyed):
        own = [entry for entry in keyed if entry.mover.owner == owner]
        settings = {path for entry in own for path in entry.settings}
        before = {path for entry in inherited if entry.mover.owner == owner for path in entry.settings}
        held = before - settings
        for curve in (curve for curve in curves_of(owner) if curve.data_path in held):
            remove_curve(owner, curve)
        _splice_things(undo, own, settings | held, stretch)
    return _merged(inherited, keyed)


def _inherited(take: Any, keyed: list[takes.Keyed]) -> list[takes.Keyed]:
    played = {entry.mover.owner: entry.earlier for entry in keyed}
    return [
        takes.Keyed(
            m, r.action, r.earlier, r.earlier_slot, json.loads(r.rest), json.loads(r.settings or "{}")
        )
        for r in take.keyed
        if (m := takes.mover_of(r)) and r.action and played.get(m.owner, action_of(m.owner)) == r.action
    ]


def _merged(inherited: list[takes.Keyed], keyed: list[takes.Keyed]) -> list[takes.Keyed]:
    """One for each mover, which leads back to how it was before either take."""
    origins, found = {entry.mover.owner: entry for entry in inherited}, dict[Mover, takes.Keyed]()
    for entry in (*keyed, *inherited):
        origin, later = origins.get(entry.mover.owner, entry), found.get(entry.mover, entry)
        found[entry.mover] = replace(
            later,
            earlier=origin.earlier,
            earlier_slot=origin.earlier_slot,
            rest=later.rest | entry.rest,
            settings=later.settings | entry.settings,
        )
    return list(found.values())


def _splice_things(undo: ExitStack, entries: list[takes.Keyed], settings: set[str], stretch: Stretch) -> None:
    """entries: those of one object."""
    owner, earlier = entries[0].mover.owner, entries[0].earlier
    others = curves_in(earlier, entries[0].earlier_slot) if earlier else []
    with ExitStack() as temporary:
        groups = [(settings, [curve for curve in others if curve.data_path in settings])]
        for entry in {entry.mover: entry for entry in entries[::-1]}.values():  # the first has its `rest`
            groups.append((set(map(entry.mover.path, CHANNELS)), _earlier_curves(temporary, entry, others)))
        for paths, curves in groups:
            goes_on = _meets(owner, paths, curves, stretch.last)
            splice(owner, curves, stretch if goes_on else stretch._replace(last=None))
    if stretch.first is not None and not earlier and owner.animation_data.nla_tracks:
        assign(undo, owner.animation_data, "action_extrapolation", "HOLD_FORWARD")
    if stretch.first is not None:
        cover(owner, stretch.first)


def _meets(
    owner: bpy.types.Object, paths: set[str], others: list[bpy.types.FCurve], last: int | None
) -> bool:
    """Whether her later keys go on from where the take leaves it. Otherwise it would jump to them."""
    if last is None:
        return False
    ours, hers = (
        {(c.data_path, c.array_index): c.evaluate(last) for c in curves if c.data_path in paths}
        for curves in (curves_of(owner), others)
    )
    now = {(path, index): np.ravel(owner.path_resolve(path))[index] for path, index in ours | hers}
    return all(
        abs(ours.get(channel, value) - hers.get(channel, value)) < MEETS for channel, value in now.items()
    )


def _earlier_curves(
    undo: ExitStack, entry: takes.Keyed, others: list[bpy.types.FCurve]
) -> list[bpy.types.FCurve]:
    """Those on its transform, keyed anew if it has another rotation mode or parent inverse by now."""
    mover, rest = entry.mover, entry.rest
    paths = {mover.path(channel) for channel in CHANNELS}
    curves = [curve for curve in others if curve.data_path in paths and len(curve.keyframe_points)]
    if not curves or not rest.keys() & {"rotation_mode", "matrix_parent_inverse"}:
        return curves
    obj, times = mover.owner, np.concatenate([keys_of(curve)[:, 0] for curve in curves])
    frames = np.arange(np.floor(times.min()), np.ceil(times.max()) + 1)
    mode = rest.get("rotation_mode", obj.rotation_mode)
    names = "location", ROTATIONS.get(mode, "rotation_euler"), "scale"
    values = {
        name: np.tile(np.array(rest.get(name, getattr(obj, name)), float), (len(frames), 1)) for name in names
    }
    for curve in (curve for curve in curves if curve.data_path in values and not curve.mute):
        values[curve.data_path][:, curve.array_index] = [curve.evaluate(frame) for frame in frames]
    change = np.array(
        obj.matrix_parent_inverse.inverted()
        @ Matrix(rest.get("matrix_parent_inverse", obj.matrix_parent_inverse))
    )
    linear = change[:3, :3] @ (matrices(mode, values[names[1]]) * values["scale"][:, None])
    turns = nearest_turn(linear)
    copy = created(undo, bpy.data.objects, "CoDA Earlier Keys", None)
    play_new(undo, copy, copy.name)
    for name, columns in (
        ("location", values["location"] @ change[:3, :3].T + change[:3, 3]),
        (mover.rotation, channel_values(obj.rotation_mode, turns, np.array(getattr(obj, mover.rotation)))),
        ("scale", (turns * linear).sum(1)),
    ):
        for index, column in enumerate(columns.T):
            count = len(column) if np.ptp(column) > 1e-6 else 1
            add_curve(copy, name, index, "Object Transforms", frames[:count], column[:count])
    return curves_of(copy)
