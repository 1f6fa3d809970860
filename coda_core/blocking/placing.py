"""A free, level spot within reach for a thing that is put down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..contract import Mesh
from ..errors import CodaError
from ..geometry.floor import NARROWEST
from ..geometry.rigid import Z, compose, sample_surface, transform, yaw
from ..script.directions import level_way
from ..shot import Place
from .approach import SHUT_OFF, Room, approach
from .passage import CLEAR, Passage, way_out

SPACING, MOST_SPOTS, TRIED = 0.03, 900, 10
BESIDE = 0.06  # metres between neighbours
EASY_HEIGHT = 1.0
LEVEL = 0.99  # the cosine of the steepest face that a thing stays on
ARMS_REACH = 0.95  # from the body's middle, leaning
COVERS = 1.5  # a thing on something no more than this much wider, as a lid on its pot, goes on its middle
RING = yaw(np.radians(np.arange(0, 360, 45)))[:, :, 0]


def foot_of(points: np.ndarray) -> np.ndarray:
    """(3,) the middle of the underside of a thing's points (N, 3)."""
    low = points[:, 2].min()
    base = points[points[:, 2] < low + 0.02]
    return np.r_[(base.min(0) + base.max(0))[:2] / 2, low]


@dataclass(frozen=True)
class Load:
    """A held thing, as it stood when it was taken."""

    name: str
    points: np.ndarray  # (N, 3) in the world, with all that rides on it
    pose: np.ndarray
    facing: float  # of the person who took it

    @property
    def foot(self) -> np.ndarray:
        return foot_of(self.points)

    def motion_to(self, foot: np.ndarray, facing: float) -> np.ndarray:
        turn = yaw(facing - self.facing)
        return compose(turn, foot - turn @ self.foot)


@dataclass(frozen=True)
class Placing:
    pose: np.ndarray
    spot: np.ndarray  # of the person
    passage: Passage


def fall(room: Room, points: np.ndarray) -> float:
    """How far `points` (N, 3) sink before they rest on something."""
    fallen = 0.0
    for _ in range(40):
        moved = points - fallen * Z
        gap = min(
            [room.world.terrain.above(moved).min(), *(gaps.min() for gaps in room.exact(moved).values())]
        )
        if gap < 1e-4:
            break
        fallen += gap
    return fallen


