"""Cutters, hulls and spare levels of detail move with their part, even where they do not hang from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import bpy
import numpy as np

from ..blender.actions import is_linked
from ..blender.aids import Aids
from ..blender.changes import wake
from ..blender.movers import Mover
from ..read.order import Order
from ..read.tracks import key_frames
from ..stored import takes
from .mover_keys import Fit, Moving, against_parents, key_movers

TOLERANCE = 0.0005  # metres


def key_followers(
    undo: ExitStack, scene: bpy.types.Scene, order: Order, solids: Sequence[Moving]
) -> list[takes.Keyed]:
    """The scene must be on the first frame, and the solids must have their keys."""
    hosts = dict(_hosts(scene, solids))
    if not hosts:
        return []
    followers = [Moving(mover, host.motion, host.points) for mover, host in hosts.items()]
    tolerance, fits = TOLERANCE / order.space.unit, []
    for each in against_parents([*solids, *followers])[len(solids) :]:
        if each.needs_keys(tolerance):
            frames = np.array(key_frames([hosts[each.mover].mover]), int) - order.first_frame
            fits.append(Fit(each, frames[(frames >= 0) & (frames < order.frames)], tolerance))
    with ExitStack() as awake:
        wake(awake, scene, [fit.moving.mover.owner for fit in fits])
        return key_movers(undo, order, fits, [])


def _hosts(scene: bpy.types.Scene, solids: Sequence[Moving]) -> Iterator[tuple[Mover, Moving]]:
    aids = Aids(scene)
    shown = {piece.carriers[0]: solid for solid in solids for piece in solid.pieces}
    carrying = {mover for solid in solids for piece in solid.pieces for mover in piece.carriers}
    for obj in scene.objects:
        host = obj.type == "MESH" and aids.host(obj)
        solid = shown.get(Mover(host)) if host else None
        if not solid or obj not in aids or is_linked(obj) or obj.find_armature():
            continue
        if Mover(obj) not in carrying and solid.mover not in Mover(obj).lineage():
            yield Mover(obj), solid
