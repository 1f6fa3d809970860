"""Distances inside a descent. They are looked up on the host, and kept on the device as tangent planes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

# From points (..., 3) to distances (...) and gradients (..., 3), which may have more leading axes.
Look = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Tangents:
    """Only a step that looks waits for the device, and the steps between cost no look-up."""

    def __init__(self, every: int = 1) -> None:
        self._every = every
        self._planes: dict[str, tuple[Tensor, Tensor]] = {}

    def at_step(self, step: int) -> None:
        if step % self._every == 0:
            self._planes.clear()

    def __call__(self, name: str, points: Tensor, look: Look) -> tuple[Tensor, Tensor]:
        """Distances that are differentiable in `points`, and their gradients. `name` tells looks apart."""
        if name not in self._planes:
            here = on_host(points)
            distance, gradient = look(here)
            offsets = distance - np.einsum("...i,...i", here, gradient)
            normals, levels = (torch.from_numpy(part).to(points) for part in (gradient, offsets))
            self._planes[name] = normals, levels
        normals, levels = self._planes[name]
        return (points * normals).sum(-1) + levels, normals


def on_host(points: Tensor) -> np.ndarray:
    """The one place at which a descent waits for its device."""
    return points.detach().cpu().numpy()
