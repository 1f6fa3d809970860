"""Where a walk ends."""

from __future__ import annotations

import numpy as np

from ..errors import CodaError
from ..geometry.floor import NARROWEST, ROOMY
from ..geometry.rigid import direction, joint_poses, transform, yaw
from ..planning.facing import FLAT, heading_of
from ..script.directions import STROLL, level_way
from ..shot import Place
from .approach import SHUT_OFF, Room
from .state import State

PAST_DOORWAY = 1.1
BEFORE = 0.5  # from a thing that is walked up to


def _roomy_near(room: Room, person: np.ndarray, wanted: np.ndarray, within: float) -> np.ndarray:
    """(2,) the place near `wanted` where a person would stop."""
    offsets = np.stack(np.meshgrid(*[np.linspace(-within, within, 21)] * 2), -1).reshape(-1, 2)
    places = wanted[:2] + offsets
    cost = np.linalg.norm(offsets, axis=1) + 4 * np.maximum(0, ROOMY - 0.1 - room.floor.room(places))
    return places[(cost + 0.002 * room.floor.efforts(person, places).clip(0, SHUT_OFF)).argmin()]


def _through(state: State, room: Room, name: str, person: np.ndarray) -> np.ndarray:
    points = state.points(name)
    if name in state.values:
        joint = state.joint(name)
        points = transform(joint_poses(joint, joint.closed - state.values[name]), points)
    middle = (points.min(0) + points.max(0)) / 2 * FLAT
    ways = yaw(np.radians(np.arange(180)))[:, :, 0]
    across = ways[np.subtract(*np.quantile(points @ ways.T, [0.9, 0.1], axis=0)).argmin()]
    across = across * np.sign((middle - person * FLAT) @ across + 1e-9)
    return np.r_[_roomy_near(room, person, middle + PAST_DOORWAY * across, 0.35), heading_of(across)]


def _before(state: State, room: Room, name: str, person: np.ndarray) -> np.ndarray:
    points = state.points(name) * FLAT
    ring = (points[:, None] + BEFORE * yaw(np.radians(np.arange(0, 360, 30)))[:, :, 0]).reshape(-1, 3)
    ring = np.r_[ring, points.mean(0) + 1.5 * (ring - points.mean(0))]
    gaps = np.linalg.norm(ring[:, None] - points, axis=-1)
    cost = room.floor.efforts(person, ring).clip(0, 200) + 6 * np.abs(gaps.min(1) - BEFORE)
    cost += 1000 * (room.floor.room(ring) < NARROWEST + 0.1) + np.linalg.norm(ring - points.mean(0), axis=1)
    best = int(cost.argmin())
    toward = direction(points[gaps[best].argmin()] - ring[best]) + direction(points.mean(0) - ring[best])
    return np.r_[ring[best, :2], heading_of(toward)]


def _freest(room: Room, person: np.ndarray, distance: float) -> np.ndarray:
    """(3,) the level direction nearest to straight ahead in which there is room to walk."""
    turns = np.radians(np.arange(-180, 180, 15))
    ways = -yaw(person[2] + turns)[:, :, 1]
    places = person * FLAT + ways[:, None] * np.linspace(0.3, distance, 15)[:, None]
    tight = np.maximum(0, ROOMY - room.floor.room(places.reshape(-1, 3))).reshape(len(ways), -1)
    return ways[(tight.sum(1) + 0.1 * np.abs(turns)).argmin()]


def destination(state: State, room: Room, place: Place, person: np.ndarray, home: np.ndarray) -> np.ndarray:
    """The spot; its heading is NaN where the person simply faces on. home: where the shot began."""
    if place.relation == "back":
        return np.r_[home[:2], np.nan]
    if place.point is not None:
        return np.r_[_roomy_near(room, person, place.point, 0.8), np.nan]
    if place.thing:
        return (_through if place.relation == "through" else _before)(state, room, place.thing, person)
    way = (
        level_way(place.direction, person[2])
        if place.direction
        else _freest(room, person, place.distance or STROLL)
    )
    wanted = person * FLAT + (place.distance or STROLL) * way
    if place.distance is None:
        return np.r_[_roomy_near(room, person, wanted, 1.2), np.nan]
    if room.floor.room(wanted[None])[0] < NARROWEST:
        line = np.linspace(person[:2], wanted[:2], 80)
        name = room.floor.blocker(np.r_[line, line[::-1]]) or "Something"
        raise CodaError(f"'{name}' stands where a walk of {place.distance:.3g} m would end; ask for less.")
    return np.r_[wanted[:2], np.nan]
