"""Muon for the transformer's matrices and AdamW for the rest, or AdamW for all.

torch.optim.Muon always works in bfloat16, which is very slow on a CPU without it; this one follows autocast.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn


def orthogonalise(matrix: Tensor) -> Tensor:
    """`matrix` with its singular values brought near 1, by Newton-Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = wide @ wide.T
        wide = torch.addmm(wide, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), wide, beta=3.4445)
    return wide.T if tall else wide


class Optimiser:
    """Both rules take steps of like size, so they share one rate. `state` is all that a resume needs."""

    def __init__(self, model: nn.Module, decay: float, muon: bool = True) -> None:
        self.weights = dict(model.named_parameters())
        self.param_groups = [{"params": list(self.weights.values())}]  # where the loss scaler looks
        self.decay = decay
        self.memory, self.floor = (0.99, 1e-10) if muon else (0.999, 1e-8)  # alone, with torch's defaults
        self.state = {f"mean.{name}": torch.zeros_like(weight) for name, weight in self.weights.items()}
        self.state |= {
            f"square.{name}": torch.zeros_like(weight)
            for name, weight in self.weights.items()
            if not (muon and ".blocks." in name and weight.dim() == 2)
        }

    @torch.no_grad()
    def step(self, rate: float, count: int) -> None:
        """Applies and clears the gradients; `count` is 1 on the first step."""
        for name, weight in self.weights.items():
            gradient, weight.grad = weight.grad, None
            if gradient is None:
                continue
            mean = self.state[f"mean.{name}"].lerp_(gradient, 0.1)
            weight.mul_(1 - rate * self.decay)
            if (square := self.state.get(f"square.{name}")) is not None:
                square.mul_(self.memory).addcmul_(gradient, gradient, value=1 - self.memory)
                size = rate * (1 - self.memory**count) ** 0.5 / (1 - 0.9**count)
                weight.addcdiv_(mean, square.sqrt().add_(self.floor), value=-size)
            else:
                weight.add_(
                    orthogonalise(gradient.lerp_(mean, 0.9)), alpha=-rate * 0.2 * max(weight.shape) ** 0.5
                )
