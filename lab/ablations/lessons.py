"""A variant's lesson is the unablated model's, with each batch rewritten: same data, size and schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import torch
from torch import Tensor

from ...coda_core.diffusion.model import Diffusion
from ..training.loop import Batch, Lesson

Pupil = tuple[Diffusion, Lesson]  # an untrained model and what it learns
Kind = TypeVar("Kind", bound=Diffusion)


def rewritten(lesson: Lesson, rewrite: Callable[[Batch], Batch]) -> Lesson:
    draw, validation = lesson.draw, lesson.validation
    return replace(
        lesson,
        draw=lambda rng: rewrite(draw(rng)),
        validation=(lambda rng: rewrite(validation(rng))) if validation else None,
    )


def resized(model: Diffusion, centre: Tensor, spread: Tensor, **changes: float) -> Diffusion:
    """An untrained model like `model`, for features with these statistics (F,) and a changed config."""
    made = Diffusion(replace(model.config, features=len(centre), **changes))  # type: ignore[arg-type]
    made.centre.copy_(centre)
    made.spread.copy_(spread)
    return made


def weights_of(batch: Batch) -> Tensor:
    """(B, T, F)"""
    return (torch.ones(()) if batch.weights is None else batch.weights).expand_as(batch.features)


def recast(model: Diffusion, kind: type[Kind]) -> Kind:
    """The same weights in a subclass, which reads or writes in the pipeline's terms."""
    made = kind(model.config)
    made.load_state_dict(model.state_dict())
    return made.to(model.centre.device).eval().requires_grad_(False)
