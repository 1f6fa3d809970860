"""A batch, and the two denoising losses."""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor

from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.sampler import signal_and_noise

NOISE_LEVELS = 1000  # the paper's


@dataclass(frozen=True)
class Batch:
    features: Tensor  # (B, T, F), not normalised
    conditions: Conditions
    weights: Tensor | None = None  # of the squared errors; broadcasts to (B, T, F)


def denoising_loss(model: Diffusion, batch: Batch, smoothness: float, generator: torch.Generator) -> Tensor:
    """The starter's loss, which is made for short runs and for sampling in few steps."""
    count = len(batch.features)
    # One time from each equal stretch steadies the gradient. Few-step sampling never goes below 0.05.
    strata = (torch.arange(count) + torch.rand(count, generator=generator)) / count
    span = 0.95 if model.config.whole_schedule else 0.93
    error = _error(model, batch, 0.05 + span * strata, generator)
    losses = error.square().mean((1, 2))
    if smoothness:
        losses = losses + smoothness * error.diff(dim=1).square().mean((1, 2))
    # The root evens out the noise levels: large errors at high noise would drown the fine work at low noise.
    return (losses + 1e-5).sqrt().mean()


def squared_error(model: Diffusion, batch: Batch, generator: torch.Generator) -> Tensor:
    """The paper's loss: the mean squared error of the clean sample, at any of its noise levels."""
    levels = torch.randint(1, NOISE_LEVELS + 1, (len(batch.features),), generator=generator)
    return _error(model, batch, levels / NOISE_LEVELS, generator).square().mean()


def _error(model: Diffusion, batch: Batch, time: Tensor, generator: torch.Generator) -> Tensor:
    device = model.centre.device
    clean, time = model.normalise(batch.features.to(device)), time.to(device)
    signal, spread = signal_and_noise(time[:, None, None], model.config.shift)
    if device.type == "cuda":  # millions of numbers a step would keep the GPU waiting for the host
        generator = torch.Generator(device).manual_seed(int(torch.randint(2**31, (), generator=generator)))
    noise = torch.randn(clean.shape, generator=generator, device=generator.device)
    noisy = noise.to(device).mul_(spread).addcmul_(signal, clean)
    conditions = Conditions(*(None if part is None else part.to(device) for part in batch.conditions))
    error = model.denoiser(noisy, time, conditions) - clean
    return error if batch.weights is None else error * batch.weights.to(device).sqrt()
