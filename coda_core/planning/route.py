"""The body's course over the floor: up to the prop, through its stances, and along with the carrier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csgraph, diags_array

from ..contract import MODEL_FPS, Track
from ..geometry.rigid import compose, transform, yaw
from ..geometry.scenery import Scenery, frames_of
from ..geometry.terrain import LEVEL, Terrain
from ..numerics.curves import ease, interpolate
from ..script.paces import SETTING_OFF, TURN_METRES, WALK_SPEED, bending_seconds
from .holds import Hold
from .stance import Stances
from .walking import cruise, headings_of

REACH_FRAMES = 26  # of a usual reach
BODY_ROOM = 0.4
AT_REST = 10  # frames for which a person stands in an end pose
CRAMPED, STEP_CLEAR, FOREARM_HEIGHT = 0.27, 0.22, 1.0
STEP_UP = 0.55  # how far back a person starts when there is time to spare


@dataclass(frozen=True)
class Route:
    spots: np.ndarray  # (T, 3) x, y and heading
    postures: np.ndarray  # (T, 2) drop and lean
    terrain: Terrain = LEVEL  # a take does not store it

    @property
    def rise(self) -> np.ndarray:
        """(T, 3) up to the ground that the body stands on."""
        return self.terrain.rise(self.spots)

    @property
    def stands(self) -> np.ndarray:
        """(T, 4, 4) that put a body there which stands at the origin."""
        return compose(yaw(self.spots[:, 2]), self.spots * [1, 1, 0] + self.rise)


def _room(
    scenery: Scenery, track: Track, places: np.ndarray, frame: int = 0, lowest: float = 0.15
) -> np.ndarray:
    """(N,) how far a person standing at each of `places` (N, 2) is from anything, from `lowest` up."""
    column = np.c_[places, np.zeros(len(places))][:, None] + np.arange(lowest, 1.7, 0.15)[:, None] * [0, 0, 1]
    return scenery.standing_room(column, frames_of(track, [frame]))


def _way_round(
    scenery: Scenery, track: Track, start: np.ndarray, end: np.ndarray, frame: int = 0
) -> np.ndarray:
    """A smooth line (n, 2) from `start` to `end` that keeps off the scenery."""
    line = np.linspace(start, end, 40)
    room = _room(scenery, track, line, frame)
    if room.min() >= min(BODY_ROOM, room[0], room[-1]) - 0.03:
        return line
    low, high = np.minimum(start, end) - 2.0, np.maximum(start, end) + 2.0
    cell = max(0.1, float((high - low).max()) / 120)
    grid = np.stack(np.meshgrid(*map(np.arange, low, high, (cell, cell)), indexing="ij"), -1)
    places, width = grid.reshape(-1, 2), grid.shape[1]
    toll = 1 + 2000 * np.maximum(0, BODY_ROOM - _room(scenery, track, places, frame)) ** 2
    jumps = [1, width - 1, width, width + 1]
    lengths = [np.linalg.norm(places[j:] - places[:-j], axis=1) * (toll[j:] + toll[:-j]) for j in jumps]
    first, node = (int(np.linalg.norm(places - p, axis=1).argmin()) for p in (start, end))
    before = csgraph.dijkstra(diags_array(lengths, offsets=jumps).tocsr(), False, first, True)[1]
    way = [end]
    while (node := before[node]) >= 0:
        way.append(places[node])
    line = np.array([start, *way[-2::-1]])
    share = np.linspace(0, 1, len(line))[:, None]
    rounded = gaussian_filter1d(line, 1.5, axis=0, mode="nearest")
    return rounded + (1 - share) * (start - rounded[0]) + share * (end - rounded[-1])


def detour_to(scenery: Scenery, start: np.ndarray, facing: float) -> float:
    """The metres that the scenery adds to the way from `start` to the prop's front, with its bends."""
    corners, back = scenery.fields["base"].corners[:, :2], yaw(facing)[:2, 1]
    front = corners.mean(0) + back * (np.ptp(corners @ back) / 2 + STEP_UP)
    line = _way_round(scenery, Track(*np.tile(np.eye(4), (2, 1, 1, 1))), start[:2], front)
    ends = np.r_[start[:2], facing], np.r_[front, facing]
    return float(
        spots_along(line, *ends)[1][-1] - spots_along(np.linspace(start[:2], front, 40), *ends)[1][-1]
    )


def _near(heading: np.ndarray, to: float) -> np.ndarray:
    """The same headings, by whole turns, with the last one nearest `to`."""
    return heading - np.round((heading[-1] - to) / (2 * np.pi)) * 2 * np.pi


