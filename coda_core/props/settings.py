"""Where a builder gets its sizes and styles: drawn at random for a split, or written out for an example."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Split = Literal["train", "held_out"]

BEYOND = 0.2  # how far held-out sizes lie outside the training range, as a share of it


@dataclass(frozen=True)
class Settings:
    """With no `rng`, whatever is not in `fixed` takes the middle of its range or its first option."""

    rng: np.random.Generator | None = None
    split: Split = "train"
    fixed: Mapping[str, float | str] = field(default_factory=dict)

    def number(self, name: str, low: float, high: float) -> float:
        """A detail whose range both splits share."""
        if name in self.fixed:
            return float(self.fixed[name])
        return float(self.rng.uniform(low, high)) if self.rng else (low + high) / 2

    def size(self, name: str, low: float, high: float) -> float:
        """A main dimension: inside the range for training, just outside it when held out."""
        if self.split == "train" or self.rng is None:
            return self.number(name, low, high)
        beyond = BEYOND * min(high - low, low) * self.rng.uniform(0.1, 1)
        return float(low - beyond if self.rng.random() < 0.5 else high + beyond)

    def pick(self, name: str, options: Sequence[str], held_out: Sequence[str] = ()) -> str:
        if name in self.fixed:
            return str(self.fixed[name])
        if self.rng is None:
            return options[0]
        if held_out and self.split == "held_out" and self.rng.random() < 0.5:
            options = held_out
        return options[self.rng.integers(len(options))]

    def chance(self, name: str, share: float) -> bool:
        if name in self.fixed:
            return bool(self.fixed[name])
        return bool(self.rng.random() < share) if self.rng else share >= 0.5
