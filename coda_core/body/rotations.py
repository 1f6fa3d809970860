"""Small rotation helpers for inner loops, where roma's branches and checks cost more than the maths."""

from __future__ import annotations

from functools import cache

import numpy as np
import roma
import torch
from torch import Tensor

from ..numerics.lengths import unit as unit  # a released name


def tensor(array: np.ndarray | list | tuple, device: torch.device | str = "cpu") -> Tensor:
    return torch.tensor(np.asarray(array), dtype=torch.float32, device=device)


def dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).sum(-1)


@cache
def _cayley(device: torch.device, dtype: torch.dtype) -> tuple[Tensor, ...]:
    """A rotation is quadratic in its quaternion (1, v / 2), and so a mix of the squares of ten sums."""
    first, second = np.triu_indices(4)
    sums = np.eye(4)[:, first] + np.eye(4)[:, second] * (first != second)
    crosses = np.cross(np.eye(3), sums[1:].T[:, None])
    norms = np.square(sums).sum(0)
    turns = norms[:, None, None] * np.eye(3) + 2 * sums[0, :, None, None] * crosses + 2 * crosses @ crosses
    mix = np.linalg.solve(np.square(sums.T @ sums), np.c_[turns.reshape(-1, 9), norms]).round(6)
    parts = sums[0], sums[1:] / 2, mix[:, :9], mix[:, 9:].repeat(9, 1)
    return tuple(torch.tensor(part, dtype=dtype, device=device) for part in parts)


def small_turn(vectors: Tensor) -> Tensor:
    """Cayley's map: exact rotations (..., 3, 3) that agree with small rotation vectors (..., 3)."""
    ones, sums, entries, norms = _cayley(vectors.device, vectors.dtype)
    squares = torch.addmm(ones, vectors.reshape(-1, 3), sums).square()
    return (squares.mm(entries) / squares.mm(norms)).view(*vectors.shape, 3)


def blend(a: Tensor, b: Tensor, share: Tensor) -> Tensor:
    """Rotations (..., 3, 3) a `share` (...) of the way from `a` to `b`."""
    return roma.rotvec_to_rotmat(roma.rotmat_to_rotvec(b @ a.mT) * share[..., None]) @ a


def yaw_turn(angles: Tensor) -> Tensor:
    """Rotations (..., 3, 3) about Z."""
    cos, sin, zero = angles.cos(), angles.sin(), torch.zeros_like(angles)
    return torch.stack([cos, -sin, zero, sin, cos, zero, zero, zero, zero + 1], -1).unflatten(-1, (3, 3))


def frame_of(first: Tensor, second: Tensor) -> Tensor:
    """Rotations (..., 3, 3) whose first column is along `first` and whose second is nearest `second`."""
    x = unit(first)
    y = unit(second - dot(second, x)[..., None] * x)
    return torch.stack([x, y, torch.linalg.cross(x, y)], -1)
