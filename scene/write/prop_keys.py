"""A Result's track as keys on the prop and its part."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import bpy
import numpy as np

from ...coda_core.contract import Problem, Result
from ...coda_core.geometry.rigid import transform
from ..blender.actions import action_of, check_can_key, play_copy, remove_curve, slot_of
from ..blender.meshes import box_corners, split
from ..blender.movers import Mover
from ..blender.sparse_keys import moves, write_keys
from ..blender.turnable import prepare_to_turn
from ..read.order import Order
from ..read.props import SceneProp
from ..read.tracks import key_span
from ..stored import takes

TOLERANCE = 0.00028  # metres between the keys and the track, with room for Blender's single precision
STRAYED = 0.002


def key_notices(order: Order, keyed: list[takes.Keyed]) -> list[str]:
    """What became of her own keys."""
    notices = list(order.rest.notices) if order.rest else []
    if count := len(_target_frames(order)):
        notices.append(f"Target poses from your keys: {count}.")
    hers = {entry.mover.owner.name: entry.earlier.name for entry in keyed if entry.earlier}
    return notices + [
        f"The action '{action}' of '{name}' is set aside, unchanged." for name, action in hers.items()
    ]


def _target_frames(order: Order) -> list[int]:
    return sorted({frame for targets in order.request.targets.values() for frame in targets.frames.tolist()})


def key_prop(
    undo: ExitStack, scene: bpy.types.Scene, prop: SceneProp, order: Order, result: Result
) -> tuple[list[takes.Keyed], list[Problem]]:
    space, base, part = order.space, result.track.base, result.track.part
    if order.rest:
        base, part = base @ order.rest.base, part @ order.rest.part
    base, part = space.motions_out(base), space.motions_out(part)
    points, *others = (
        box_corners(np.concatenate([box_corners(piece.mesh.vertices) for piece in group]))
        for group in split(prop.pieces, prop.part)
        if group
    )
    tracks, jobs = [(prop.root, base, points)], []
    if prop.part:
        own = others[0]
        tracks.append((prop.part, part, own))
        if prop.root in prop.part.lineage():
            part = np.linalg.inv(base) @ part
            points = np.concatenate([points, box_corners(transform(part, own))])
        jobs.append((prop.part, part, own))
    jobs.insert(0, (prop.root, base, points))
    worlds = [mover.world() for mover, _, _ in tracks]

    tolerance = TOLERANCE / space.unit
    jobs = [job for job in jobs if moves(job[1], job[2], tolerance / 8) or key_span(job[:1])]
    keyed: list[takes.Keyed] = []
    for mover in prop.own_carriers():  # her keys at other levels would play on top of ours
        if mover not in (prop.root, prop.part) and key_span([mover]):
            keyed.append(_take_over(undo, mover, np.eye(4)[None], keyed))
    wanted = np.union1d(result.key_frames, _target_frames(order))
    for mover, motion, points in jobs:
        keyed.append(_take_over(undo, mover, motion, keyed))
        write_keys(undo, mover, motion, points, wanted, order.first_frame, tolerance / len(jobs))
    return keyed, _strays(scene, order, tracks, worlds)


def _take_over(undo: ExitStack, mover: Mover, motion: np.ndarray, keyed: list[takes.Keyed]) -> takes.Keyed:
    """Gives the mover an action of ours, which keeps all that its earlier one played but its transform."""
    check_can_key(mover.owner)
    earlier, slot = action_of(mover.owner), slot_of(mover.owner)
    before, always = takes.rest_values(mover), ("location", mover.rotation)
    prepare_to_turn(undo, mover, motion)
    after = takes.rest_values(mover)
    rest = {name: value for name, value in before.items() if name in always or value != after[name]}
    shared = next((entry for entry in keyed if entry.mover.owner == mover.owner), None)
    if shared:  # an armature and its bone
        entry = replace(shared, mover=mover, rest=rest)
    else:
        entry = takes.Keyed(mover, play_copy(undo, mover.owner, "CoDA"), earlier, slot, rest)
    for curve in mover.curves():
        remove_curve(mover.owner, curve)
    return entry


def _strays(
    scene: bpy.types.Scene,
    order: Order,
    tracks: list[tuple[Mover, np.ndarray, np.ndarray]],
    worlds: list[np.ndarray],
) -> list[Problem]:
    """Plays a few frames, since constraints, drivers and animated parents have the last word over keys."""
    missed: dict[Mover, list[int]] = {}
    for frame in np.linspace(0, order.request.frames - 1, 9).astype(int).tolist():
        scene.frame_set(order.first_frame + frame)
        for (mover, motion, points), world in zip(tracks, worlds, strict=True):
            astray = np.linalg.inv(motion[frame]) @ mover.world() @ np.linalg.inv(world)
            if moves(astray, points, STRAYED / order.space.unit):
                missed.setdefault(mover, []).append(frame)
    return [
        Problem(
            f"A constraint, a driver or a parent keeps '{mover.name}' from following the hand.", at[0], at[-1]
        )
        for mover, at in missed.items()
    ]
