"""Walking with the prop: one planar motion, the carrier, moves the person and the prop together."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..contract import MODEL_FPS, Track
from ..geometry.rigid import apply, compose, transform, yaw
from ..geometry.scenery import BODIES, Scenery
from ..numerics.curves import ease
from ..script.paces import SETTING_OFF
from ..script.timeline import Segment, walk_length

TURNS = {"forward": 0.0, "backward": 0.0, "left": np.pi / 2, "right": -np.pi / 2}
DETOURS = ((0, 0), (0.4, 0), (0.9, -0.9), (1.6, -1.6), (1.6, 0), (2.8, 0))  # veer, then swerve
TURNING_WAY = 0.8  # metres of a walk within which the person has turned into it
ARMS_RANGE = 0.8  # a prop that goes no further is moved without walking
STAND_OFF = 0.45  # from the prop's middle to the person who holds it


def planar(poses: np.ndarray) -> np.ndarray:
    """x, y and heading (..., 3) as poses (..., 4, 4)."""
    return compose(yaw(poses[..., 2]), poses * [1, 1, 0])


def headings_of(poses: np.ndarray) -> np.ndarray:
    """(T,) each pose's turn about Z, without jumps."""
    return np.unwrap(np.arctan2(poses[:, 1, 0] - poses[:, 0, 1], poses[:, 0, 0] + poses[:, 1, 1]))


def cruise(frames: int) -> np.ndarray:
    """(frames,) progress from 0 to 1 at an even pace, with a soft start and stop."""
    clock = np.arange(frames)
    speed = ease(np.minimum(clock, clock[::-1]) / min(SETTING_OFF * MODEL_FPS, frames / 2))
    return np.cumsum(speed) / speed.sum()


def _route(segment: Segment, back_off: float, veer: float, swerve: float) -> np.ndarray:
    """Poses (n, 4, 4) from the origin, facing -Y: back away, turn by `veer` more than asked, and walk."""
    progress = cruise(segment.last - segment.first + 1)
    turn = TURNS[segment.step.walk or "forward"] + veer
    turned = progress * max(walk_length(segment.step) / TURNING_WAY, 2.5)
    heading = turn * ease(turned) + swerve * ease((progress - 0.5) / 0.5)
    way = -1.0 if segment.step.walk == "backward" else 1.0
    course = turn * ease(turned + 0.6) + swerve * ease((progress - 0.5) / 0.5)
    moves = -yaw(course)[:, :, 1] * way * np.gradient(progress)[:, None] * walk_length(segment.step)
    places = np.cumsum(moves, 0) - moves[0] + ease(0.9 * turned)[:, None] * [0, back_off, 0]
    return compose(yaw(heading), places)


def walk(
    scenery: Scenery, segment: Segment, held: np.ndarray, carried: np.ndarray, facing: float
) -> np.ndarray:
    """The carrier (n, 4, 4) over a step that walks, round whatever is in the way.

    held: (4, 4) the base's pose before the carrier. carried: (4, 4) the carrier so far.
    """
    base = scenery.fields["base"]
    corners = transform(
        held, np.stack(np.meshgrid(*np.linspace(base.low, base.high, 3).T), -1).reshape(-1, 3)
    )
    person = compose(yaw(facing), corners.mean(0) * [1, 1, 0] + STAND_OFF * yaw(facing)[:, 1])
    column = transform(person, np.arange(0.25, 1.7, 0.2)[:, None] * [0, 0, 1])
    column += scenery.terrain.rise(column)
    options = []
    for back_off, (veer, swerve), sign in itertools.product((0.0, 0.15, 0.35), DETOURS, (1, -1)):
        route = _route(segment, back_off, sign * veer, sign * swerve)
        moves = carried @ person @ route @ np.linalg.inv(person)
        cost = back_off + 0.5 * veer + 0.3 * abs(veer + swerve)
        way = transform(moves, person[None, :3, 3])[:, 0]
        moves[:, 2, 3] += scenery.terrain.level(way) - scenery.terrain.level(way[:1])
        edges = scenery.terrain.room(way[::4])
        cost += 30 * np.maximum(0, min(0.36, edges[0] - 0.01) - edges).sum()
        if "obstacles" in scenery.fields:
            # Once under way, the free arm swings, and wants its room even where the person stood close.
            swinging = ease(np.linalg.norm((moves[::4] - moves[0]) @ person[:, 3], axis=1) / TURNING_WAY)
            for points, room, regained in ((column, 0.36, swinging), (corners, 0.04, 0)):
                gaps = scenery.fields["obstacles"](transform(moves[::4], points), BODIES.cell, 0.4)[0].min(1)
                cost += (
                    30 * np.maximum(0, np.maximum(min(room, gaps[0] - 0.01), room * regained) - gaps).sum()
                )
        options.append((cost, moves))
    return min(options, key=lambda option: option[0])[1]


def infer_carrier(scenery: Scenery, track: Track) -> np.ndarray:
    """The carrier of an animator's own track: the prop's planar motion, when that goes beyond arm's reach."""
    base = scenery.fields["base"]
    middle = (base.low + base.high) / 2 * [1, 1, 0]
    moved = (transform(track.base, middle[None])[:, 0] - middle) * [1, 1, 0]
    if np.linalg.norm(moved, axis=1).max() < ARMS_RANGE:
        return np.tile(np.eye(4), (len(moved), 1, 1))
    moved, turn = gaussian_filter1d(moved, 6, axis=0, mode="nearest"), headings_of(track.base)
    # A person turns with the prop only as far as walking gives room for; the wrist does the rest.
    room = np.linalg.norm(np.diff(moved, axis=0), axis=1) / (0.7 * STAND_OFF)
    turn = yaw(gaussian_filter1d(np.r_[0, np.clip(np.diff(turn), -room, room).cumsum()], 6, mode="nearest"))
    rise = scenery.terrain.rise(middle + moved) - scenery.terrain.rise(middle)
    return compose(turn, middle + moved - turn @ middle + rise)


def revise_carrier(scenery: Scenery, old: Track, carried: np.ndarray, new: Track) -> np.ndarray:
    """The carrier of an edited track. A walk that was there takes on the planar part of the edit."""
    if np.abs(carried - np.eye(4)).max() < 1e-6:
        return infer_carrier(scenery, new)
    middle = scenery.fields["base"].corners.mean(0, keepdims=True)
    before, now = (transform(track.base, middle)[:, 0] * [1, 1, 0] for track in (old, new))
    turn = yaw(headings_of(new.base) - headings_of(old.base))
    rise = scenery.terrain.rise(now) - scenery.terrain.rise(before)
    return compose(turn, now - apply(turn, before) + rise) @ carried
