"""Everything that the whole body is asked to do, frame by frame."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from torch import Tensor

from ..body.arm import handedness
from ..body.figure import Figure
from ..body.rotations import tensor
from ..body.skeleton import INDEX, SIDES
from ..contract import MODEL_FPS
from ..geometry.rigid import apply, transform, yaw
from ..numerics.curves import ease, interpolate, smooth
from .footsteps import Feet
from .hand_path import HandPath
from .posture import pose_posture
from .route import Route
from .walking import planar

HEAD_SHARE = 0.58  # of looking up or down; the eyes do the rest
SWAY = 0.018  # metres of slow weight shift


@dataclass(frozen=True)
class Goals:
    """Tensors whose first axis is time; a second axis of 2 is left and right."""

    route: Tensor  # (T, 3) x, y and heading of the pelvis
    height: Tensor  # (T,) of the pelvis in the planned posture
    lean: Tensor  # (T,) of the planned posture
    walking: Tensor  # (T,) 0 to 1
    balance: Tensor  # (T, 2) where the weight should be
    ankles: Tensor  # (T, 2, 3)
    foot_turns: Tensor  # (T, 2, 3, 3)
    toe_bends: Tensor  # (T, 2)
    wrists: Tensor  # (T, 2, 3)
    rests: Tensor  # (T, 2, 3) where each reach supposes the free wrist to hang
    wrist_turns: Tensor  # (T, 2, 3, 3)
    fingers: Tensor  # (T, 2, 15, 3, 3)
    busy: Tensor  # (T, 2) 0 for a free arm, 1 for a hand that must be on its path
    holding: Tensor  # (T, 2) bool
    gaze: Tensor  # (T, 3) where the head aims

    def on(self, device: torch.device, frames: slice = slice(None)) -> Goals:
        return Goals(*(getattr(self, f.name)[frames].to(device) for f in fields(self)))


class Habits:
    """How one take stands. They follow from the seed alone, so that solving again keeps them."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng([seed % 2**32, 1])
        self.stagger = rng.uniform(-0.035, 0.035)
        self.sway_rates, self.sway_phases = rng.uniform(0.7, 1.3, 2), rng.uniform(0, 2 * np.pi, 2)


def _gaze(
    route: Route, head: np.ndarray, paths: list[HandPath], work: np.ndarray, walking: np.ndarray
) -> np.ndarray:
    """The eyes lead the hands to the work, stay on it, and look ahead during a walk. `work` may hold NaN."""
    clock, known = np.arange(len(work)), np.flatnonzero(np.isfinite(work[:, 0]))
    work = interpolate(clock + 4, known, work[known])
    ahead = route.spots * [1, 1, 0] - 1.6 * yaw(route.spots[:, 2])[:, :, 1] + [0, 0, 1.25]
    since = distance_transform_edt(~np.isin(clock, known))
    carrying = np.max([path.holding.numpy() for path in paths], 0) * walking * (since > 0)
    interest = (1 - 0.6 * ease((since - 15) / 40)) * (1 - carrying)

    toward, onward = ((p - head) / np.linalg.norm(p - head, axis=1, keepdims=True) for p in (work, ahead))
    distance = np.linalg.norm(work - head, axis=1, keepdims=True)
    aim = onward + interest[:, None] * (toward - onward)
    level = np.linalg.norm(aim[:, :2], axis=1)
    aim[:, 2] = level * np.tan(HEAD_SHARE * np.arctan2(aim[:, 2], level))
    point = head + np.maximum(distance, 0.7) * aim / np.linalg.norm(aim, axis=1, keepdims=True)
    return gaussian_filter1d(point, 4, axis=0, mode="nearest")


def gather_goals(
    figure: Figure, route: Route, feet: Feet, paths: list[HandPath], work: np.ndarray, habits: Habits
) -> Goals:
    """`work` (T, 3) is where the hands act on the prop, and NaN when they do not."""
    posed = pose_posture(figure, route.postures)[1][:, [0, INDEX["head"]]]
    pelvis, head = transform(planar(route.spots), posed.numpy()).swapaxes(0, 1)
    walking = gaussian_filter1d(~feet.planted.all(1) * 1.0, 6, mode="nearest")
    walking = ease(walking / 0.6)

    support = gaussian_filter1d(feet.planted + 0.35, 3.5, axis=0, mode="nearest")[..., None]
    soles = feet.ankles[..., :2] - 0.045 * feet.turns[..., :2, 1]
    seconds = np.arange(len(pelvis))[:, None] / MODEL_FPS
    sway = np.sin(seconds * habits.sway_rates + habits.sway_phases) * [SWAY, SWAY / 3]
    balance = (soles * support).sum(1) / support.sum(1) + apply(yaw(route.spots[:, 2])[:, :2, :2], sway)
    for path in paths:
        pull = (path.wrist[:, :2] - tensor(route.spots[:, :2])) * path.weight[:, None]
        balance += 0.05 * smooth(pull, 5).numpy()

    hands = list(zip(SIDES, paths, strict=True))
    return Goals(
        route=tensor(np.c_[pelvis[:, :2], route.spots[:, 2]]),
        height=tensor(pelvis[:, 2]),
        lean=tensor(route.postures[:, 1]),
        walking=tensor(walking),
        balance=tensor(balance),
        ankles=tensor(feet.ankles),
        foot_turns=tensor(feet.turns),
        toe_bends=tensor(feet.toe_bends),
        wrists=torch.stack([path.wrist for path in paths], 1),
        rests=torch.stack([path.rest for path in paths], 1),
        wrist_turns=torch.stack([path.turn * handedness(side) for side, path in hands], 1),
        fingers=torch.stack([figure.hand(side).rotations(path.angles) for side, path in hands], 1),
        busy=torch.stack([path.weight for path in paths], 1),
        holding=torch.stack([path.holding for path in paths], 1),
        gaze=tensor(_gaze(route, head, paths, work, walking)),
    )
