"""Random stretches of a list of clips."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

UNSEEN = 10**7  # the first seed of the clips that a synthetic corpus makes for validation only


def unseen_seeds(count: int) -> range:
    """Of the validation clips that go with `count` training clips."""
    return range(UNSEEN, UNSEEN + count // 50 + 1)


class Windows:
    """Every stretch of `length` frames in `clips`, each (T, F); shorter clips are left out."""

    def __init__(self, clips: list[Tensor], length: int) -> None:
        self.frames, self.length = torch.cat(clips), length
        ends = np.cumsum([len(clip) for clip in clips])
        self.starts = np.concatenate(
            [np.arange(end - len(clip), end - length + 1) for clip, end in zip(clips, ends, strict=True)]
        )

    def draw(self, rng: np.random.Generator, count: int) -> Tensor:
        """(count, length, F)."""
        return torch.stack(
            [self.frames[first : first + self.length] for first in rng.choice(self.starts, count)]
        )
