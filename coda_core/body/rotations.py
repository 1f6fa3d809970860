"""Small rotation helpers for inner loops, where roma's branches and checks cost more than the maths."""

from __future__ import annotations

import numpy as np
import roma
import torch
from torch import Tensor


def tensor(array: np.ndarray | list | tuple, device: torch.device | str = "cpu") -> Tensor:
    return torch.tensor(np.asarray(array), dtype=torch.float32, device=device)


def unit(vectors: Tensor) -> Tensor:
    return vectors * (vectors.square().sum(-1, keepdim=True) + 1e-12).rsqrt()


def dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).sum(-1)


def small_turn(vectors: Tensor) -> Tensor:
    """Cayley's map: exact rotations (..., 3, 3) that agree with small rotation vectors (..., 3)."""
    x, y, z = (vectors / 2).unbind(-1)
    zero = torch.zeros_like(x)
    cross = torch.stack([zero, -z, y, z, zero, -x, -y, x, zero], -1).unflatten(-1, (3, 3))
    scale = 2 / (1 + vectors.square().sum(-1) / 4)
    return torch.eye(3, device=vectors.device) + scale[..., None, None] * (cross + cross @ cross)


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