def spots_along(line: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spots (n, 3) on `line` from `start` to `end`, and the effort (n,) up to each, in metres of walking.

    On a way of some length the person faces along it, and turns at its ends.
    """
    along = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()] + np.arange(len(line)) * 1e-9
    length, share = along[-1], np.linspace(0, 1, 100)
    places = interpolate(share * length, along, line)
    tangent = np.gradient(places, axis=0)
    course = _near(np.unwrap(np.arctan2(tangent[:, 0], -tangent[:, 1])), end[2])
    if length < 0.9:
        heading = end[2] + (_near(start[2:], end[2]) - end[2]) * (1 - share)
    else:
        heading = course + (_near(start[2:], course[0]) - course) * (1 - ease(share * length / 0.4))
        heading += (end[2] - heading) * (1 - ease((1 - share) * length / 0.45))
    sideways = np.abs(np.sin(heading - course))[1:]
    effort = length / 99 * (1 + sideways) + TURN_METRES * np.abs(np.diff(heading)) + 1e-9
    return np.c_[places, heading], np.r_[0, effort.cumsum()]


def _step_clear(scenery: Scenery, track: Track, spot: np.ndarray, frame: int) -> np.ndarray:
    """The shift (3,) that gives a cramped spot room for an arm to rise or fall; none for a roomy one."""
    ways = yaw(spot[2] + np.radians([0, 40, -40]))[:, :, 1] * STEP_CLEAR
    here, *there = _room(scenery, track, np.r_[[spot], spot + ways][:, :2], frame, FOREARM_HEIGHT)
    best = int(np.argmax(there - np.array([0, 0.02, 0.02])))
    return ways[best] * (here < CRAMPED and there[best] > here + 0.08)


def _walk_off(
    scenery: Scenery, track: Track, spots: np.ndarray, leaves: int, end: np.ndarray, pace: float
) -> None:
    """Changes `spots` in place. Someone who never lets go stays."""
    here = spots[-1].copy()
    way, effort = spots_along(_way_round(scenery, track, here[:2], end[:2], -1), here, end)
    needed = round((SETTING_OFF + effort[-1] / (pace * WALK_SPEED)) * MODEL_FPS)
    if (count := min(needed, len(spots) - leaves - AT_REST)) > needed / 2:
        walk = interpolate(cruise(count) * effort[-1], effort, way - way[0])
        spots[leaves:] += walk[np.arange(len(spots) - leaves).clip(0, count - 1)]


def plan_route(
    scenery: Scenery,
    track: Track,
    carrier: np.ndarray,
    stances: Stances,
    holds: list[Hold],
    start: np.ndarray | None,
    pace: float = 1.0,
    end: np.ndarray | None = None,
    loops: bool = False,
) -> Route:
    """It goes on to the spot `end`, or back to where it began if it `loops`."""
    clock = np.arange(len(carrier))

    def between_moments(values: np.ndarray, sigma: float) -> np.ndarray:
        lines = interpolate(clock, stances.frames, values)
        return gaussian_filter1d(lines, sigma, axis=0, mode="nearest", truncate=2.5)

    spots = between_moments(stances.spots, 5)
    spots = np.c_[
        transform(carrier, spots[:, None] * [1, 1, 0])[:, 0, :2], spots[:, 2] + headings_of(carrier)
    ]
    bending = MODEL_FPS * bending_seconds(*stances.postures.max(0))
    busy = np.max(
        [ease(1 + np.minimum(clock - hold.first, hold.last - clock) / bending) for hold in holds], axis=0
    )
    postures = between_moments(stances.postures, 7) * busy[:, None]

    # Feet must be planted before a squat begins, while an upright reach may start on the last step.
    arrival = holds[0].first - (round(0.6 * bending) if stances.postures[0, 0] > 0.1 else 4)
    if start is None and arrival >= 1.6 * MODEL_FPS:
        behind = spots[0] + STEP_UP * yaw(spots[0, 2])[:, 1]
        # A step up would take its length off a walk that is asked to go back the same way.
        goes_back = (spots[-1] - spots[0])[:2] @ (behind - spots[0])[:2] > STEP_UP**2
        if not goes_back and _room(scenery, track, np.linspace(behind, spots[0], 4)[:2, :2]).min() > 0.25:
            start = behind
    if start is None and arrival >= MODEL_FPS and (shift := _step_clear(scenery, track, spots[0], 0)).any():
        start = spots[0] + shift
    released = max(hold.last for hold in holds) + (20 if stances.postures[-1, 0] > 0.1 else 3)
    if len(clock) - released > MODEL_FPS and end is None and not loops:
        spots += ease((clock - released) / 26)[:, None] * _step_clear(scenery, track, spots[-1], -1)
    if start is not None:
        arrival = max(arrival, min(20, len(spots)))
        way, effort = spots_along(_way_round(scenery, track, start[:2], spots[0, :2]), start, spots[0])
        leaves = max(
            min(9, arrival // 5),
            arrival - round((SETTING_OFF + effort[-1] / (pace * WALK_SPEED)) * MODEL_FPS),
        )
        walk = interpolate(cruise(arrival - leaves) * effort[-1], effort, way) - spots[0]
        spots[:arrival] += np.r_[np.tile(walk[0], (leaves, 1)), walk]
    if (end := spots[0].copy() if loops else end) is not None:
        _walk_off(scenery, track, spots, released, end, pace)
    return Route(gaussian_filter1d(spots, 3, axis=0, mode="nearest"), postures, scenery.terrain)
