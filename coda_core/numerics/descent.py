"""The one gradient descent loop that every fitting stage uses."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor


def descend(
    loss: Callable[[int], Tensor],
    rates: Sequence[tuple[Tensor, float]],
    steps: int,
    unit_gradients: bool = False,
    warm_up: int = 3,
) -> None:
    """Adam with a cosine decay, in place on each (tensor, rate). `loss` gets the step's number.

    torch.optim is not used since its first call imports the compiler, which costs seconds.
    """
    tensors = [tensor.requires_grad_() for tensor, _ in rates]
    means, squares = [torch.zeros_like(t) for t in tensors], [torch.zeros_like(t) for t in tensors]
    counts = [0] * len(tensors)
    for step in range(steps):
        with torch.enable_grad():
            gradients = torch.autograd.grad(loss(step), tensors, allow_unused=True)
        share = min(1.0, (step + 1) / warm_up) * (0.02 + 0.49 * (1 + math.cos(math.pi * step / steps)))
        with torch.no_grad():
            for i, ((tensor, rate), gradient) in enumerate(zip(rates, gradients, strict=True)):
                if gradient is None:
                    continue
                if unit_gradients:
                    gradient = gradient / (gradient.norm() + 1e-12)
                counts[i] += 1
                means[i].lerp_(gradient, 0.15)
                squares[i].lerp_(gradient.square(), 0.05)
                unbiased = math.sqrt(1 - 0.95 ** counts[i]) / (1 - 0.85 ** counts[i])
                tensor.addcdiv_(means[i], squares[i].sqrt().add_(1e-9), value=-rate * share * unbiased)
    for tensor in tensors:
        tensor.requires_grad_(False)
