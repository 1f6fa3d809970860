"""A cup is planned for where the lips should be, and then brought to where they are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..blocking.beats import Beat, Poses
from ..blocking.course import Course
from ..blocking.state import AWAY
from ..body.figure import Figure, Motion
from ..body.kinematics import forward_kinematics
from ..body.rotations import tensor
from ..body.skeleton import INDEX, SIDES
from ..body.skin import Skin
from ..geometry.rigid import apply, transform
from ..geometry.scenery import Solids
from ..numerics.curves import ease
from ..planning.goals import Goals
from ..planning.route import Route
from .polish import lock

HEAD = INDEX["head"]
MOUTH_HEIGHT = 0.2  # the share of the head's height above the chin
EASING = 16  # frames in which the correction comes and goes
AT_LIPS = 0.14


def lips_of(skin: Skin) -> np.ndarray:
    """(3,) in the rest pose: the front of the face at the mouth's height."""
    head = skin.vertices[skin.weights.argmax(1) == HEAD]
    face = head[head[:, 1] < np.quantile(head[:, 1], 0.5)]
    height = face[:, 2].min() + MOUTH_HEIGHT * (head[:, 2].max() - face[:, 2].min())
    level = head[np.argsort(np.abs(head[:, 2] - height) + 0.3 * np.abs(head[:, 0]))[:40]]
    return np.array([0, level[:, 1].min(), height])


def spared(scenery: Solids, skin: Skin, route: Route, tracks: Poses) -> Poses:
    """The tracks without whatever is at the lips, from which the head would otherwise shy."""
    lips, kept = transform(route.stands, lips_of(skin)[None]), dict(tracks)
    for name in (name for name in tracks if name not in scenery.joints):
        local, shape = transform(np.linalg.inv(tracks[name]), lips)[:, 0], scenery.fields[name]
        near = np.linalg.norm(local - np.clip(local, shape.low, shape.high), axis=1) < AT_LIPS
        kept[name] = np.where(near[:, None, None], AWAY, tracks[name])
    return kept


def to_lips(
    figure: Figure, beats: list[Beat], course: Course, tracks: Poses, goals: Goals, motion: Motion
) -> tuple[Poses, Goals, Motion]:
    sips = [beat for beat in beats if beat.anchor == "lips"]
    if not sips:
        return tracks, goals, motion
    lips, clock = lips_of(figure.skin), np.arange(len(motion.pelvis))
    turns, places = (
        part[:, HEAD].double().numpy() for part in forward_kinematics(motion.body, motion.pelvis, figure.rest)
    )
    misses = (
        places
        + apply(turns, lips - figure.skin.joints[HEAD])
        - transform(course.route.stands, lips[None])[:, 0]
    )
    tracks, wrists = {name: poses.copy() for name, poses in tracks.items()}, goals.wrists.clone()
    for beat in sips:
        span, grasp = course.spans[beat], beat.working[0]
        share = ease(1 + np.minimum(clock - span.start, span.stop - clock) / EASING)
        shift = (
            share[:, None]
            * gaussian_filter1d(misses[span], 8, axis=0, mode="nearest")[
                clock.clip(span.start, span.stop - 1) - span.start
            ]
        )
        for name in (grasp.thing, *grasp.riders):
            tracks[name][:, :3, 3] += shift
        for grip in grasp.grips:
            wrists[:, SIDES.index(grip.side)] += tensor(shift)
    goals = replace(goals, wrists=wrists)
    return tracks, goals, lock(figure, motion, replace(goals, busy=goals.busy**16))
