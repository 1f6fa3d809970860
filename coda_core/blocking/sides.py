"""From which side a jointed thing is worked, and which way a door swings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.rigid import direction, joint_poses, lever_arms, transform
from ..planning.facing import FLAT, front_of
from ..shot import Way
from .approach import Room, approach
from .state import State

SQUARE_ON = 0.8  # how much facing a part's front counts against standing near
OTHER_SIDE = 0.05  # the cost of the side from which a door would not swing as asked
ROOM_DOOR, HANDLE = 1.75, 0.015  # metres: the least height, and how far a handle stands out
BEFORE_OPENING = 0.3  # metres from the hinge
SHUT_AS_ASKED = 0.6  # more for an open one, which cannot be hung the other way


def is_door(state: State, name: str) -> bool:
    joint = state.joint(name)
    return joint.kind == "hinge" and abs(joint.axis[2]) > 0.7 and np.ptp(state.points(name)[:, 2]) > 0.15


def front(state: State, name: str, stroke: str) -> np.ndarray | None:
    """The level direction (3,) in which it faces when shut."""
    if stroke not in ("turn", "press"):
        return front_of(state.prop(name))
    across = -state.joint(name).axis * FLAT
    return direction(across) if np.linalg.norm(across) > 0.5 else None


def spot_for(state: State, room: Room, name: str, stroke: str, way: Way) -> np.ndarray:
    """A door or a wheel has two sides, of which the person takes the nearer."""
    joint, facing = state.joint(name), front(state, name, stroke)
    points = transform(joint_poses(joint, joint.closed - state.values[name]), state.points(name))
    work = (points.min(0) + points.max(0)) / 2
    if facing is None:
        return approach(room, work)[0]
    behind, wish = (way == "pull", SHUT_AS_ASKED * bool(way)) if stroke == "close" else (way == "push", 0.0)
    fronts = [(facing, (OTHER_SIDE + wish) * behind)]
    if stroke == "turn" or is_door(state, name):
        fronts.append((-facing, (OTHER_SIDE + wish) * (not behind)))
    return approach(room, work, fronts, SQUARE_ON)[0]


def cannot_be_pulled(state: State, name: str, spot: np.ndarray) -> bool:
    """A room's door that would open toward the person, with nothing on that face to take hold of."""
    facing, leaf = front(state, name, "open"), state.points(name)
    if facing is None or np.ptp(leaf[:, 2]) < ROOM_DOOR or (spot * FLAT - leaf.mean(0)) @ facing < 0:
        return False
    return bool((state.loaded_points(name) @ facing).max() < np.quantile(leaf @ facing, 0.8) + HANDLE)


def swing_as_asked(state: State, room: Room, name: str, spot: np.ndarray, pushes: bool) -> bool:
    """Hangs a shut door the other way if it must be. False if it would then hit something."""
    joint, facing, points = state.joint(name), front(state, name, "open"), state.points(name)
    if facing is None or pushes == ((np.r_[spot[:2], 0] - points.mean(0)) @ facing < 0):
        return True
    across = 2 * (np.median(points @ facing) - joint.pivot @ facing) * facing  # the hinge changes face too
    other = replace(joint, axis=-joint.axis, pivot=joint.pivot + across, closed=0.0)
    arms = lever_arms(joint, points)
    swept = transform(
        joint_poses(other, np.array([0.3, 0.6, 1.0]) * joint.opened), points[arms > arms.max() / 3]
    )
    if state.values[name] - joint.closed > 0.1 or (room.distance(swept) < -0.004).mean() > 0.005:
        return False
    back = np.linalg.inv(state.pose(state.bearers[name]))
    state.world.joints[name] = replace(
        other, axis=back[:3, :3] @ other.axis, pivot=transform(back, other.pivot[None])[0]
    )
    return True


def opening_side(state: State, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A point and a direction (3,) beyond which one is before a door's opening, not behind its leaf."""
    joint = state.joint(name)
    shut = transform(joint_poses(joint, joint.closed - state.values[name]), state.points(name))
    across = direction((shut.mean(0) - joint.pivot) * FLAT)
    return joint.pivot + BEFORE_OPENING * across, across
