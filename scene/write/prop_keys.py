"""A Result's track as keys on the prop and its part."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.contract import Problem, Request, Result, Track
from ..blender.meshes import split
from ..read.order import Order
from ..read.props import SceneProp
from ..stored import takes
from .mover_keys import STRAYED as STRAYED  # released under this module
from .mover_keys import Fit, Moving, against_parents, key_movers, restless, set_aside_notices, solid
from .playback import Playback, as_problems

TOLERANCE = 0.00028  # metres between the keys and the track, with room for Blender's single precision


def key_notices(order: Order[Request], keyed: list[takes.Keyed]) -> list[str]:
    """What became of her own keys."""
    notices = list(order.rest.notices) if order.rest else []
    if count := len(_target_frames(order)):
        notices.append(f"Target poses from your keys: {count}.")
    return notices + set_aside_notices(keyed)


def _target_frames(order: Order[Request]) -> list[int]:
    return sorted({frame for targets in order.request.targets.values() for frame in targets.frames.tolist()})


def prop_solids(prop: SceneProp, order: Order[Request], track: Track) -> list[Moving]:
    base, part = track.base, track.part
    if order.rest:
        base, part = base @ order.rest.base, part @ order.rest.part
    solids = zip((prop.root, prop.part), (base, part), split(prop.pieces, prop.part), strict=True)
    return [
        solid(mover, order.space.motions_out(motion), pieces) for mover, motion, pieces in solids if mover
    ]


def key_solids(
    undo: ExitStack, prop: SceneProp, order: Order[Request], solids: list[Moving], key_frames: np.ndarray
) -> list[takes.Keyed]:
    tolerance, wanted = TOLERANCE / order.space.unit, np.union1d(key_frames, _target_frames(order))
    moving = [each for each in against_parents(solids) if each.needs_keys(tolerance)]
    fits = [Fit(each, wanted, tolerance / len(moving)) for each in moving]
    return key_movers(undo, order, fits, restless(solids, prop.own_carriers()))


def key_prop(
    undo: ExitStack, scene: bpy.types.Scene, prop: SceneProp, order: Order[Request], result: Result
) -> tuple[list[takes.Keyed], list[Problem]]:
    """For scripts; the bake plays the character along with it."""
    solids = prop_solids(prop, order, result.track)
    playback = Playback(solids, order.space)
    keyed = key_solids(undo, prop, order, solids, result.key_frames)
    return keyed, as_problems((t, fault) for t in playback.play(scene, order) for fault in playback.faults(t))
