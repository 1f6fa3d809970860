"""What the person looks at, frame by frame."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import apply, transform, yaw
from ..planning.route import Route
from .beats import Beat, Poses
from .course import Course

LINGER, LEAD = 8, 36  # frames for which the eyes stay on finished work, and go ahead to the next
AHEAD = np.array([0, -1.8, 1.2])  # from a person who looks at nothing
OVER_RIM = np.array([0, -1.0, 1.68])  # from one who drinks
WIDEST = np.radians(65)  # to either side of the chest


def within_sight(route: Route, points: np.ndarray) -> np.ndarray:
    """Points (T, 3), turned about the person until the neck can follow."""
    feet = route.spots * [1, 1, 0]
    local = apply(yaw(-route.spots[:, 2]), points - feet)
    aside = np.arctan2(local[:, 0], -local[:, 1])
    # Straight behind, it would flip from side to side.
    wanted = np.clip(aside, -WIDEST, WIDEST) * np.clip((np.pi - np.abs(aside)) / 1.2, 0, 1)
    return feet + apply(yaw(route.spots[:, 2] + wanted - aside), local)


def looks(beats: list[Beat], course: Course, tracks: Poses) -> np.ndarray:
    """(T, 3)"""
    spots = course.route.spots
    later = spots[np.minimum(np.arange(len(spots)) + 12, len(spots) - 1), 2]  # the head leads a turn
    feet = course.route.stands[:, :3, 3]
    points, free = feet + yaw(later) @ AHEAD, 0
    for beat in beats:
        span = course.spans[beat]
        frames = np.arange(max(free, span.start - LEAD), min(span.stop + LINGER, len(spots)))
        if beat.anchor == "lips":
            frames = frames[frames >= span.start - LEAD // 2]
            points[frames] = feet[frames] + yaw(spots[frames, 2]) @ OVER_RIM
        elif beat.look is not None:
            points[frames] = beat.look
        elif beat.working and not (beat.carrier is not None and beat.frames > 2 * LEAD):
            grasp, at = beat.working[0], frames.clip(span.start, span.stop - 1)
            centre = np.mean([grip.centre.numpy() for grip in grasp.grips], 0)
            points[frames] = transform(tracks[grasp.thing][at], centre[None])[:, 0]
        free = span.stop
    return within_sight(course.route, points)
