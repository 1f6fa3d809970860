"""Where the face points: at the work before the hands get there, and along the way during a walk."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d

from ..body.figure import Figure
from ..body.skeleton import INDEX
from ..diffusion.body_guide import pace_of
from ..geometry.rigid import direction, transform, yaw
from ..numerics.curves import ease, interpolate
from .hand_path import HandPath
from .posture import pose_posture
from .route import Route

HEAD_SHARE = 0.58  # of looking up or down; the eyes do the rest
DEEPEST_NOD = 0.38  # radians against the trunk
LEAD = 10  # frames by which the head goes into a turn before the body
IDLE_AFTER = 24  # frames from any work or walk, after which a look straight ahead is no look at all
STRAIGHT_AHEAD = np.cos(np.radians(12))


def gaze_points(
    figure: Figure, route: Route, paths: list[HandPath], work: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(T, 3) each: the planned head, the point that it aims at, and the way ahead. `work` may hold NaN."""
    head = transform(route.stands, pose_posture(figure, route.postures)[1][:, [INDEX["head"]]].numpy())[:, 0]
    clock, known = np.arange(len(work)), np.flatnonzero(np.isfinite(work[:, 0]))
    work = interpolate(clock + 4, known, work[known])
    later = route.spots[np.minimum(clock + LEAD, clock[-1]), 2]
    ahead = route.spots * [1, 1, 0] - 1.8 * yaw(later)[:, :, 1] + [0, 0, 1.25] + route.rise
    since = distance_transform_edt(~np.isin(clock, known))
    carrying = np.max([path.holding.numpy() for path in paths], 0) * pace_of(route.spots) * (since > 0)
    after = clock > known[-1]
    interest = (1 - 0.85 * ease(np.where(after, since, since - 30) / 40)) * (1 - carrying)

    def of_the_head(aim: np.ndarray) -> np.ndarray:
        level = np.linalg.norm(aim[:, :2], axis=1)
        pitch = np.maximum(HEAD_SHARE * np.arctan2(aim[:, 2], level), -DEEPEST_NOD - route.postures[:, 1])
        return direction(np.c_[aim[:, :2], level * np.tan(pitch)])

    toward, onward = direction(work - head), direction(ahead - head)
    aim = of_the_head(onward + interest[:, None] * (toward - onward))
    point = head + np.maximum(np.linalg.norm(work - head, axis=1, keepdims=True), 0.7) * aim
    return head, gaussian_filter1d(point, 4, axis=0, mode="nearest"), of_the_head(onward)


def face_directions(figure: Figure, route: Route, paths: list[HandPath], work: np.ndarray) -> np.ndarray:
    """(T, 3) unit, and zero where the person stands idle and may look about."""
    head, point, onward = gaze_points(figure, route, paths, work)
    look = direction(point - head)
    engaged = (np.max([path.weight.numpy() for path in paths], 0) > 0) | (pace_of(route.spots) > 0)
    engaged |= (look * onward).sum(1) < STRAIGHT_AHEAD
    return look * (engaged.any() & (distance_transform_edt(~engaged) < IDLE_AFTER))[:, None]
