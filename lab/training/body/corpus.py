"""The mix of motion that the body prior learns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from tqdm import trange

from ....coda_core.body.features import encode_body
from ....coda_core.contract import MODEL_FPS
from ..curves import ramp, wander
from .posing import mirror, pose
from .reaching import add_load, add_reaches
from .sketch import Sketch
from .sources import Source, captured_sources
from .variation import retime, shorten_steps, stand

FRAMES = 176  # the most in one clip of the corpus
MIX = {
    "captured": 0.68,
    "short steps": 0.04,
    "steps with a load": 0.09,
    "steps with reaches": 0.06,
    "standing with reaches": 0.13,
}
WRIST_PLAY = np.array([0, 0, 0.6, 0.35, 0.15])  # radians, by ARM_ANGLES; the captures' wrists hardly move


class Example(NamedTuple):
    posed: tuple[np.ndarray, ...]  # as `pose` gives it
    laden: np.ndarray  # (2,) 1 for a hand that carries throughout
    kilograms: np.ndarray  # (2,)
    captured: bool  # the trunk's motion


def captured_sketches(folder: Path) -> list[Sketch]:
    return [source.sketch for source in captured_sources(folder)]


def build_corpus(sketches: list[Sketch], clips: int, shortest: int, seed: int = 0) -> list[Tensor]:
    """The features (T, F) of `clips` examples."""
    return [features_of(each.posed) for each in examples([*map(Source, sketches)], clips, shortest, seed)]


def examples(sources: Sequence[Source], clips: int, shortest: int, seed: int = 0) -> Iterator[Example]:
    """Each of `shortest` frames or more. With no `sources`, all are synthetic standing with reaches."""
    upright = [source for source in sources if _upright(source.sketch)]
    going = [source for source in upright if _speed(source.sketch) > 0.2]
    moving = [s for s in going if s.group == "walk"] or going or sources  # only an index says "walk"
    still = [s for s in upright if _speed(s.sketch) < 0.1 and s.sketch.aims[..., 2].mean() < -0.9]
    for number in trange(seed, seed + clips, desc="body corpus", mininterval=2):
        rng, laden, kilograms = np.random.default_rng(number), np.zeros(2), np.zeros(2)
        kind = str(rng.choice(list(MIX), p=list(MIX.values()))) if sources else "standing with reaches"
        if kind == "standing with reaches":
            long = [source for source in still if len(source.sketch) >= FRAMES]
            sketch = _varied(_pick(long, rng).sketch, rng, 1, shortest) if long else stand(rng, FRAMES)
        else:
            source = _pick(sources if kind == "captured" else moving, rng)
            short = kind == "short steps" or (kind != "captured" and rng.random() < 0.25)
            sketch = _varied(source.sketch, rng, rng.uniform(0.35, 0.8) if short else 1, shortest)
            if source.load:  # it is in the hand that swings less
                laden[source.sketch.aims[..., 1].std(0).argmin()] = 1
                kilograms = laden * source.load
        if kind.endswith("reaches"):
            sketch = add_reaches(sketch, rng, walking=kind.startswith("steps"))
        elif kind.endswith("load"):
            sketch, laden, kilograms = add_load(sketch, rng)
        else:
            sketch = _with_wrists(sketch, rng)
        made = Example(pose(sketch), laden, kilograms, not kind.endswith("reaches"))
        yield (
            Example(mirror(*made.posed), laden[::-1], kilograms[::-1], made.captured) if number % 2 else made
        )


def features_of(posed: tuple[np.ndarray, ...]) -> Tensor:
    return encode_body(*(torch.from_numpy(np.ascontiguousarray(part)) for part in posed)).float()


def at_ease() -> Tensor:
    """The features (F,) of relaxed, symmetric standing."""
    posed = [pose(stand(np.random.default_rng(seed), 60)) for seed in range(40)]
    return torch.cat([features_of(p) for p in posed + [mirror(*p) for p in posed]]).mean(0)


def _speed(sketch: Sketch) -> float:
    return float(np.linalg.norm(np.diff(sketch.root[:, :2], axis=0), axis=-1).mean() * MODEL_FPS)


def _upright(sketch: Sketch) -> bool:
    return np.abs(sketch.trunk[:, :4].sum(1)[:, 0]).max() < 0.45 and sketch.root[:, 2].min() > 0.8


def _pick(sources: Sequence[Source], rng: np.random.Generator) -> Source:
    chances = np.array([source.chance for source in sources])
    return sources[rng.choice(len(sources), p=chances / chances.sum())]


def _with_wrists(sketch: Sketch, rng: np.random.Generator) -> Sketch:
    """A raised hand turns at random, so that its turn says nothing of who was captured."""
    raised = np.maximum(ramp(sketch.arms[..., 0], 0.9, 1.4), ramp(sketch.aims[..., 2], -0.75, -0.45))
    play = wander(rng, len(sketch), 10, 50).reshape(-1, 2, 5) * WRIST_PLAY
    return replace(sketch, arms=sketch.arms + raised[..., None] * play)


def _varied(sketch: Sketch, rng: np.random.Generator, stride: float, shortest: int) -> Sketch:
    # A window may hang over either end, so that starts and stops are drawn as often as the rest.
    first = np.clip(rng.integers(-FRAMES // 3, len(sketch) + FRAMES // 3) - FRAMES // 2, 0, None)
    first = min(int(first), max(len(sketch) - FRAMES, 0))
    sketch = sketch.cut(slice(first, first + FRAMES))
    if stride < 1:
        sketch = shorten_steps(sketch, stride)
    pace = min(rng.uniform(0.9, 1.15), len(sketch) / shortest / 1.3)
    return retime(sketch, rng, pace, pauses=0.25 if stride < 0.6 else 0).cut(slice(FRAMES))
