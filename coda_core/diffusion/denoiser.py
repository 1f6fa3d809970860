"""The one transformer behind all five models. It predicts the clean sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import dropout, gelu, layer_norm

from .attention import local_attention, pose_relative, position_bias

TIME_WAVES = 8
_ONE_DNN = torch.backends.mkldnn.is_available() and getattr(torch.ops.mkldnn, "_linear_pointwise", None)


@dataclass(frozen=True)
class Config:
    features: int
    width: int = 256
    hidden: int = 768
    layers: int = 4
    heads: int = 4
    patch: int = 4  # frames to a token: 1, or 4 with a spline as the output
    reach: int = 8  # tokens that attention sees on either side
    shift: float = 0.5  # of the noise schedule
    clip_conditions: int = 0
    frame_conditions: int = 0
    basis_points: int = 0  # of the BPS, in the models that see the prop
    text_encoder: str = ""  # in the models that see the step
    whole_schedule: bool = False  # trained on every noise level, so that sampling starts from pure noise
    dropout: float = 0.0
    context: int = 128  # channels through which the time and the clip's conditions pass


class Conditions(NamedTuple):
    clip: Tensor | None = None  # (B, clip_conditions)
    frames: Tensor | None = None  # (B, T, frame_conditions)
    poses: Tensor | None = None  # (B, T, 4, 4) of the object, for CaPE


class Linear(nn.Linear):
    """Through oneDNN when it only samples on a CPU. On AMD's, that is twice as quick as torch's default."""

    def forward(self, values: Tensor) -> Tensor:
        is_plain = (
            type(values) is Tensor and values.is_cpu and values.dtype == self.weight.dtype == torch.float32
        )
        if _ONE_DNN and is_plain and not (torch.is_grad_enabled() or torch.is_autocast_enabled("cpu")):
            return _ONE_DNN(values, self.weight, self.bias, "none", [], "")
        return super().forward(values)


class Block(nn.Module):
    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config = config
        self.qkv = Linear(config.width, 3 * config.width, bias=False)
        self.mix = Linear(config.width, config.width, bias=False)
        self.up = Linear(config.width, config.hidden, bias=False)
        self.down = Linear(config.hidden, config.width, bias=False)
        for last in (self.mix, self.down):
            last.weight.data *= 0.2

    def forward(
        self, tokens: Tensor, gain: Tensor, offset: Tensor, bias: Tensor, poses: Tensor | None
    ) -> Tensor:
        width, (batch, count) = tokens.shape[-1:], tokens.shape[:2]
        projected = self.qkv(layer_norm(tokens, width)).view(batch, count, 3, self.config.heads, -1)
        query, key, value = projected.permute(2, 0, 3, 1, 4).unbind()
        if poses is not None:
            query, key = pose_relative(query, key, poses)
        seen = local_attention(query, key, value, bias, self.config.reach)
        tokens = tokens + self._dropped(self.mix(seen.transpose(1, 2).flatten(2)))
        hidden = gelu(self.up(torch.addcmul(offset, layer_norm(tokens, width), gain)))
        return tokens + self._dropped(self.down(hidden))

    def _dropped(self, change: Tensor) -> Tensor:
        return dropout(change, self.config.dropout) if self.training and self.config.dropout else change


class Denoiser(nn.Module):
    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config = config
        width = config.width
        self.read = Linear(config.patch * config.features, width)
        self.read_frames = nn.Linear(config.frame_conditions, width) if config.frame_conditions else None
        self.context = nn.Sequential(
            nn.Linear(2 * TIME_WAVES + config.clip_conditions, config.context),
            nn.SiLU(),
            nn.Linear(config.context, 2 * (config.layers + 1) * width),
        )
        self.blocks = nn.ModuleList(Block(config) for _ in range(config.layers))
        self.write = Linear(width, config.features * (1 if config.patch == 1 else 2))
        self.write.weight.data *= 0.2

    def forward(self, noisy: Tensor, time: Tensor, conditions: Conditions) -> Tensor:
        """The clean sample (B, T, F) behind `noisy` (B, T, F) at `time` (B,) in 0..1."""
        config, frames = self.config, noisy.shape[1]
        if spare := -frames % config.patch:
            # Copies of the last frame would look like signal, so earlier frames lend their noise.
            lent = (frames - 2 - torch.arange(spare, device=noisy.device)).clamp(min=0)
            noisy = torch.cat([noisy, noisy[:, lent]], 1)
        phases = time[:, None] * torch.arange(1, TIME_WAVES + 1, device=time.device) * (torch.pi / 2)
        context = [phases.sin(), phases.cos()] + ([] if conditions.clip is None else [conditions.clip])
        modulation = self.context(torch.cat(context, -1)).unflatten(-1, (-1, 2, 1, config.width))
        gains, offsets = (1 + modulation[:, :, 0]).unbind(1), modulation[:, :, 1].unbind(1)

        patches = noisy.unflatten(1, (-1, config.patch)).flatten(2)
        tokens = torch.addcmul(offsets[-1], self.read(patches), gains[-1])  # the blocks take the other pairs
        if (read := self.read_frames) is not None:  # to be told nothing is to be told zeros
            told = conditions.frames
            tokens = tokens + (read.bias if told is None else read(told[:, :: config.patch]))
        poses = None if conditions.poses is None else conditions.poses[:, :: config.patch]
        bias = position_bias(tokens.shape[1], config.heads, config.reach, tokens.device)
        for block, gain, offset in zip(self.blocks, gains, offsets, strict=False):
            tokens = block(tokens, gain, offset, bias, poses)
        written = self.write(layer_norm(tokens, tokens.shape[-1:])).to(noisy.dtype)
        return written if config.patch == 1 else spline(written)[:, :frames]


def spline(written: Tensor) -> Tensor:
    """Frames (B, 4 N, F) on a B-spline with two control points to a token, from (B, N, 2 F).

    Neighbouring tokens share every frame, so there is no seam between them.
    """
    level, slope = written.chunk(2, -1)
    points = torch.stack([level.sub(slope, alpha=0.2), level.add(slope, alpha=0.2)], 2).flatten(1, 2)
    before = torch.cat([points[:, :1], points[:, :-1]], 1)
    after = torch.cat([points[:, 1:], points[:, -1:]], 1)
    early = (points * (10 / 16)).add(before, alpha=5 / 16).add(after, alpha=1 / 16)
    return torch.stack([early, early.add(after - before, alpha=4 / 16)], 2).flatten(1, 2)
