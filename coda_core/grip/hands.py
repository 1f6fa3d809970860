"""A batch of trial hands, and the costs that the search lowers.

Every hand is the left model; a right hand has a mirroring `turn`. Positions are in the held solid's frame.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import hardtanh

from ..body.arm import wrist_strain
from ..body.hand import DIGITS, HIGHEST, LOWEST, PALM, HandModel
from ..body.kinematics import rotate
from ..body.rotations import dot, tensor, unit
from ..geometry.rigid import transform
from ..geometry.scenery import ARMS, FINGERS, Detail, frames_of
from ..numerics.lengths import constant, length
from ..numerics.lengths import overlap_cost as overlap_cost  # a released name
from ..numerics.tangents import Tangents
from .task import GripTask

MM = 1e-3
CONTACT = 2.5 * MM
SLANT = (0.3, 0.8), (0.75, 0.95)  # heights of a cup, and the cosine by which a hand may slant down to it
FOREARM = torch.linspace(0.0, 0.35, 9)  # metres back from the wrist
_FOREARM = tuple(FOREARM.tolist())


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

    def to(self, device: torch.device | str) -> Hands:
        return Hands(*(getattr(self, f.name).to(device) for f in fields(self)))

    @property
    def wrists(self) -> Tensor:
        return self.centre - rotate(self.turn, self.offset)

    def mirrored(self, point: Tensor, normal: Tensor) -> Hands:
        """The other hand's matching hold across a plane."""
        mirror = torch.eye(3) - 2 * normal[:, None] * normal
        centre = (self.centre - point) @ mirror + point
        return replace(self, left=~self.left, turn=mirror @ self.turn, centre=centre, roll=self.roll * 0)


def follow(points: Tensor, distance: np.ndarray, gradient: Tensor) -> Tensor:
    """Distances that were looked up outside torch, made differentiable by their gradient."""
    return torch.from_numpy(distance) + dot(points - points.detach(), gradient)


