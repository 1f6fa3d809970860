"""World motions as keys on movers that may hang from one another: a prop and its part, or a shot's things."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...coda_core.geometry.rigid import transform
from ..blender.animation import is_simulated, plays_clip
from ..blender.meshes import Piece, box_corners
from ..blender.movers import Mover
from ..blender.sparse_keys import moves, write_keys
from ..read.order import Order
from ..read.tracks import key_span
from ..stored import takes
from .taking_over import overrule, take_over

STRAYED = 0.002  # metres


@dataclass(frozen=True)
class Moving:
    """In the scene's space and units."""

    mover: Mover
    motion: np.ndarray  # (T, 4, 4) from where it stands
    points: np.ndarray  # (P, 3) around its faces
    pieces: Sequence[Piece] = ()

    def moves(self) -> bool:
        return bool(np.abs(self.motion - np.eye(4)).max() > 1e-4)

    def needs_keys(self, tolerance: float) -> bool:
        return moves(self.motion, self.points, tolerance / 8) or _moves_itself(self.mover)


def solid(mover: Mover, motion: np.ndarray, pieces: Sequence[Piece]) -> Moving:
    return Moving(mover, motion, corners_of(pieces), pieces)


def _moves_itself(mover: Mover) -> bool:
    return bool(key_span([mover])) or is_simulated(mover)


def restless(solids: Sequence[Moving], leading: Iterable[Mover]) -> list[Mover]:
    """The `leading` carriers, and other pieces that a clip or physics would move. The solids are left out."""
    own = {each.mover for each in solids}
    below = (m for each in solids for piece in each.pieces for m in piece.carriers if own & set(m.lineage()))
    others = [mover for mover in dict.fromkeys(below) if plays_clip(mover) or is_simulated(mover)]
    return [mover for mover in dict.fromkeys((*leading, *others)) if mover not in own]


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
    for mover in filter(_moves_itself, between):
        take_over(undo, mover, np.eye(4)[None], keyed)
        overrule(undo, mover, keyed, order.first_frame)
    for fit in fits:
        mover, motion, points = fit.moving.mover, fit.moving.motion, fit.moving.points
        take_over(undo, mover, motion, keyed, fit.tumbles)
        write_keys(undo, mover, motion, points, fit.wanted, order.first_frame, fit.tolerance, fit.tumbles)
    for fit in fits:  # asking a driver evaluates the scene, which would move those not yet keyed
        overrule(undo, fit.moving.mover, keyed, order.first_frame)
    return keyed


def set_aside_notices(keyed: list[takes.Keyed]) -> list[str]:
    hers = {entry.mover.owner.name: entry.earlier.name for entry in keyed if entry.earlier}
    notices = [f"The action '{action}' of '{name}' is set aside, unchanged." for name, action in hers.items()]
    return notices + [
        f"The take keys {path} of '{entry.mover.owner.name}', since that decides how it moves."
        for entry in keyed
        for path in entry.settings
    ]
