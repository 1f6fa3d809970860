"""World motions as keys on movers that may hang from one another: a prop and its part, or a shot's things."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...coda_core.contract import Problem
from ...coda_core.geometry.rigid import transform
from ..blender.actions import action_of, check_can_key, play_copy, remove_curve, slot_of
from ..blender.meshes import Piece, box_corners
from ..blender.movers import Mover
from ..blender.sparse_keys import moves, write_keys
from ..blender.turnable import avoid_gimbal_lock, prepare_to_turn
from ..read.order import Order
from ..read.tracks import key_span
from ..stored import takes

STRAYED = 0.002  # metres
STRAY_SAMPLES = 9


@dataclass(frozen=True)
class Moving:
    """In the scene's space and units."""

    mover: Mover
    motion: np.ndarray  # (T, 4, 4) from where it stands
    points: np.ndarray  # (P, 3) around its faces

    def needs_keys(self, tolerance: float) -> bool:
        """It moves, or her own keys would move it."""
        return moves(self.motion, self.points, tolerance / 8) or bool(key_span([self.mover]))


@dataclass(frozen=True)
class Fit:
    moving: Moving  # as `against_parents` gives it
    wanted: np.ndarray  # frames, from 0, at which to begin the fit
    tolerance: float
    tumbles: bool = False  # it may turn any way, and gets as few keys as can be found


def corners_of(pieces: Iterable[Piece]) -> np.ndarray:
    return box_corners(np.concatenate([box_corners(piece.mesh.vertices) for piece in pieces]))


def against_parents(in_world: Sequence[Moving]) -> list[Moving]:
    """Each one's motion as if those above it stood still, with points around all that it carries."""
    by_mover, found = {each.mover: each for each in in_world}, []
    for each in in_world:
        parent = next((by_mover[m] for m in list(each.mover.lineage())[1:] if m in by_mover), None)
        motion = np.linalg.inv(parent.motion) @ each.motion if parent else each.motion
        carried = [
            box_corners(transform(np.linalg.inv(each.motion) @ other.motion, other.points))
            for other in in_world
            if other is not each and each.mover in other.mover.lineage()
        ]
        found.append(Moving(each.mover, motion, np.concatenate([each.points, *carried])))
    return found


def key_movers(
    undo: ExitStack, order: Order, fits: Sequence[Fit], between: Iterable[Mover]
) -> list[takes.Keyed]:
    """between: movers at other levels, where her keys would play on top of ours, and so are set aside."""
    keyed: list[takes.Keyed] = []
    for mover in between:
        if key_span([mover]):
            keyed.append(_take_over(undo, mover, np.eye(4)[None], keyed))
    for fit in fits:
        mover, motion, points = fit.moving.mover, fit.moving.motion, fit.moving.points
        keyed.append(_take_over(undo, mover, motion, keyed, fit.tumbles))
        write_keys(undo, mover, motion, points, fit.wanted, order.first_frame, fit.tolerance, fit.tumbles)
    return keyed


def _take_over(
    undo: ExitStack, mover: Mover, motion: np.ndarray, keyed: list[takes.Keyed], tumbles: bool = False
) -> takes.Keyed:
    """Gives the mover an action of ours, which keeps all that its earlier one played but its transform."""
    check_can_key(mover.owner)
    earlier, slot = action_of(mover.owner), slot_of(mover.owner)
    before, always = takes.rest_values(mover), ("location", mover.rotation)
    prepare_to_turn(undo, mover, motion)
    if tumbles:
        avoid_gimbal_lock(undo, mover, motion)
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


def strays(
    scene: bpy.types.Scene,
    order: Order,
    in_world: Sequence[Moving],
    worlds: Sequence[np.ndarray],
    also: Iterable[int] = (),
) -> list[Problem]:
    """Plays a few frames, since constraints, drivers and animated parents have the last word over keys.

    worlds: where each mover stood before its keys. also: further frames to play, from 0.
    """
    missed: dict[Mover, list[int]] = {}
    for frame in sorted({*np.linspace(0, order.frames - 1, STRAY_SAMPLES).astype(int).tolist(), *also}):
        scene.frame_set(order.first_frame + frame)
        for each, world in zip(in_world, worlds, strict=True):
            astray = np.linalg.inv(each.motion[frame]) @ each.mover.world() @ np.linalg.inv(world)
            if moves(astray, each.points, STRAYED / order.space.unit):
                missed.setdefault(each.mover, []).append(frame)
    return [
        Problem(
            f"A constraint, a driver or a parent keeps '{mover.name}' from following the hand.", at[0], at[-1]
        )
        for mover, at in missed.items()
    ]


def set_aside_notices(keyed: list[takes.Keyed]) -> list[str]:
    hers = {entry.mover.owner.name: entry.earlier.name for entry in keyed if entry.earlier}
    return [f"The action '{action}' of '{name}' is set aside, unchanged." for name, action in hers.items()]
