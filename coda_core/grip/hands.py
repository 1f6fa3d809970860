"""A batch of trial hands, and the costs that the search lowers.

Every hand is the left model; a right hand has a mirroring `turn`. Positions are in the held solid's frame.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from ..body.arm import wrist_strain
from ..body.hand import DIGITS, HIGHEST, LOWEST, PALM, HandModel
from ..body.rotations import dot, tensor, unit
from ..geometry.rigid import transform
from ..geometry.scenery import ARMS, FINGERS, Detail, frames_of
from .task import GripTask

MM = 1e-3
CONTACT = 2.5 * MM
SLANT = (0.3, 0.8), (0.75, 0.95)  # heights of a cup, and the cosine by which a hand may slant down to it
FOREARM = torch.linspace(0.0, 0.35, 9)  # metres back from the wrist


@dataclass(frozen=True)
class Hands:
    style: Tensor  # (N,) long
    left: Tensor  # (N,) bool
    turn: Tensor  # (N, 3, 3)
    centre: Tensor  # (N, 3)
    offset: Tensor  # (N, 3) the centre in hand space
    angles: Tensor  # (N, 5, 4)
    roll: Tensor  # (N, 2, 26), as in Grip

    def __len__(self) -> int:
        return len(self.style)

    def __getitem__(self, which: Tensor) -> Hands:
        return Hands(*(getattr(self, f.name)[which] for f in fields(self)))

    def __add__(self, other: Hands) -> Hands:
        return Hands(*(torch.cat([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    @property
    def wrists(self) -> Tensor:
        return self.centre - (self.turn @ self.offset[..., None])[..., 0]

    def mirrored(self, point: Tensor, normal: Tensor) -> Hands:
        """The other hand's matching hold across a plane."""
        mirror = torch.eye(3) - 2 * normal[:, None] * normal
        centre = (self.centre - point) @ mirror + point
        return replace(self, left=~self.left, turn=mirror @ self.turn, centre=centre, roll=self.roll * 0)


def follow(points: Tensor, distance: np.ndarray, gradient: Tensor) -> Tensor:
    """Distances that were looked up outside torch, made differentiable by their gradient."""
    return torch.from_numpy(distance) + dot(points - points.detach(), gradient)


def solid_gaps(task: GripTask, spheres: Tensor, detail: Detail) -> tuple[Tensor, Tensor]:
    """Gaps (..., S) between spheres (..., S, 3) and the held solid, and its normals there."""
    distance, gradient = task.solid(spheres.detach().numpy(), *detail)
    normals = torch.from_numpy(gradient)
    return follow(spheres, distance, normals) - task.model.radii, normals


def other_gaps(task: GripTask, spheres: Tensor, states: list[int], detail: Detail) -> Tensor:
    """Gaps (K, N, S) between spheres (K or 1, N, S, 3) and everything else, in each of `states`."""
    poses = task.poses[states].astype(np.float32)
    world = transform(poses, spheres.detach().flatten(1, 2).numpy())
    distance, gradient = task.scenery.nearest(world, frames_of(task.states, states), detail, task.target)
    shape = (len(states), *spheres.shape[1:])
    normals = torch.from_numpy(gradient @ poses[:, :3, :3]).view(shape)
    return follow(spheres, distance.reshape(shape[:-1]), normals) - task.model.radii


def forearm_cost(task: GripTask, wrists: Tensor, along: Tensor) -> Tensor:
    """(N,) for arms that would pass through something on their way to `wrists` (K or 1, N, 3)."""
    spheres = (wrists[:, :, None] - along[:, :, None] * FOREARM[:, None])[task.ends]
    poses = task.poses[task.ends].astype(np.float32)
    world = transform(poses, spheres.detach().flatten(1, 2).numpy())
    distance, gradient = task.scenery.nearest(world, frames_of(task.states, task.ends), ARMS)
    normals = torch.from_numpy(gradient @ poses[:, :3, :3]).view(spheres.shape)
    gaps = follow(spheres, distance.reshape(spheres.shape[:-1]), normals) - 0.03
    # Further up the arm the real elbow has more ways round, so those overlaps count less.
    cost = ((-gaps).relu().clamp(max=0.04) / 0.02 * (1.0 - 2.2 * FOREARM)).sum(-1).amax(0)
    return cost * (3 if task.contact == "over" else 1)  # among walls it has none


def overlap_cost(gaps: Tensor, softness: float) -> Tensor:
    """(...,) grows with the square of small overlaps (..., S) and in step with deep ones."""
    return ((gaps.clamp(max=0) / softness).square() + 1).sqrt().sub(1).sum(-1)


def touch_cost(touch: Tensor, gaps: Tensor, normals: Tensor, pads: Tensor, softness: float) -> Tensor:
    """(..., N) low when the pads that `touch` (N, S) weighs lie on the surface and face it."""
    apart = (gaps / softness).square().log1p() * 0.5
    return (touch * (apart + 0.7 * (1 + dot(pads, normals)))).sum(-1)


