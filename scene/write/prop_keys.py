"""A Result's track as keys on the prop and its part."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.contract import Problem, Request, Result
from ..blender.meshes import split
from ..read.order import Order
from ..read.props import SceneProp
from ..stored import takes
from .mover_keys import STRAYED as STRAYED  # released under this module
from .mover_keys import Fit, Moving, against_parents, corners_of, key_movers, set_aside_notices, strays

TOLERANCE = 0.00028  # metres between the keys and the track, with room for Blender's single precision


def key_notices(order: Order[Request], keyed: list[takes.Keyed]) -> list[str]:
    """What became of her own keys."""
    notices = list(order.rest.notices) if order.rest else []
    if count := len(_target_frames(order)):
        notices.append(f"Target poses from your keys: {count}.")
    return notices + set_aside_notices(keyed)


def _target_frames(order: Order[Request]) -> list[int]:
    return sorted({frame for targets in order.request.targets.values() for frame in targets.frames.tolist()})


def key_prop(
    undo: ExitStack, scene: bpy.types.Scene, prop: SceneProp, order: Order[Request], result: Result
) -> tuple[list[takes.Keyed], list[Problem]]:
    space, base, part = order.space, result.track.base, result.track.part
    if order.rest:
        base, part = base @ order.rest.base, part @ order.rest.part
    solids = zip((prop.root, prop.part), (base, part), split(prop.pieces, prop.part), strict=True)
    in_world = [
        Moving(mover, space.motions_out(motion), corners_of(pieces))
        for mover, motion, pieces in solids
        if mover
    ]
    worlds = [each.mover.world() for each in in_world]
    tolerance, wanted = TOLERANCE / space.unit, np.union1d(result.key_frames, _target_frames(order))
    moving = [each for each in against_parents(in_world) if each.needs_keys(tolerance)]
    fits = [Fit(each, wanted, tolerance / len(moving)) for each in moving]
    between = [mover for mover in prop.own_carriers() if mover not in (prop.root, prop.part)]
    return key_movers(undo, order, fits, between), strays(scene, order, in_world, worlds)
