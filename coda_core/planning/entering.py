"""A take that begins in mid-stride: its route and its feet go on as they were going."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..body.figure import both
from ..body.posing import footprints, joint_motions
from ..body.skin import Skin
from ..contract import MODEL_FPS, Pose
from ..geometry.rigid import X, direction, transform, twist_angles
from ..numerics.curves import ease, interpolate, runs
from ..script.paces import TURN_METRES
from .planting import Feet, Kept
from .route import Route

WALKING = 0.3  # m/s of the pelvis; a slower body is taken to stand
AT_REST = 0.002  # metres a frame
SETTING_OUT = 0.4  # metres along the planned walk that give its direction
SLOWING = 7  # frames over which a change of speed is blurred
CARRIED_ON = 36  # frames in which a speed across the planned way dies away
DOWN = 0.9  # m/s up to which a foot is on the floor, rolling


class Entry:
    """From her pose in the first frame, and the one `seconds` before it."""

    def __init__(self, skin: Skin, before: Pose, first: Pose, seconds: float) -> None:
        pelvis, rotations = (
            np.stack([before.pelvis, first.pelvis]),
            np.stack([before.rotations, first.rotations]),
        )
        motions = joint_motions(skin.joints, pelvis, rotations)[:, both("ankle")]
        ankles = transform(motions, skin.joints[both("ankle"), None])[:, :, 0]
        self._ankles, self._turns, self._prints = ankles[1], motions[1, :, :3, :3], footprints(skin, first)
        self._toes = twist_angles(first.rotations[both("foot")], X)
        self.stride = (ankles[1] - ankles[0]) / (seconds * MODEL_FPS)
        self.velocity = (first.pelvis - before.pelvis) * [1, 1, 0] / seconds
        self._pelvis = first.pelvis
        self.walks = bool(np.linalg.norm(self.velocity) > WALKING)

    def carried_on(self, route: Route, until: int) -> Route:
        """The first walk is begun at once and at this speed. From the frame `until` nothing changes."""
        spots, clock = route.spots.copy(), np.arange(len(route.spots))
        efforts = np.linalg.norm(np.diff(spots[: until + 1], axis=0) * [1, 1, TURN_METRES], axis=1)
        if walks := runs(efforts > AT_REST):
            end = walks[0][1] + 2
            done = np.r_[0, (efforts[: end - 1] + 1e-9).cumsum()]
            way = direction(
                (interpolate(np.array([SETTING_OUT]), done, spots[:end])[0] - spots[0]) * [1, 1, 0]
            )
            early = np.minimum(max(0.0, way @ self.velocity) / MODEL_FPS * clock[:end], done[-1])
            ahead = np.r_[
                -np.maximum(early, done)[:0:-1], np.maximum(early, done)
            ]  # odd, to keep its first speed
            ahead = gaussian_filter1d(ahead, SLOWING, mode="nearest")[end - 1 :]
            spots[:end] = interpolate(np.maximum(ahead, done), done, spots[:end])
        lacking = self.velocity / MODEL_FPS - (spots[1] - spots[0]) * [1, 1, 0]
        # A stance lies between the feet, but a walk's route goes with the hips.
        behind = (self._pelvis - spots[0]) * [1, 1, 0]
        share = np.minimum(1, clock / max(1, min(CARRIED_ON, until)))[:, None]
        shift = clock[:, None] * (1 - share) ** 2 * lacking + (1 - ease(share)) * behind
        return replace(route, spots=spots + shift)

    def feet(self, frames: int) -> Kept:
        """In the first frame. The slower one at least bears the body."""
        speeds = np.linalg.norm(self.stride, axis=1) * MODEL_FPS
        parts = self._ankles, self._turns, self._toes, speeds <= max(DOWN, speeds.min()), self._prints
        return Kept(Feet(*(np.repeat(part[None], frames, 0) for part in parts)), np.arange(frames) == 0)
