"""The noise schedule and deterministic DDIM, for networks that predict the clean sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

Denoise = Callable[[Tensor, Tensor], Tensor]  # noisy (B, T, F) and time (B,) to clean (B, T, F)


def signal_and_noise(time: Tensor, shift: float) -> tuple[Tensor, Tensor]:
    """The shares of signal and noise at `time`, from 0 (clean) to 1 (noise); their squares sum to 1.

    A cosine schedule whose signal-to-noise ratio is scaled by `shift`. Neighbouring frames of motion
    repeat each other, so white noise hides little, and a shift below 1 spends the steps where it does.
    """
    signal, noise = shift * torch.cos(time * torch.pi / 2), torch.sin(time * torch.pi / 2)
    length = torch.hypot(signal, noise)
    return signal / length, noise / length


def ddim(denoise: Denoise, noise: Tensor, steps: int, shift: float, whole: bool = False) -> Tensor:
    """The clean sample (B, T, F) that `noise` leads to in `steps` calls of `denoise`. Differentiable.

    At time 1 the input says nothing, so that call is saved: its answer is taken as zero, the data's centre.
    With `whole` the first call is at time 1, as in the paper.
    """
    if steps < 1:
        raise ValueError(f"DDIM needs at least one step, not {steps}")
    saved = 0 if whole else 1
    times = [1 - step / (steps + saved) for step in range(saved, steps + saved)]
    return ddim_from(denoise, torch.zeros_like(noise), noise, times, shift)


def ddim_from(denoise: Denoise, clean: Tensor, noise: Tensor, times: Sequence[float], shift: float) -> Tensor:
    """As `ddim`, from a guess at the `clean` sample, which is noised to the first of the falling `times`."""
    for time in times:
        signal, spread = _shares(time, shift)
        noisy = (signal * clean).add(noise, alpha=spread)
        clean = denoise(noisy, noise.new_full((len(noise),), time))
        if time != times[-1]:
            noise = noisy.sub(clean, alpha=signal) / spread
    return clean


def _shares(time: float, shift: float) -> tuple[float, float]:
    """`signal_and_noise` on the host."""
    angle = math.atan2(math.sin(time * math.pi / 2), shift * math.cos(time * math.pi / 2))
    return math.cos(angle), math.sin(angle)