def solid_gaps(
    task: GripTask, spheres: Tensor, detail: Detail, planes: Tangents | None = None
) -> tuple[Tensor, Tensor]:
    """Gaps (..., S) between spheres (..., S, 3) and the held solid, and its normals there."""

    def look(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, gradient = task.solid(points, *detail)
        return distance - task.radii, gradient

    return (planes or Tangents())("solid", spheres, look)


def _around(
    task: GripTask, points: np.ndarray, states: list[int], detail: Detail, without: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest of the scenery to points (K or 1, N, S, 3) in the solid's frame, in each of `states`."""
    poses, shape = task.poses[states].astype(np.float32), (len(states), *points.shape[1:])
    world = transform(poses, points.reshape(len(points), -1, 3))
    distance, gradient = task.scenery.nearest(world, frames_of(task.states, states), detail, without)
    return distance.reshape(shape[:-1]), (gradient @ poses[:, :3, :3]).reshape(shape)


def other_gaps(
    task: GripTask, spheres: Tensor, states: list[int], detail: Detail, planes: Tangents | None = None
) -> Tensor:
    """Gaps (K, N, S) between spheres (K or 1, N, S, 3) and everything else, in each of `states`."""

    def look(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, gradient = _around(task, points, states, detail, task.target)
        return distance - task.radii, gradient

    return (planes or Tangents())(f"others in {states}", spheres, look)[0]


def forearm_cost(task: GripTask, wrists: Tensor, along: Tensor, planes: Tangents | None = None) -> Tensor:
    """(N,) for arms that would pass through something on their way to `wrists` (K or 1, N, 3)."""
    device, back = wrists.device, constant(_FOREARM, wrists.device)
    ends = constant(tuple(task.ends), device, torch.long)
    spheres = wrists[:, :, None].addcmul(along[:, :, None], back[:, None], value=-1).index_select(0, ends)
    distance = (planes or Tangents())("forearm", spheres, lambda at: _around(task, at, task.ends, ARMS))[0]
    # Further up the arm the real elbow has more ways round, so those overlaps count less.
    weight = 50 * (3 if task.contact == "over" else 1)  # among walls it has none
    weights = constant(tuple(weight * (1 - 2.2 * metres) for metres in _FOREARM), device)
    return (hardtanh(0.03 - distance, 0, 0.04) * weights).sum(-1).max(0).values


def touch_cost(touch: Tensor, gaps: Tensor, normals: Tensor, pads: Tensor, softness: float) -> Tensor:
    """(..., N) low when the pads that `touch` (N, S) weighs lie on the surface and face it."""
    apart = (gaps / softness).square().log1p()
    return (touch * (0.7 * (1 + dot(pads, normals))).add(apart, alpha=0.5)).sum(-1)


def shape_cost(model: HandModel, usual: Tensor, angles: Tensor, centres: Tensor) -> Tensor:
    """(..., N) low for a hand near the `usual` angles, with fingers that move together and do not cross."""
    stiffness, lowest, highest, pairs, apart = _anatomy(model, angles.device)
    change, beyond = (angles - usual).flatten(-2), angles - angles.detach().clamp(lowest, highest)
    cost = (change @ stiffness * change).sum(-1).add(beyond.square().sum((-1, -2)), alpha=40)
    between = length((centres.flatten(-2) @ pairs).unflatten(-1, (-1, 3)), 1e-6)
    return cost.add(overlap_cost(between - apart, 2 * MM), alpha=0.15)


@lru_cache(maxsize=4)
def _anatomy(model: HandModel, device: torch.device) -> tuple[Tensor, ...]:
    """The quadratic cost of changed angles and their limits; spheres that could meet, and how near."""
    change = torch.eye(20).view(20, 5, 4)
    bends = change[:, [0, 1, 3, 2], 1:]
    terms = [(0.12, change), (1.0, change[:, :4, 0]), (0.35, bends.diff(dim=1))]
    terms += [(0.5, bends[..., 2] - 0.6 * bends[..., 1])]
    stiffness = torch.stack([weight * part.flatten(1) @ part.flatten(1).T for weight, part in terms]).sum(0)
    pairs = [(6 * a + p, 6 * b + p) for a, b in ((0, 1), (1, 3), (3, 2)) for p in (3, 5)]
    pairs += [(thumb, finger) for thumb in (28, 29) for finger in (1, 2, 3, 4, 5, 9, 10, 11)]
    digits, radii = model.digits, model.radii
    first, second = torch.tensor([(a, b) for a, b in pairs if digits[a] != digits[b]]).T
    across = torch.kron(torch.eye(len(radii))[:, first] - torch.eye(len(radii))[:, second], torch.eye(3))
    parts = stiffness, LOWEST, HIGHEST, across, 0.9 * (radii[first] + radii[second])
    return tuple(part.to(device) for part in parts)


def strain_cost(turn: Tensor, forearms: tuple[Tensor, Tensor]) -> Tensor:
    """(N,) for hand turns (K or 1, N, 3, 3)."""
    strain = wrist_strain(turn, *forearms)
    return (0.14 * strain.mean(0)).add(strain.max(0).values, alpha=0.10)


def drive_margin(task: GripTask, hands: Hands, near: Tensor, normals: Tensor) -> Tensor:
    """(N,) at least 0 when the contacts can cause all of the motion: by squeezing, pushing or bearing.

    near: (K or 1, N, S) which spheres touch in each state. normals: (K or 1, N, S, 3).
    """
    touching = max(3, int(near.sum(-1).max()) + 1)  # and one that does not, which pushes with nothing
    picked = near.to(torch.uint8).topk(min(touching, near.shape[-1])).indices[..., None]
    force = (-normals * near[..., None]).take_along_dim(picked, -2)
    states = task.nudge_states if len(force) > 1 else [0]
    squeeze = (-(force @ force.mT).flatten(-2).amin(-1)[states] - 0.7).expand(len(task.nudges), -1)
    force = force[states]
    way = _ways(task, hands.centre)
    margin = torch.maximum(squeeze, torch.einsum("mnsi,mni->mns", force, way).amax(-1) - 0.6)
    if task.lifted:
        bearing = dot(force, tensor(task.ups)[:, None, None]).amax(-1) - 0.8
        margin = torch.maximum(squeeze, bearing)
    if task.abreast:
        # The two hands squeeze between them, which takes a hand flat against the side, not one fingertip.
        inward = sideways(task) * torch.where(hands.left, -1.0, 1.0)[:, None]
        margin = torch.maximum(margin, dot(force, inward[:, None]).topk(3).values[..., -1] - 0.85)
    return margin.clamp(max=0.1).mean(0) + margin.amin(0).clamp(max=0) * 0.3


def catch_cost(
    task: GripTask, style: Tensor, spheres: Tensor, centre: Tensor, planes: Tangents | None = None
) -> Tensor:
    """(N,) low when pads among `spheres` (N, S, 3) are behind a moving part, or beneath a lifted base.

    Unlike `drive_margin` it has a slope, which draws fingers round a bar or an edge.
    """

    def look(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        radii, idle = task.radii, task.styles.touch.numpy()[style.numpy()] == 0
        way = task.ups[:1] if task.lifted else _ways(task, centre.detach())[0].numpy()
        distance, gradient = task.solid(points + way[:, None] * radii[:, None], *FINGERS)
        return distance / radii + 9 * idle, gradient / radii[:, None]

    ahead = hardtanh((planes or Tangents())("catch", spheres, look)[0], 0, 1.5)
    return ahead.topk(1 if task.pries or task.contact == "press" else 3, largest=False).values.mean(-1)


def cup_cost(task: GripTask, spheres: Tensor, turn: Tensor) -> Tensor:
    """(N,) a cup is taken from the side, thumb up, with no sphere (N, S, 3) inside it or over it."""
    if task.mouth is None:
        return spheres.new_zeros(len(spheres))
    centre, radius = task.mouth
    axis = constant(tuple(centre.tolist()), spheres.device)
    over = (0.9 * radius - length(spheres[..., :2] - axis, 1e-6)).relu().sum(-1)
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
