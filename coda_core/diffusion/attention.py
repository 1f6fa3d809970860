"""Attention over nearby tokens, optionally relative to the object's pose (CaPE)."""

from __future__ import annotations

from functools import lru_cache

import torch
from torch import Tensor

CHUNK = 128  # queries handled at once, which keeps the cost linear in the clip's length


def position_bias(count: int, heads: int, reach: int, device: torch.device) -> Tensor:
    """Bias (1, heads, N, N) for N = min(count, CHUNK + 2 reach) tokens; -inf beyond `reach` tokens.

    Heads look alternately back and ahead, each pair further and more broadly than the last. This is all
    that the network knows of order, so it runs on any length.
    """
    return _bias(min(count, CHUNK + 2 * reach), heads, reach, device)


@lru_cache(maxsize=8)
def _bias(count: int, heads: int, reach: int, device: torch.device) -> Tensor:
    places = torch.arange(count, device=device)
    offsets = places[None] - places[:, None]
    head = torch.arange(heads, device=device)[:, None, None]
    distance = float(reach) ** (head // 2 * 2 / heads * 1.3)  # at which a head looks hardest
    way = head % 2 * 2 - 1
    bias = -(offsets - way * distance).abs() / distance**1.3
    return bias.masked_fill(offsets.abs() > reach, -torch.inf)[None]


def local_attention(query: Tensor, key: Tensor, value: Tensor, bias: Tensor, reach: int) -> Tensor:
    """Attention (B, H, N, D) of each token over those within `reach`; `bias` is position_bias's."""
    count, bias = query.shape[2], bias.to(query.dtype)
    if count == bias.shape[-1]:
        return _attend(query, key, value, bias)
    chunks = []
    for first in range(0, count, CHUNK):
        last = min(first + CHUNK, count)
        low, high = max(first - reach, 0), min(last + reach, count)
        near = bias[..., first - low : last - low, : high - low]
        chunks.append(_attend(query[:, :, first:last], key[:, :, low:high], value[:, :, low:high], near))
    return torch.cat(chunks, 2)


def _attend(query: Tensor, key: Tensor, value: Tensor, bias: Tensor) -> Tensor:
    # On a CPU, torch's fused attention has a far slower backward pass for so few tokens.
    biases = bias[0].repeat(len(query), 1, 1) if len(query) > 1 else bias[0]
    scores = torch.baddbmm(biases, query.flatten(0, 1), key.flatten(0, 1).mT, alpha=query.shape[-1] ** -0.5)
    return scores.softmax(-1).bmm(value.flatten(0, 1)).view(query.shape)


def pose_relative(query: Tensor, key: Tensor, poses: Tensor) -> tuple[Tensor, Tensor]:
    """CaPE: query and key (B, H, N, D) whose products depend only on relative rigid `poses` (B, N, 4, 4).

    Each group of four channels is multiplied by the pose (keys) or by its inverse transpose (queries).
    """
    turn = poses[..., :3, :3].transpose(-1, -2)
    shift = -(turn * poses[..., None, :3, 3]).sum(-1, keepdim=True)
    inverse = torch.cat([torch.cat([turn, shift], -1), poses[..., 3:, :]], -2)

    def times(rows: Tensor, matrices: Tensor) -> Tensor:
        tokens = rows.transpose(1, 2)
        return (tokens.reshape(*tokens.shape[:2], -1, 4) @ matrices).view(tokens.shape).transpose(1, 2)

    return times(query, inverse), times(key, poses.transpose(-1, -2))
