"""A shot's tracks as keys on its things. Her parenting stays as it is."""

from __future__ import annotations

from contextlib import ExitStack

import numpy as np
from numpy.typing import ArrayLike

from ...coda_core.geometry.rigid import transform
from ...coda_core.shot import ShotRequest, ShotResult
from ..blender.meshes import box_corners
from ..blender.sparse_keys import moves
from ..read.order import Order
from ..read.things import SceneThings
from ..stored import takes
from .mover_keys import Fit, Moving, against_parents, key_movers, restless

# Metres between the keys and a track. It is wider than one prop's, whose track is made of cubics.
TOLERANCE = 0.0007
RESTING = 5e-6  # metres a frame: the noise of single precision across a room
NEAR_REST = 2  # frames from the end of a rest within which a second key would only repeat the first


def whole_tracks(request: ShotRequest, result: ShotResult) -> dict[str, np.ndarray]:
    """Every thing's world motion (T, 4, 4). One without a track goes with what carries it, or stays."""
    carrier = {thing.name: thing.hangs_from or thing.rests_on for thing in request.things}
    still = np.tile(np.eye(4), (len(result.pelvis), 1, 1))

    def track(name: str) -> np.ndarray:
        for _ in carrier:  # no longer, even if two things should rest on each other
            name = name if name in result.tracks else carrier.get(name, "")
        return result.tracks[name].astype(float) if name in result.tracks else still

    return {name: track(name) for name in carrier}


def moved_things(request: ShotRequest, result: ShotResult) -> set[str]:
    tracks = whole_tracks(request, result)
    return {
        thing.name
        for thing in request.things
        if moves(tracks[thing.name], box_corners(thing.mesh.vertices), TOLERANCE / 8)
    }


def key_things(
    undo: ExitStack, things: SceneThings, order: Order[ShotRequest], result: ShotResult, solids: list[Moving]
) -> list[takes.Keyed]:
    space, tolerance = order.space, TOLERANCE / order.space.unit
    local = zip(things.movers, against_parents(solids), strict=True)
    moving = {name: each for name, each in local if each.needs_keys(tolerance)}
    fits = [
        Fit(
            each,
            _first_keys(each, result.key_frames.get(name, ()), RESTING / space.unit),
            tolerance / _longest_chain(each, list(moving.values())),
            tumbles=True,
        )
        for name, each in moving.items()
    ]
    return key_movers(undo, order, fits, restless(solids, things.own_carriers()))


def _first_keys(moving: Moving, key_frames: ArrayLike, resting: float) -> np.ndarray:
    """The ends of its rests, so that it keeps exactly still in them, and the solver's frames between."""
    places = transform(moving.motion, moving.points)
    going = np.linalg.norm(np.diff(places, axis=0), axis=-1).max(1) > resting  # from each frame to the next
    ends = np.flatnonzero(going[:-1] != going[1:]) + 1
    turns = [
        frame
        for frame in np.asarray(key_frames, int).tolist()
        if going[max(0, frame - NEAR_REST - 1) : frame + NEAR_REST + 1].all()
    ]
    return np.union1d(ends, turns)


def _longest_chain(one: Moving, keyed: list[Moving]) -> int:
    """How many keyed movers hang in a row with it. Their misses add up, so they share the tolerance."""
    movers = {each.mover for each in keyed}
    chains = (movers & set(each.mover.lineage()) for each in keyed)
    return max(len(chain) for chain in chains if one.mover in chain)
