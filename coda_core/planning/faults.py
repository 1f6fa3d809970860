"""What is wrong with one draw of the body prior. Each fault is (T,), in metres or their worth."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from ..body.figure import Figure, both
from ..body.rotations import tensor
from ..contract import MODEL_FPS
from ..geometry.rigid import apply
from ..geometry.scenery import BODIES, Solids, Tracks, frames_of
from ..numerics.curves import runs
from .brief import Brief
from .footing import needed_shifts
from .planting import JOINING, Feet
from .stance_cost import EASY_STRETCH

# What each fault costs, for a metre in a frame.
SLIDE, SHUFFLE, REACH, NEEDLESS_STOOP, OVERLAP, STUB, JERK = 1.0, 2.0, 0.5, 1.5, 1.5, 0.7, 80.0
# And in the first frame or the last, for a metre off the spot, a foot in the air, and a metre too wide.
OFF_SPOT, MID_STEP, ASTRIDE = 160.0, 2.0, 10.0
OUT_OF_STEP = 20.0  # for a metre that a foot is moved to meet a walk that was going on
ON_SPOT, WIDEST_STANCE = 0.05, 0.33
HEEL_RISE, FULL_STRIDE = 0.155, 0.95  # metres, as captured walks have them
BRISKEST = 50.0  # m/s² of a foot, well within the check's limit
ARM_ROOM = 0.02  # from the middle of a forearm to the trunk or a leg
EVERY = 3  # frames at which a draw is held against itself and the scenery
SOLID = ("pelvis", "spine", "head", "hip", "knee")


def own_faults(
    figure: Figure, brief: Brief, turns: Tensor, places: Tensor, drawn: np.ndarray, feet: Feet
) -> np.ndarray:
    """Of world rotations and joints (T, 22, ...), and the ankles as `drawn` (T, 2, 3) and as planted."""
    joints, slid = places.numpy(), np.linalg.norm(feet.ankles - drawn, axis=-1)
    missed = np.linalg.norm(joints[:, both("wrist")] - brief.wrists, axis=-1) * brief.busy**4
    faults = (SLIDE * slid * (1 + slid / 0.05) + SHUFFLE * _shuffle(feet) + REACH * missed).sum(1)
    faults[1:-1] += JERK * _jerk(figure, feet)
    faults += NEEDLESS_STOOP * _needless_stoop(figure, joints, brief)
    faults[::EVERY] += EVERY * OVERLAP * _arm_in_body(figure, brief, turns[::EVERY], places[::EVERY])
    if brief.begins_in_stride:  # the draw must be at the same point of its stride
        faults[:JOINING] += OUT_OF_STEP * slid[:JOINING].sum(1)
    else:
        astray = np.linalg.norm(joints[0, 0, :2] - brief.route.spots[0, :2])
        faults[0] += OFF_SPOT * np.maximum(0, astray - ON_SPOT)
    for end in (-1,) if brief.begins_in_stride else (0, -1):
        apart = np.linalg.norm(drawn[end, 0] - drawn[end, 1])
        faults[end] += MID_STEP * (~feet.planted[end]).sum() + ASTRIDE * np.maximum(0, apart - WIDEST_STANCE)
    return faults


def collisions(
    figure: Figure, turns: Tensor, places: Tensor, feet: Feet, scenery: Solids, track: Tracks
) -> np.ndarray:
    solid = figure.of(*SOLID, "elbow")
    spheres = figure.spheres(turns[::EVERY], places[::EVERY])[:, solid].numpy()
    distance = scenery.clearance(spheres, frames_of(track, slice(None, None, EVERY)), BODIES, floor=False)
    faults = STUB * np.linalg.norm(needed_shifts(feet, scenery, track), axis=-1).max(2).sum(1)
    faults[::EVERY] += EVERY * OVERLAP * (figure.radii[solid].numpy() - distance).clip(0).max(1)
    return faults


def _shuffle(feet: Feet) -> np.ndarray:
    """(T, 2) by which each swing is lower than a person's. The least slide is often in the laziest draw."""
    short = np.zeros(feet.planted.shape)
    for foot, ankle in enumerate(feet.ankles.swapaxes(0, 1)):
        for first, last in runs(~feet.planted[:, foot]):
            share = np.minimum(1, np.linalg.norm(ankle[last, :2] - ankle[first, :2]) / FULL_STRIDE)
            rise = ankle[first : last + 1, 2].max() - ankle[:, 2].min()
            short[first : last + 1, foot] = max(0, share * HEEL_RISE - rise)
    return short


def _jerk(figure: Figure, feet: Feet) -> np.ndarray:
    """(T - 2,) by which an ankle or a ball is further off its course than a brisk step would take it."""
    ankles, balls = (figure.skin.joints[both(name)] for name in ("ankle", "foot"))
    points = np.concatenate([feet.ankles, feet.ankles + apply(feet.turns, balls - ankles)], 1)
    return (np.linalg.norm(np.diff(points, 2, axis=0), axis=-1).max(1) - BRISKEST / MODEL_FPS**2).clip(0)


def _needless_stoop(figure: Figure, joints: np.ndarray, brief: Brief) -> np.ndarray:
    """By which the shoulders have come down, where a stretched arm would have spared them."""
    shoulders = joints[:, both("shoulder")]
    down = figure.skin.joints[both("shoulder"), 2].mean() - shoulders[..., 2].mean(1)
    farthest = (np.linalg.norm(brief.wrists - shoulders, axis=-1) * (brief.busy > 0.99)).max(1)
    return np.minimum(down - 0.05, EASY_STRETCH[1] * figure.arm - farthest).clip(0) * (farthest > 0)


def _arm_in_body(figure: Figure, brief: Brief, turns: Tensor, places: Tensor) -> np.ndarray:
    """For every EVERY frames, with each working wrist where it will have to be."""
    solid, spheres = figure.of(*SOLID), figure.spheres(turns, places)
    wrists = places[:, both("wrist")].lerp(
        tensor(brief.wrists[::EVERY]), tensor(brief.busy[::EVERY, :, None])
    )
    apart = torch.cdist(torch.cat([spheres[:, figure.of("elbow")], wrists], 1), spheres[:, solid])
    return (figure.radii[solid] + ARM_ROOM - apart).relu().amax((1, 2)).numpy()
