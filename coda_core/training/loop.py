"""The one training loop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load
from torch import Tensor
from tqdm import tqdm

from ..diffusion.denoiser import Conditions
from ..diffusion.model import Diffusion
from ..diffusion.sampler import signal_and_noise
from ..pack import write_tensors
from .optimiser import Optimiser

SAVE_EVERY = 250  # steps
WARM_UP = 50


@dataclass(frozen=True)
class Batch:
    features: Tensor  # (B, T, F), not normalised
    conditions: Conditions
    weights: Tensor | None = None  # of the squared errors; broadcasts to (B, T, F)


@dataclass(frozen=True)
class Lesson:
    """What one model learns from, and for how long."""

    draw: Callable[[np.random.Generator], Batch]
    steps: int
    rate: float = 3e-3
    decay: float = 0.05
    smoothness: float = 0.0  # weight of the error in the change from frame to frame


def fit(model: Diffusion, lesson: Lesson, checkpoint: Path, label: str) -> None:
    """Trains `model` on its device, from `checkpoint` if that exists.

    Each step seeds its own batch and noise, so a resumed run ends where an unbroken one does.
    """
    device = model.centre.device
    optimiser = Optimiser(model, lesson.decay)
    state = model.state_dict() | optimiser.state | {"step": torch.tensor(0)}
    if checkpoint.exists():
        for name, value in load(checkpoint.read_bytes()).items():
            state[name].copy_(value)
    done = int(state["step"])
    with tqdm(range(done, lesson.steps), label, lesson.steps, initial=done, mininterval=2) as steps:
        for step in steps:
            batch = lesson.draw(np.random.default_rng(step))
            with (
                torch.autocast(device.type, torch.bfloat16) if _has_bfloat16(device) else torch.enable_grad()
            ):
                loss = denoising_loss(model, batch, lesson.smoothness, torch.Generator().manual_seed(step))
                loss.backward()
                torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
                ramp = min((step + 1) / WARM_UP, 1.0, (1 - step / lesson.steps) / 0.7)
                optimiser.step(lesson.rate * ramp, step + 1)
            steps.set_postfix(loss=f"{loss.item():.4f}", refresh=False)
            if (step + 1) % SAVE_EVERY == 0 or step + 1 == lesson.steps:
                state["step"].fill_(step + 1)
                write_tensors(state, checkpoint)


def denoising_loss(model: Diffusion, batch: Batch, smoothness: float, generator: torch.Generator) -> Tensor:
    device = model.centre.device
    clean = model.normalise(batch.features.to(device))
    # One time from each equal stretch steadies the gradient. Few-step sampling never goes below 0.05.
    strata = (torch.arange(len(clean)) + torch.rand(len(clean), generator=generator)) / len(clean)
    time = (0.05 + 0.93 * strata).to(device)
    signal, spread = signal_and_noise(time[:, None, None], model.config.shift)
    noisy = torch.randn(clean.shape, generator=generator).to(device).mul_(spread).addcmul_(signal, clean)
    conditions = Conditions(*(None if part is None else part.to(device) for part in batch.conditions))
    error = model.denoiser(noisy, time, conditions) - clean
    if batch.weights is not None:
        error = error * batch.weights.to(device).sqrt()
    losses = error.square().mean((1, 2))
    if smoothness:
        losses = losses + smoothness * error.diff(dim=1).square().mean((1, 2))
    # The root evens out the noise levels: large errors at high noise would drown the fine work at low noise.
    return (losses + 1e-5).sqrt().mean()


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
