"""Everything that the whole body is asked to do, frame by frame."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from ..body.arm import handedness
from ..body.figure import Figure, figure_of
from ..body.kinematics import forward_kinematics
from ..body.rotations import tensor, yaw_turn
from ..body.skeleton import BODY_PARENTS, INDEX, SIDES
from ..geometry.rigid import transform, yaw
from ..numerics.curves import ease
from ..retired import retired
from .brief import Brief
from .gaze import HEAD_SHARE as HEAD_SHARE  # a released name
from .gaze import face_directions, gaze_points
from .hand_path import HandPath
from .performance import Performance
from .planting import Feet, Kept
from .posture import pose_posture
from .route import Route
from .walking import planar

BODY_MASS = 70.0  # kg
SOLE = 0.05  # metres from the ankle to the middle of the foot
__getattr__ = retired(__name__, SWAY=0.018)


@dataclass(frozen=True)
class Goals:
    """Tensors whose first axis is time; a second axis of 2 is left and right."""

    route: Tensor  # (T, 3) x and y of the pelvis without its sway, and the heading
    height: Tensor  # (T,) of the pelvis
    lean: Tensor  # (T,) of the trunk
    walking: Tensor  # (T,) 0 to 1
    balance: Tensor  # (T, 2) where the body's own weight should be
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
    performance: Performance | None = None  # what the body keeps near to; a take does not store it

    def on(self, device: torch.device, frames: slice = slice(None)) -> Goals:
        tensors = (getattr(self, field.name)[frames].to(device) for field in fields(self)[:-1])
        performed = self.performance and Performance._make(
            part[frames].to(device) for part in self.performance
        )
        return Goals(*tensors, performed)  # type: ignore[call-arg]


class Habits:
    """What sets one performance apart. They follow from the seed alone, so that solving again keeps them."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng([seed % 2**32, 1])
        self.stagger = rng.uniform(-0.035, 0.035)
        self.pace = rng.uniform(1.0, 1.12)  # of walking and reaching


def wrist_goals(paths: list[HandPath]) -> tuple[Tensor, Tensor, Tensor]:
    """Both wrists' places (T, 2, 3), turns (T, 2, 3, 3) and weights (T, 2)."""
    turns = [path.turn * handedness(side) for side, path in zip(SIDES, paths, strict=True)]
    wrists, weights = ([getattr(path, name) for path in paths] for name in ("wrist", "weight"))
    return torch.stack(wrists, 1), torch.stack(turns, 1), torch.stack(weights, 1)


def brief_for(
    figure: Figure,
    route: Route,
    paths: list[HandPath],
    work: np.ndarray,
    loads: np.ndarray,
    kept: Kept | None,
) -> Brief:
    wrists, turns, busy = (part.double().numpy() for part in wrist_goals(paths))
    return Brief(route, wrists, turns, busy, face_directions(figure, route, paths, work), loads, kept)


def posed_as_planned(figure: Figure, spots: np.ndarray, postures: np.ndarray) -> Performance:
    """A stiff stand-in for the prior's performance."""
    turns, places = pose_posture(figure, postures)
    root = yaw_turn(tensor(spots[:, 2:])) @ turns[:, :1]
    body = torch.cat([root, turns[:, list(BODY_PARENTS[1:])].mT @ turns[:, 1:]], 1)
    pelvis = tensor(transform(planar(spots), places[:, :1].numpy())[:, 0])
    return Performance(tensor(spots), pelvis, body, torch.ones(len(body), 4), torch.zeros(len(body), 2))


def performance_of(figure: Figure, goals: Goals) -> Performance:
    if goals.performance:
        return goals.performance
    route, postures = (
        goals.route.cpu(),
        torch.stack([(figure.rest[0, 2] - goals.height).relu(), goals.lean], 1),
    )
    planned = posed_as_planned(
        figure_of(figure.skin), route.double().numpy(), postures.cpu().double().numpy()
    )
    planned = planned._replace(pelvis=torch.cat([route[:, :2], goals.height[:, None].cpu()], 1))
    return Performance._make(part.to(goals.route.device) for part in planned)


def _balance(feet: Feet, weight: np.ndarray, wrists: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """(T, 2) the nearest place to the performed `weight` from which body and load are over the feet."""
    left, right = (feet.spots[..., :2] - SOLE * yaw(feet.spots[..., 2])[..., :2, 1]).swapaxes(0, 1)
    pull = (loads[..., None] * (wrists[..., :2] - weight[:, None])).sum(1) / (
        BODY_MASS + loads.sum(1)[:, None]
    )
    along = ((weight + pull - left) * (right - left)).sum(1) / np.square(right - left).sum(1).clip(1e-6)
    return left + along.clip(0.1, 0.9)[:, None] * (right - left) - pull


def gather_goals(
    figure: Figure,
    route: Route,
    feet: Feet,
    paths: list[HandPath],
    work: np.ndarray,
    habits: Habits,
    performance: Performance | None = None,
) -> Goals:
    """`work` (T, 3) is where the hands act on the prop, and NaN when they do not."""
    performance = performance or posed_as_planned(figure, route.spots, route.postures)
    places = forward_kinematics(performance.body, performance.pelvis, figure.rest)[1]
    spine = ((places[:, [INDEX["neck"]]] - places[:, :1]) @ yaw_turn(performance.spots[:, 2]))[:, 0]
    walking = ease(gaussian_filter1d(~feet.planted.all(1) * 1.0, 6, mode="nearest") / 0.6)
    steady = gaussian_filter1d(performance.pelvis[:, :2].numpy(), 8, axis=0, mode="nearest")
    wrists, wrist_turns, busy = wrist_goals(paths)
    weight, loads = (figure.masses @ places)[:, :2].numpy(), performance.loads.numpy()
    hands = zip(SIDES, paths, strict=True)
    return Goals(
        route=tensor(np.c_[steady, route.spots[:, 2]]),
        height=performance.pelvis[:, 2],
        lean=torch.atan2(-spine[:, 1], spine[:, 2]),
        walking=tensor(walking),
        balance=tensor(_balance(feet, weight, wrists.numpy(), loads)),
        ankles=tensor(feet.ankles),
        foot_turns=tensor(feet.turns),
        toe_bends=tensor(feet.toe_bends),
        wrists=wrists,
        rests=torch.stack([path.rest for path in paths], 1),
        wrist_turns=wrist_turns,
        fingers=torch.stack([figure.hand(side).rotations(path.angles) for side, path in hands], 1),
        busy=busy,
        holding=torch.stack([path.holding for path in paths], 1),
        gaze=tensor(gaze_points(figure, route, paths, work)[1]),
        performance=performance,
    )
