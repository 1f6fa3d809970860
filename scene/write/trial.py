"""Tries a small motion on the things before the long run, and refuses what Blender would not play."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import bpy
import numpy as np

from ...coda_core.contract import Check, Joint, Request, Result, Track
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import Z, compose, joint_poses, yaw
from ...coda_core.shot import ShotRequest, ShotResult
from ..character.sleep import asleep
from ..read.from_panel import moves_whole
from ..read.order import Order, reading
from ..read.shot_order import may_move
from .bake import AnyResult, find_subject
from .followers import key_followers
from .playback import Playback

SHARES = np.array([0, 0.3, 0.7, 1])  # frames that follow one another, so that physics runs
OF_RANGE = 0.2  # of a joint, which keeps within any limits that the take itself could
LIFT, TURN = 0.1, 0.2  # metres and radians
NO_BODY = np.zeros((len(SHARES), 3)), np.zeros((len(SHARES), 52, 3, 3))


def try_out(scene: bpy.types.Scene, order: Order) -> None:
    """Leaves the scene as it was. Where the motion is hers, that is what is tried."""
    request = order.request
    is_hers = bool(request.tracks) if isinstance(request, ShotRequest) else request.track is not None
    if not is_hers:
        request = request if isinstance(request, ShotRequest) else replace(request, targets={})
        order = replace(order, request=request).lasting(len(SHARES))
    result = _shot_trial(request) if isinstance(request, ShotRequest) else _prop_trial(request)
    with reading(scene, order.first_frame, order.keeps_keys or order.seams.joins), ExitStack() as undo:
        subject = find_subject(undo, scene, order)
        solids = subject.solids(order, result)
        playback = Playback(solids, order.space)
        subject.key(undo, order, result, solids)
        key_followers(undo, scene, order, solids)
        undo.callback(scene.frame_set, order.first_frame)
        if is_hers:
            undo.enter_context(asleep(scene, subject.carriers()))
        for fault in (fault for frame in playback.play(scene, order) for fault in playback.faults(frame)):
            raise CodaError(fault)


def _swing(joint: Joint) -> np.ndarray:
    return joint_poses(joint, OF_RANGE * SHARES * max(joint.opened, joint.closed, key=abs))


def _lift(vertices: np.ndarray) -> np.ndarray:
    turns, middle = yaw(TURN * SHARES), vertices.mean(0)
    return compose(turns, middle - turns @ middle + LIFT * SHARES[:, None] * Z)


def _prop_trial(request: Request) -> AnyResult:
    prop, still = request.prop, np.tile(np.eye(4), (len(SHARES), 1, 1))
    base = _lift(prop.base.vertices) if moves_whole(request) else still
    track = request.track or Track(base, base @ _swing(prop.joint) if prop.joint else base)
    return Result(*NO_BODY, track, np.arange(len(SHARES)), Check({}, ()))


def _shot_trial(request: ShotRequest) -> AnyResult:
    things, moved = {thing.name: thing for thing in request.things}, may_move(request)

    def track(name: str, depth: int = len(things)) -> np.ndarray:
        if name not in moved or not depth:
            return np.tile(np.eye(4), (len(SHARES), 1, 1))
        thing = things[name]
        own = _swing(thing.joint) if thing.joint else _lift(thing.mesh.vertices)
        return track(thing.hangs_from, depth - 1) @ own

    tracks = request.tracks or {name: track(name) for name in moved & things.keys()}
    frames = len(next(iter(tracks.values()), SHARES))
    return ShotResult(np.zeros((frames, 3)), NO_BODY[1], tracks, {}, Check({}, ()))
