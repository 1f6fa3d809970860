"""A denoiser with the statistics of its data."""

from __future__ import annotations

from functools import partial

import torch
from torch import Tensor, nn

from .denoiser import Conditions, Config, Denoiser
from .sampler import ddim, ddim_from

UNCONDITIONAL = Conditions()


class Diffusion(nn.Module):
    centre: Tensor  # (F,) for the priors a relaxed pose, so that what nothing steers stays at ease
    spread: Tensor  # (F,)

    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config = config
        self.features = config.features
        self.denoiser = Denoiser(config)
        self.register_buffer("centre", torch.zeros(config.features))
        self.register_buffer("spread", torch.ones(config.features))

    def normalise(self, features: Tensor) -> Tensor:
        """Features (..., F) in the units of the noise."""
        return (features - self.centre) / self.spread

    def generate(self, noise: Tensor, steps: int, conditions: Conditions = UNCONDITIONAL) -> Tensor:
        """Features (B, T, F) from unit Gaussian `noise` (B, T, F), for any T. Differentiable."""
        return self.sample(noise, steps, conditions, self.config.whole_schedule)

    def sample(self, noise: Tensor, steps: int, conditions: Conditions, whole: bool) -> Tensor:
        """As `generate`. `whole` starts from pure noise, which avoids a lean toward the data's centre."""
        shift = self.config.shift
        clean = ddim(lambda noisy, time: self.denoiser(noisy, time, conditions), noise, steps, shift, whole)
        return torch.addcmul(self.centre, clean, self.spread)

    def redraw(
        self, features: Tensor, noise: Tensor, time: float, steps: int, conditions: Conditions
    ) -> Tensor:
        """`features` (B, T, F), noised to `time` and denoised again. Differentiable."""
        times = [time * (1 - step / steps) for step in range(steps)]
        denoise = partial(self.denoiser, conditions=conditions)
        clean = ddim_from(denoise, self.normalise(features), noise, times, self.config.shift)
        return torch.addcmul(self.centre, clean, self.spread)
