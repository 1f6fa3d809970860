"""Lengths and directions for inner loops. Their derivatives are written out, in a third of the operations."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import torch
from torch import Tensor


@lru_cache(maxsize=256)
def constant(values: float | tuple, device: torch.device, dtype: torch.dtype = torch.float32) -> Tensor:
    """Sent to the device once, and not at each step. Never change it in place."""
    return torch.tensor(values, dtype=dtype, device=device)


def _softened(vectors: Tensor, soft: float, keepdim: bool) -> Tensor:
    norm = torch.linalg.vector_norm(vectors, dim=-1, keepdim=keepdim)
    return norm.hypot_(constant(soft, norm.device, norm.dtype))


class _Length(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, vectors: Tensor, soft: float) -> Tensor:
        lengths = _softened(vectors, soft, keepdim=False)
        ctx.save_for_backward(vectors, lengths)
        return lengths

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> tuple[Tensor, None]:
        vectors, lengths = ctx.saved_tensors
        return vectors * (slope / lengths).unsqueeze(-1), None


class _Unit(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, vectors: Tensor) -> Tensor:
        ctx.lengths = _softened(vectors, 1e-6, keepdim=True)
        units = vectors / ctx.lengths
        ctx.save_for_backward(units)
        return units

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> Tensor:
        (units,) = ctx.saved_tensors
        return slope.addcmul(units, (slope * units).sum(-1, keepdim=True), value=-1).div_(ctx.lengths)


class _Overlap(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, gaps: Tensor, softness: float) -> Tensor:
        depths = gaps.clamp(max=0)
        lengths = depths.hypot(constant(softness, gaps.device, gaps.dtype))
        ctx.save_for_backward(depths, lengths)
        ctx.softness = softness
        return lengths.sub(softness).sum(-1).div_(softness)

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> tuple[Tensor, None]:
        depths, lengths = ctx.saved_tensors
        return (depths / lengths).mul_(slope.unsqueeze(-1) / ctx.softness), None


def length(vectors: Tensor, soft: float = 0.004) -> Tensor:
    """Like the norm over the last axis, but smooth at zero."""
    return _Length.apply(vectors, soft)


def unit(vectors: Tensor) -> Tensor:
    return _Unit.apply(vectors)


def overlap_cost(gaps: Tensor, softness: float) -> Tensor:
    """(...,) grows with the square of small overlaps (..., S) and in step with deep ones."""
    return _Overlap.apply(gaps, softness)
