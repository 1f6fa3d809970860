"""The text-motion evaluator: two encoders, trained by contrast to put a clip near its caption."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from ....coda_core.body.features import heading_of
from ....coda_core.body.rotations import tensor, yaw_turn
from ....coda_core.body.skeleton import MIRROR, other_side
from ....coda_core.body.skin import Skin
from ....coda_core.contract import Prop
from ....coda_core.geometry.rigid import transform
from ...training.loop import Lesson, fit
from .clips import Clip, digest

DIMENSIONS = 16  # few, so that a hundred clips can fit a covariance
SAMPLES = 32  # along a clip of any duration
WIDTH, STEPS, BATCH = 96, 600, 64
JITTER = 0.3  # of the features' spread; a few hundred clips are otherwise learned by heart


def describe_clip(clip: Clip, prop: Prop, skin: Skin) -> Tensor:
    """(SAMPLES, 3, 52, 3): the joints in the world, then as the base and as the part see them.

    Each frame of reference starts at its solid's centre, the world's on the floor below the base, with
    the axes of the person's mean heading. So where the scene stands and how it is turned do not count.
    """
    frames = np.linspace(0, len(clip.pelvis) - 1, SAMPLES).round().astype(int)
    turns, places = clip.posed(skin)
    axes, joints = yaw_turn(heading_of(turns[:, 0].mean(0))), places[frames].numpy()
    base, part = ((m.vertices.min(0) + m.vertices.max(0)) / 2 for m in (prop.base, prop.part or prop.base))
    views = [
        joints - base * [1, 1, 0],
        transform(np.linalg.inv(clip.track.base[frames]), joints) - base,
        transform(np.linalg.inv(clip.track.part[frames]), joints) - part,
    ]
    return tensor(np.stack(views, 1)) @ axes


def _words(caption: str) -> list[str]:
    return re.findall(r"\w+", caption.lower())


class Evaluator(nn.Module):
    centre: Tensor
    spread: Tensor

    def __init__(self, motions: Tensor, captions: Sequence[str]) -> None:
        """Untrained, with the statistics of `motions` (N, SAMPLES, 3, 52, 3) and the words of `captions`."""
        super().__init__()
        self.vocabulary = sorted({word for caption in captions for word in _words(caption)})
        self.register_buffer("centre", motions.mean((0, 1)))
        self.register_buffer("spread", motions.std((0, 1)).clamp(min=0.02))
        self.read = nn.Sequential(nn.Linear(self.centre.numel(), WIDTH), nn.GELU())
        self.read_pairs = nn.Sequential(nn.Linear(2 * WIDTH, WIDTH), nn.GELU())
        self.motion_head = _head(4 * WIDTH)
        self.text_head = _head(len(self.vocabulary))

    def of_motions(self, motions: Tensor) -> Tensor:
        """(N, DIMENSIONS) of describe_clip's (N, SAMPLES, 3, 52, 3)."""
        frames = self.read(((motions.to(self.centre) - self.centre) / self.spread).flatten(2))
        pairs = self.read_pairs(frames.unflatten(1, (-1, 2)).flatten(2))
        return self.motion_head(pairs.unflatten(1, (4, -1)).mean(2).flatten(1))

    def of_captions(self, captions: Sequence[str]) -> Tensor:
        """(N, DIMENSIONS), from which of the known words each one has."""
        bags = [set(_words(caption)) for caption in captions]
        return self.text_head(self.centre.new_tensor([[w in bag for w in self.vocabulary] for bag in bags]))


def _head(inputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, WIDTH), nn.GELU(), nn.Linear(WIDTH, DIMENSIONS))


def trained_evaluator(motions: Tensor, captions: Sequence[str], folder: Path, steps: int) -> Evaluator:
    """Trained on these clips and their mirror images, or taken up from its checkpoint in `folder`."""
    name = f"evaluator_{digest(motions.numpy().round(3), list(captions), steps)}.checkpoint"
    motions = torch.cat([motions, motions[..., MIRROR, :] * torch.tensor([-1, 1, 1])])
    captions = [*captions, *(" ".join(_mirrored(word) for word in _words(text)) for text in captions)]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        evaluator = Evaluator(motions, captions)
    distinct, labels = np.unique(captions, return_inverse=True)

    def loss(model: Evaluator, picked: np.ndarray, generator: torch.Generator) -> Tensor:
        """Each clip must pick its own out of the batch's distinct captions."""
        present, own = np.unique(labels[picked], return_inverse=True)
        shifts = JITTER * torch.randn(len(picked), 1, 3, 1, 3, generator=generator) * model.spread
        clips, texts = model.of_motions(motions[picked] + shifts), model.of_captions(list(distinct[present]))
        return cross_entropy(-(clips[:, None] - texts).square().sum(-1), torch.from_numpy(own))

    lesson = Lesson(lambda rng: rng.integers(len(motions), size=BATCH), steps, loss=loss, optimiser="adamw")
    fit(evaluator, lesson, folder / name, "evaluator", precision="fp32")
    return evaluator.requires_grad_(False)


def _mirrored(word: str) -> str:
    return other_side(word) if word in ("left", "right") else word
