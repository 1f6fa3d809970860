"""The motion that the animator has given a prop, as Blender evaluates it."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import bpy
import numpy as np

from ...coda_core.contract import Joint, Track
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose, joint_values, transform
from ..blender.animation import keys_of, moving_curves, strip_curves
from ..blender.movers import Mover
from ..blender.rotations import quaternions
from ..blender.slices import Steps, is_due, pause, sliceable
from ..blender.space import Space
from ..character.sleep import asleep

WORST_STRETCH = 0.02
FEW_FRAMES = 12  # for which it does not pay to put the character to sleep
LEAST_SECONDS = 0.02  # of sampling in a slice, however long that took


def key_span(movers: Iterable[Mover]) -> tuple[float, float] | None:
    """The first and last frame of the keys and NLA strips that change their transforms."""
    frames: list[float] = []
    for mover in movers:
        for strip, curve in (*((None, each) for each in moving_curves(mover)), *strip_curves(mover)):
            keys = keys_of(curve)
            if not curve.mute and len(keys) and np.ptp(keys[:, 1]) > 1e-6:
                frames += [strip.frame_start, strip.frame_end] if strip else keys[[0, -1], 0].tolist()
    return (min(frames), max(frames)) if frames else None


def key_frames(movers: Iterable[Mover]) -> list[int]:
    """The whole frames nearest to all keys on their transforms, rising."""
    curves = [curve for mover in movers for curve in moving_curves(mover) if not curve.mute]
    return sorted({round(key.co.x) for curve in curves for key in curve.keyframe_points})


def jump_notices(movers: Iterable[Mover]) -> list[str]:
    """The check finds what a jump does to the hand, but cannot tell its cause."""
    return [
        f"'{mover.name}' jumps between keys with Constant interpolation, which no hand can follow."
        for mover in movers
        if any(
            key.interpolation == "CONSTANT" and abs(key.co.y - following.co.y) > 1e-3
            for curve in mover.curves()
            for key, following in pairwise(curve.keyframe_points)
        )
    ]


@sliceable
def sample_track(
    scene: bpy.types.Scene, movers: list[Mover], frames: Iterable[int], space: Space
) -> Steps[Track]:
    """movers: the base's, then the part's if there is one. It leaves the scene on the last frame."""
    motions = yield from sample_motions.steps(scene, movers, frames, space)
    return Track(motions[0], motions[-1])


@sliceable
def sample_motions(
    scene: bpy.types.Scene, movers: list[Mover], frames: Iterable[int], space: Space
) -> Steps[list[np.ndarray]]:
    """The world motion (T, 4, 4) of each from the first of `frames`. It leaves the scene on the last."""
    wanted, samples = list(frames), list[list[np.ndarray]]()
    while left := wanted[len(samples) :]:
        yield from pause(always=True)
        with asleep(scene, movers) if len(left) > FEW_FRAMES else nullcontext():
            bpy.context.view_layer.update()  # which takes as long as hundreds of frames
            worthwhile = time.perf_counter() + LEAST_SECONDS
            for frame in left:
                scene.frame_set(frame)
                samples.append([mover.world() for mover in movers])
                if is_due() and time.perf_counter() > worthwhile:
                    break
    worlds = np.swapaxes(samples, 0, 1)
    return [space.motions_in(_rigid(mover, world)) for mover, world in zip(movers, worlds, strict=True)]


def _rigid(mover: Mover, worlds: np.ndarray) -> np.ndarray:
    left, stretch, right = np.linalg.svd(worlds[:, :3, :3] @ np.linalg.pinv(worlds[0, :3, :3]))
    if np.abs(stretch - 1).max() > WORST_STRETCH:
        raise CodaError(
            f"'{mover.name}' changes size or shape as it moves; "
            "remove its scale keys, or apply its parents' scale."
        )
    turns = left @ right
    return compose(turns, worlds[:, :3, 3] - turns @ worlds[0, :3, 3])


def joint_moved(joint: Joint, base: np.ndarray, part: np.ndarray) -> Joint:
    """The same joint after the base and the part have made these motions (4, 4)."""
    value = float(joint_values(joint, (np.linalg.inv(base) @ part)[None])[0])
    axis = base[:3, :3] @ joint.axis
    pivot = transform(base if joint.kind == "hinge" else part, joint.pivot[None])[0]
    closed, opened = min(joint.closed - value, 0.0), max(joint.opened - value, 0.0)
    return Joint(joint.kind, axis / np.linalg.norm(axis), pivot, closed, opened)


def joint_shown(track: Track, centre: np.ndarray, known: Joint | None) -> Joint | None:
    """The joint that a track shows, for a part around `centre`; `known` where the track agrees with it."""
    motions = np.linalg.inv(track.base) @ track.part
    spins = quaternions(motions[:, :3, :3])[:, 1:]
    shifts = transform(motions, centre[None])[:, 0] - centre
    widest = np.linalg.norm(spins, axis=1).argmax()
    if np.linalg.norm(spins[widest]) > 0.02:
        # Of the points that the turn leaves in place, the nearest to the part.
        away = np.linalg.lstsq(np.eye(3) - motions[widest, :3, :3], shifts[widest], rcond=1e-3)[0]
        joint = Joint("hinge", spins[widest] / np.linalg.norm(spins[widest]), centre + away, 0.0, 0.0)
    elif (lengths := np.linalg.norm(shifts, axis=1)).max() > 0.002:
        joint = Joint("slide", shifts[lengths.argmax()] / lengths.max(), centre, 0.0, 0.0)
    else:
        return known
    if known and known.kind == joint.kind and abs(known.axis @ joint.axis) > 0.95:
        joint = replace(known, axis=joint.axis * np.sign(known.axis @ joint.axis), pivot=joint.pivot)
    values = joint_values(joint, motions)
    return replace(joint, closed=min(joint.closed, values.min()), opened=max(joint.opened, values.max()))
