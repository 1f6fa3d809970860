"""Finding steps, and planting the feet between them: flat on z = 0, rolling over heel and ball, no slide."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from ....coda_core.contract import MODEL_FPS
from ....coda_core.geometry.rigid import X, Z, apply, turn_about, yaw
from ..curves import ramp, run_slices, smooth
from .posing import rest
from .sketch import Sketch

HEEL_BEHIND_ANKLE = 0.04


def find_planted(ankle: np.ndarray, toe: np.ndarray) -> np.ndarray:
    """(T,) bool from one foot's paths (T, 3): true unless the whole foot is on its way somewhere."""
    speeds = [np.linalg.norm(np.gradient(smooth(path, 0.7), axis=0), axis=-1) for path in (ankle, toe)]
    speed = np.minimum(*speeds) * MODEL_FPS
    planted = np.ones(len(speed), bool)
    # A brisk step has a blurred stance, so the bar rises with the speed nearby.
    for swing in run_slices(speed > 0.1 + 0.22 * smooth(speed, 10)):
        planted[swing] = speed[swing].sum() / MODEL_FPS < 0.03
    for stance in run_slices(planted):
        planted[stance] = stance.stop - stance.start >= 3
    return planted


def ankle_over_ball(heading: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """The ankle (..., 3) of a foot on the floor, from the spot that its ball covers when the foot is flat."""
    ankle, ball = rest("left_ankle"), rest("left_foot")
    ankle, ball = (np.array([0, point[1] - ball[1], point[2]]) for point in (ankle, ball))
    pivot = np.where(pitch[..., None] > 0, ball, [0, ankle[1] + HEEL_BEHIND_ANKLE, 0])
    return apply(yaw(heading), pivot + apply(turn_about(X, pitch), ankle - pivot))


def plant_feet(sketch: Sketch) -> Sketch:
    """Locks each stance to one spot, and spreads the correction over the swings."""
    ankles, yaws = sketch.ankles.copy(), sketch.foot_yaw + sketch.heading[:, None]
    pitches = sketch.foot_pitch * ramp(np.abs(sketch.foot_pitch), 0.04, 0.25)
    frames = np.arange(len(sketch))
    for side in range(2):
        planted = sketch.planted[:, side] > 0.5
        if not planted.any():
            continue
        fixes = np.zeros((len(sketch), 4))
        for stance in run_slices(planted):
            turn = yaws[stance, side] - np.median(yaws[stance, side])
            fixes[stance, 3] = -turn * (1 - ramp(np.abs(turn), 0.15, 0.7))  # a real pivot is kept
            offsets = ankle_over_ball(yaws[stance, side] + fixes[stance, 3], pitches[stance, side])
            spot = np.median(ankles[stance, side] - offsets, axis=0) * [1, 1, 0]
            fixes[stance, :3] = spot + offsets - ankles[stance, side]
        spread = np.stack([np.interp(frames, frames[planted], fix[planted]) for fix in fixes.T], -1)
        # A foot in mid-swing is as high as it was captured.
        spread[:, 2] *= np.exp(-((distance_transform_edt(~planted) / 3) ** 2))
        yaws[:, side] += spread[:, 3]
        ankles[:, side] += spread[:, :3]
        clearance = 0.012 * np.clip(1 - 2 * smooth(planted, 2.5), 0, 1) * ~planted
        lowest = ankle_over_ball(yaws[:, side], pitches[:, side])[:, 2] + clearance
        ankles[:, side] += np.maximum(lowest - ankles[:, side, 2], 0)[:, None] * Z
    return replace(sketch, ankles=ankles, foot_yaw=yaws - sketch.heading[:, None], foot_pitch=pitches)