def _level_points(mesh: Mesh, pose: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    corners = transform(pose, mesh.vertices)[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    level = np.abs(normals[:, 2]) > LEVEL * areas + 1e-12
    if not level.any():
        return np.zeros((0, 3))
    count = int(np.clip(areas[level].sum() / SPACING**2, 60, 20000))
    return transform(pose, sample_surface(Mesh(mesh.vertices, mesh.faces[level]), count, rng)[0])


def _surfaces(room: Room, place: Place | None, near: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Points (N, 3) that the place could mean. near: (3,) for a place that is no thing's own surface."""
    world, still = room.world, np.eye(4)
    if place and place.relation in ("on", "in"):
        shape = world.shapes[place.thing]
        points = _level_points(shape.mesh, room.poses.get(place.thing, still), rng)
        sunk = points[:, 2] < transform(room.poses.get(place.thing, still), shape.corners)[:, 2].max() - 0.02
        return points[sunk] if place.relation == "in" else points
    found = [np.c_[near[:2] + rng.uniform(-1.2, 1.2, (MOST_SPOTS, 2)), np.zeros(MOST_SPOTS)]]
    found[0][:, 2] = world.terrain.height(found[0])
    if not place or place.relation != "floor":
        for name, shape in [*world.still, *((name, world.shapes[name]) for name in world.movers)]:
            corners = transform(room.poses.get(name, still), shape.corners)
            if np.linalg.norm((near - np.clip(near, corners.min(0), corners.max(0)))[:2]) < 1.2:
                found.append(_level_points(shape.mesh, room.poses.get(name, still), rng))
    points = np.concatenate(found)
    return points[np.linalg.norm((points - near)[:, :2], axis=1) < 1.2]


def _free_spots(room: Room, load: Load, place: Place | None, rng: np.random.Generator) -> np.ndarray:
    """(N, 3) for the load's foot, best first."""
    person = np.r_[load.foot[:2], load.facing] if room.person is None else room.person
    near, beside = np.r_[person[:2], 0] - 0.5 * yaw(person[2])[:, 1], place and place.relation == "beside"
    if place and beside:
        other = transform(room.poses.get(place.thing, np.eye(4)), room.world.shapes[place.thing].corners)
        near = np.r_[np.clip(near, other.min(0), other.max(0))[:2], other[:, 2].min()]
        if place.direction:
            way, middle = level_way(place.direction, approach(room, other.mean(0))[0][2]), other.mean(0)
            beyond = ((other - middle) @ way).max() + np.ptp(load.points @ way) / 2 + BESIDE
            near = np.r_[(middle + beyond * way)[:2], near[2]]
    feet = _surfaces(room, place, near, rng)
    feet = feet[np.abs(feet[:, 2] - near[2]) < 0.03] if beside else feet
    feet = feet[room.distance(feet + 0.02 * Z) > 0.012]
    feet = feet[rng.permutation(len(feet))[:MOST_SPOTS]]
    if not len(feet):
        return feet
    offsets = load.points - load.foot
    radius, height = np.linalg.norm(offsets[:, :2], axis=1).max(), offsets[:, 2].max()
    narrow = np.ptp(offsets @ RING.T, axis=0).min() / 2
    terrain = room.world.terrain
    on_floor, heights = terrain.above(feet) < 0.002, terrain.above(feet)
    feet[on_floor, 2] = terrain.height(feet[on_floor, None] + narrow * RING).max(
        1
    )  # upright, on its high side

    def borne(width: float) -> np.ndarray:
        under = room.distance(feet[:, None] + width * RING - 0.002 * Z)
        return np.where(on_floor, 1.0, (under < 0.005).mean(1))

    column = np.linspace(0.03, height + 0.02, 4)[:, None, None] * Z
    gaps = [
        room.distance(feet[:, None, None] + column + width * RING) for width in (0, narrow, radius + 0.07)
    ]
    fits = (np.minimum(gaps[0], gaps[1]).min((1, 2)) > 0.002) & (borne(0.6 * narrow) > 0.99)
    # A thin wall may pass between those points, but not unseen from the thing's upright axis.
    fits &= (gaps[0][..., 0] > 0.85 * np.minimum(column[:, 0, 2], min(narrow, 0.07))).all(1)
    distances = np.arange(0.3, ARMS_REACH, 0.05)
    stands = (feet[:, None, None, :2] + RING[:, None, :2] * distances[:, None]).reshape(-1, 2)
    efforts = room.floor.efforts(person, stands)
    roomy = room.floor.room(stands) > NARROWEST + 0.03
    efforts = efforts - efforts[roomy].min(initial=1e9)
    reach = np.tile(distances, len(stands) // len(distances)) + 0.05 * efforts + 9.0 * ~roomy
    cost = 2 * np.where(efforts < SHUT_OFF, reach, 12).reshape(len(feet), -1).min(1)
    cost += (
        1.5 * (1 - borne(radius + 0.04))
        + 1.2 * (1 - borne(radius + 0.13))
        + 30 * np.maximum(0, 0.025 - gaps[2]).mean((1, 2)) * 3
    )
    cost += 3 * on_floor * (room.floor.room(feet) < radius + 0.1)  # not under the furniture
    crowded = room.distance(feet[:, None] + (radius + 0.15) * RING + (0.03 + height / 2) * Z) < 0.05
    cost += 1.5 * crowded.mean(1)
    if place and place.relation in ("on", "in"):  # toward the middle of a small surface, as people do
        cost += 1.5 * np.linalg.norm((feet - feet.mean(0))[:, :2], axis=1).clip(max=0.4)
    cost += 1.2 * np.abs(heights + height / 2 - EASY_HEIGHT) + 4 * np.maximum(0, heights - 1.45)
    if not place or place.relation in ("beside", "floor"):
        cost += (4 if beside else 1.5) * np.linalg.norm((feet - near)[:, :2], axis=1)
    return feet[fits][np.argsort(cost[fits])]


def _exact_spot(room: Room, load: Load, place: Place) -> np.ndarray | None:
    """(3,) for a place that leaves no choice."""
    if place.relation == "back":
        return transform(np.linalg.inv(load.pose), load.foot[None])[0]
    above = place.point
    if place.relation == "on" and above is None:
        other = transform(
            room.poses.get(place.thing, np.eye(4)), room.world.shapes[place.thing].mesh.vertices
        )
        rim = other[other[:, 2] > other[:, 2].max() - 0.01]
        if np.ptp(other[:, :2], axis=0).min() < COVERS * np.ptp(load.points[:, :2], axis=0).min():
            above = np.r_[(rim.min(0) + rim.max(0))[:2] / 2, rim[:, 2].max()]
    if above is None:
        return None
    above = above + 0.03 * Z
    return above - Z * fall(room, load.points - load.foot + above)


def _sides(room: Room, place: Place | None) -> list[tuple[np.ndarray, float]]:
    """Furniture is faced squarely, and by its long sides before its ends."""
    if not place or not place.thing:
        return [(way, 0.0) for way in RING]
    points = transform(room.poses.get(place.thing, np.eye(4)), room.world.shapes[place.thing].mesh.vertices)
    ways = yaw(np.radians(np.arange(0, 180, 3)))[:, :, 0]
    widths = np.ptp(points[:: 1 + len(points) // 3000] @ ways.T, axis=0)
    across = ways[widths.argmin()]
    along, ends = np.cross(Z, across), 0.15 * (widths[(widths.argmin() + 30) % 60] > 1.2 * widths.min())
    return [(across, 0.0), (-across, 0.0), (along, ends), (-along, ends)]


def find_placing(
    room: Room, load: Load, place: Place | None, rise: float | None, rng: np.random.Generator
) -> Placing:
    """`rise` is the height from which it comes down, if that is not the height of a carry."""
    exact = _exact_spot(room, load, place) if place else None
    feet, tried, hit = _free_spots(room, load, place, rng) if exact is None else exact[None], 0, None
    where = f"{place.relation} '{place.thing}'" if place and place.thing else "there"
    while len(feet) and tried < TRIED:
        # Each failure rules out more of its own level, so that a shut cupboard does not use up the tries.
        foot, apart = feet[0], np.linalg.norm((feet - feet[0]) * [1, 1, 10], axis=1)
        feet = feet[apart > 2 * SPACING * 1.5**tried]
        middle = foot + Z * np.ptp(load.points[:, 2]) / 2
        taken_from = [(yaw(load.facing)[:, 1], 0.0)]
        stays = exact is not None and np.linalg.norm(foot - load.foot) < 0.6
        spot, cost = approach(room, middle, *((taken_from, 0.6) if stays else (_sides(room, place), 0.25)))
        motion = load.motion_to(foot, spot[2])
        if place and place.relation == "back":
            motion = np.linalg.inv(load.pose)
        points = transform(motion, load.points)
        passage = way_out(room, points, spot, rise)
        sunk = -room.distance(points[points[:, 2] > foot[2] + 0.02]).min(initial=0) * (exact is None)
        tried += 1
        if max(passage.depth, sunk) < CLEAR or (exact is not None and place and place.relation == "back"):
            if cost > 9:
                break
            room.check_way(spot, f"where '{load.name}' goes")
            if exact is None or room.distance(middle) > 0:
                return Placing(motion @ load.pose, spot, passage)
        hit = passage.worst if passage.depth >= CLEAR else middle
    cause = "there is no free, level spot in reach" if hit is None else f"'{room.name_at(hit)}' is in the way"
    raise CodaError(f"'{load.name}' cannot be put {where}: {cause}; make room, or name another place.")
