"""The one training loop."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.parallel import DistributedDataParallel
from tqdm import tqdm

from ...coda_core.diffusion.model import Diffusion
from ...coda_core.errors import CodaError
from . import ranks
from .checkpoint import REMEDY, restore, save
from .logs import open_log
from .losses import Batch, denoising_loss
from .optimiser import Optimiser
from .precision import choose_precision

__all__ = ["Batch", "Lesson", "denoising_loss", "fit"]

SAVE_EVERY = 250  # steps, and as often the validation loss is taken
WARM_UP = 50
VALIDATION_DRAWS = 4

Draw = Callable[[np.random.Generator], Any]  # a Batch, or whatever the lesson's own loss takes


@dataclass(frozen=True)
class Lesson:
    """What one model learns from, and for how long."""

    draw: Draw  # for one process
    steps: int
    rate: float = 3e-3
    decay: float = 0.05
    smoothness: float = 0.0  # weight of the error in the change from frame to frame
    # Of the model, a drawn batch and a CPU generator; it moves the batch to the device. None denoises.
    loss: Callable[[Any, Any, torch.Generator], Tensor] | None = None
    validation: Draw | None = None
    optimiser: Literal["muon", "adamw"] = "muon"
    constant_rate: bool = False  # or else it warms up, holds, and falls to zero
    longest_gradient: float = 1.0
    accumulate: int = 1  # draws to a step
    batch: int = 0  # samples to a step over all processes, for telling checkpoints apart
    data: str = ""  # a digest of what is drawn from, likewise

    def rate_at(self, step: int) -> float:
        ramp = min((step + 1) / WARM_UP, 1.0, (1 - step / self.steps) / 0.7)
        return self.rate * (1.0 if self.constant_rate else ramp)


def fit(
    model: nn.Module,
    lesson: Lesson,
    checkpoint: Path,
    label: str,
    precision: str = "auto",
    logs: Path | None = None,
) -> None:
    """Trains `model` on its device, from `checkpoint` if that exists, with curves in `logs`/`label`.

    Each step seeds its own batch and noise, so a resumed run ends where an unbroken one does. Inside
    `ranks.together`, every process calls this and draws its own batches, and the first one writes.
    """
    trainer, settings, first = _Trainer(model, lesson, precision), _settings(model, lesson), ranks.rank() == 0
    state = model.state_dict() | trainer.optimiser.state | {"step": torch.tensor(0)}
    if checkpoint.exists() and (scaling := restore(checkpoint, state, settings)):
        trainer.scaler.load_state_dict(scaling)
    if (done := int(state["step"])) > lesson.steps:
        raise CodaError(f"The checkpoint {checkpoint} is at step {done}, past {lesson.steps}; {REMEDY}.")

    def keep() -> None:
        if not all(weight.isfinite().all() for weight in model.parameters()):
            raise CodaError(f"Training of {label} diverged; lower the rate, or use --precision fp32.")
        save(checkpoint, state, settings, trainer.scaler.state_dict())

    steps = range(done, lesson.steps)
    with (
        open_log(logs / label if logs and first and steps else None, done) as log,
        tqdm(steps, label, lesson.steps, initial=done, mininterval=2, disable=not first) as bar,
        torch.random.fork_rng(devices=[trainer.device] if trainer.device.type == "cuda" else []),
    ):
        for step in bar:
            loss = trainer.learn(step)
            log("loss/train", loss, step + 1)
            log("rate", lesson.rate_at(step), step + 1)
            bar.set_postfix(loss=f"{loss:.4f}", refresh=False)
            if (step + 1) % SAVE_EVERY == 0 or step + 1 == lesson.steps:
                if lesson.validation:
                    log("loss/validation", trainer.validate(lesson.validation), step + 1)
                state["step"].fill_(step + 1)
                ranks.on_first(keep)
    model.eval()


def _settings(model: nn.Module, lesson: Lesson) -> dict[str, Any]:
    """What a resumed run must share with its checkpoint. At a constant rate it may go on for longer."""
    config: Any = getattr(model, "config", None)
    names = ["rate", "decay", "smoothness", "optimiser", "constant_rate", "longest_gradient", "batch", "data"]
    names += [] if lesson.constant_rate else ["steps"]
    sizes = asdict(cast(Any, config)) if is_dataclass(config) else {}
    return sizes | {name: getattr(lesson, name) for name in names}


class _Objective(nn.Module):
    """The loss as a module, since DistributedDataParallel must see the whole forward pass."""

    def __init__(self, model: nn.Module, lesson: Lesson) -> None:
        super().__init__()
        self.model, self.lesson = model, lesson

    def forward(self, draw: Draw, seed: int) -> Tensor:
        torch.manual_seed(seed ^ 0x5EED5EED)  # for dropout
        batch, generator = draw(np.random.default_rng(seed)), torch.Generator().manual_seed(seed)
        if self.lesson.loss:
            return self.lesson.loss(self.model, batch, generator)
        return denoising_loss(cast(Diffusion, self.model), batch, self.lesson.smoothness, generator)


class _Trainer:
    def __init__(self, model: nn.Module, lesson: Lesson, precision: str) -> None:
        self.model, self.lesson, self.device = model, lesson, next(model.parameters()).device
        self.type = choose_precision(precision, self.device)
        self.optimiser = Optimiser(model, lesson.decay, muon=lesson.optimiser == "muon")
        self.scaler = torch.amp.GradScaler(self.device.type, enabled=self.type == torch.float16)
        self.objective = _Objective(model, lesson)
        self.shared = DistributedDataParallel(self.objective) if ranks.world() > 1 else None

    def _mixed(self) -> AbstractContextManager:
        return nullcontext() if self.type == torch.float32 else torch.autocast(self.device.type, self.type)

    def learn(self, step: int) -> float:
        """One step, and its loss over all processes."""
        lesson, total = self.lesson, torch.zeros((), device=self.device)
        self.model.train()
        with torch.enable_grad(), self._mixed():
            for part in range(lesson.accumulate):
                seed = (step * lesson.accumulate + part) * ranks.world() + ranks.rank()
                with self.shared.no_sync() if self.shared and part + 1 < lesson.accumulate else nullcontext():
                    loss = (self.shared or self.objective)(lesson.draw, seed) / lesson.accumulate
                    self.scaler.scale(loss).backward()
                total += loss.detach()
            optimiser = cast(torch.optim.Optimizer, self.optimiser)
            self.scaler.unscale_(optimiser)
            nn.utils.clip_grad_norm_(self.model.parameters(), lesson.longest_gradient)
            self.scaler.step(optimiser, lesson.rate_at(step), step + 1)  # or skips one that overflowed
        self.scaler.update()
        self.model.zero_grad()
        return ranks.mean(total)

    def validate(self, draw: Draw) -> float:
        """The loss of the same batches and noise every time, so that the curve shows only the model."""
        self.model.eval()
        seeds = np.arange(VALIDATION_DRAWS * self.lesson.accumulate) * ranks.world() + ranks.rank()
        with torch.no_grad(), self._mixed():
            return ranks.mean(torch.stack([self.objective(draw, int(seed)) for seed in seeds]).mean())