def shape_cost(model: HandModel, usual: Tensor, angles: Tensor, centres: Tensor) -> Tensor:
    """(..., N) low for a hand near the `usual` angles, with fingers that move together and do not cross."""
    change = angles - usual
    bends = change[..., [0, 1, 3, 2], 1:]
    cost = 0.12 * change.square().sum((-1, -2)) + 1.0 * change[..., :4, 0].square().sum(-1)
    cost = cost + 0.35 * bends.diff(dim=-2).square().sum((-1, -2))
    cost = cost + 0.5 * (bends[..., 2] - 0.6 * bends[..., 1]).square().sum(-1)
    beyond = (LOWEST - angles).relu() + (angles - HIGHEST).relu()
    first, second, apart = _neighbours(model)
    between = (centres.index_select(-2, first) - centres.index_select(-2, second)).norm(dim=-1)
    return cost + 40 * beyond.square().sum((-1, -2)) + 0.15 * overlap_cost(between - apart, 2 * MM)


@lru_cache(maxsize=4)
def _neighbours(model: HandModel) -> tuple[Tensor, Tensor, Tensor]:
    """Pairs of spheres on different digits that could meet, and how near they may come."""
    pairs = [(6 * a + p, 6 * b + p) for a, b in ((0, 1), (1, 3), (3, 2)) for p in (3, 5)]
    pairs += [(thumb, finger) for thumb in (28, 29) for finger in (1, 2, 3, 4, 5, 9, 10, 11)]
    first, second = torch.tensor([(a, b) for a, b in pairs if model.digits[a] != model.digits[b]]).T
    return first, second, 0.9 * (model.radii[first] + model.radii[second])


def strain_cost(turn: Tensor, forearms: tuple[Tensor, Tensor]) -> Tensor:
    """(N,) for hand turns (K or 1, N, 3, 3)."""
    strain = wrist_strain(turn, *forearms)
    return 0.14 * strain.mean(0) + 0.10 * strain.amax(0)


def drive_margin(task: GripTask, hands: Hands, near: Tensor, normals: Tensor) -> Tensor:
    """(N,) at least 0 when the contacts can cause all of the motion: by squeezing, pushing or bearing.

    near: (K, N, S) which spheres touch in each state. normals: (K, N, S, 3).
    """
    force = -normals * near[..., None]
    squeeze = -(force @ force.mT).amin((-1, -2))[task.nudge_states] - 0.7
    force = force[task.nudge_states]
    way = _ways(task, hands.centre)
    margin = torch.maximum(squeeze, dot(force, way[:, :, None]).amax(-1) - 0.6)
    if task.lifted:
        bearing = dot(force, tensor(task.ups)[:, None, None]).amax(-1) - 0.8
        margin = torch.maximum(squeeze, bearing)
    if task.abreast:
        # The two hands squeeze between them, which takes a hand flat against the side, not one fingertip.
        inward = sideways(task) * torch.where(hands.left, -1.0, 1.0)[:, None]
        margin = torch.maximum(margin, dot(force, inward[:, None]).topk(3).values[..., -1] - 0.85)
    return margin.clamp(max=0.1).mean(0) + margin.amin(0).clamp(max=0) * 0.3


def catch_cost(task: GripTask, style: Tensor, spheres: Tensor, centre: Tensor) -> Tensor:
    """(N,) low when pads among `spheres` (N, S, 3) are behind a moving part, or beneath a lifted base.

    Unlike `drive_margin` it has a slope, which draws fingers round a bar or an edge.
    """
    radii = task.model.radii
    way = _ways(task, centre.detach())[0] if not task.lifted else tensor(task.ups[:1])
    probes = spheres + way[:, None] * radii[:, None]
    distance, gradient = task.solid(probes.detach().numpy(), *FINGERS)
    ahead = follow(probes, distance, torch.from_numpy(gradient)).relu() / radii
    ahead = (ahead + 9.0 * (task.styles.touch[style] == 0)).clamp(max=1.5)
    return ahead.topk(1 if task.pries or task.contact == "press" else 3, largest=False).values.mean(-1)


def cup_cost(task: GripTask, spheres: Tensor, turn: Tensor) -> Tensor:
    """(N,) a cup is taken from the side, thumb up, with no sphere (N, S, 3) inside it or over it."""
    if task.mouth is None:
        return torch.zeros(len(spheres))
    centre, radius = task.mouth
    over = (0.9 * radius - (spheres[..., :2] - centre).norm(dim=-1)).relu().sum(-1)
    height = transform(task.poses, task.middle[None])[:, 0, 2].min()
    upright = float(np.interp(height, *SLANT))
    return 12 * over + 5 * (upright + turn[:, 2, 1]).relu()


def _ways(task: GripTask, points: Tensor) -> Tensor:
    """(M, N, 3) the direction in which each of `points` (N, 3) moves at each of the task's moments."""
    return unit(tensor(transform(task.nudges, points.numpy())) - points)


def digits_touching(near: Tensor, digits: Tensor = DIGITS) -> Tensor:
    """(...,) how many digits, the palm among them, have a sphere in `near` (..., S)."""
    owners = torch.nn.functional.one_hot(digits, PALM + 1).float()
    return (near.float() @ owners > 0).sum(-1)


def sideways(task: GripTask) -> Tensor:
    """(3,) the person's left, in the solid's frame."""
    first = task.track[task.target][task.square, :3, :3]
    return tensor(first.T @ [np.cos(task.facing), np.sin(task.facing), 0])
