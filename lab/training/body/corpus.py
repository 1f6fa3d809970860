"""The mix of motion that the body prior learns."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from tqdm import trange

from ....coda_core.body.features import encode_body
from ....coda_core.contract import MODEL_FPS
from ....coda_core.errors import CodaError
from ..datasets.bvh_index import chosen_clips
from .capture import read_capture
from .posing import mirror, pose
from .reaching import add_reaches
from .retarget import retarget
from .sketch import Sketch
from .variation import retime, shorten_steps, stand

FRAMES = 240  # the most in one clip of the corpus
MIX = {
    "calm": 0.06,
    "calm with reaches": 0.33,
    "captured": 0.19,
    "captured standing with reaches": 0.08,
    "short steps": 0.16,
    "steps with reaches": 0.18,
}


def captured_sketches(folder: Path) -> list[Sketch]:
    actors = chosen_clips(folder).values()
    sketches = [sketch for paths in actors for sketch in retarget([read_capture(path) for path in paths])]
    if not sketches:
        raise CodaError(f"{folder} holds no clean standing or walking clip; add some of 1.5 s or more.")
    return sketches


def build_corpus(sketches: list[Sketch], clips: int, shortest: int, seed: int = 0) -> list[Tensor]:
    """The features (T, F) of `clips` clips, each of `shortest` frames or more.

    With no `sketches`, all are calm standing, most with reaches.
    """
    upright = [sketch for sketch in sketches if np.abs(sketch.trunk[:, :4].sum(1)[:, 0]).max() < 0.45]
    upright = [sketch for sketch in upright if sketch.root[:, 2].min() > 0.8] or sketches
    moving = [sketch for sketch in upright if _speed(sketch) > 0.2] or upright
    still = [
        sketch for sketch in upright if _speed(sketch) < 0.1 and sketch.aims[..., 2].mean() < -0.93
    ] or upright
    corpus = []
    for number in trange(seed, seed + clips, desc="body corpus", mininterval=2):
        rng = np.random.default_rng(number)
        kind = str(rng.choice(list(MIX), p=list(MIX.values())))
        if not sketches and not kind.startswith("calm"):
            kind = "calm with reaches"
        if kind.startswith("calm"):
            sketch = stand(rng, FRAMES)
        elif kind.startswith("captured"):
            sketch = _varied(_pick(sketches if kind == "captured" else still, rng), rng, 1.0, shortest)
        else:
            sketch = _varied(
                _pick(moving, rng), rng, rng.uniform(0.2, 0.8 if kind == "short steps" else 1), shortest
            )
        if kind.endswith("reaches"):
            sketch = add_reaches(sketch, rng, walking=kind.startswith("steps"))
        posed = pose(sketch)
        corpus.append(features_of(mirror(*posed) if rng.random() < 0.5 else posed))
    return corpus


def features_of(posed: tuple[np.ndarray, ...]) -> Tensor:
    return encode_body(*(torch.from_numpy(np.ascontiguousarray(part)) for part in posed)).float()


def at_ease() -> Tensor:
    """The features (F,) of relaxed, symmetric standing."""
    posed = [pose(stand(np.random.default_rng(seed), 60)) for seed in range(40)]
    return torch.cat([features_of(p) for p in posed + [mirror(*p) for p in posed]]).mean(0)


def _speed(sketch: Sketch) -> float:
    return float(np.linalg.norm(np.diff(sketch.root[:, :2], axis=0), axis=-1).mean() * MODEL_FPS)


def _pick(sketches: list[Sketch], rng: np.random.Generator) -> Sketch:
    """By length, but favouring the rare sideways and backward steps over walking straight on."""
    weights = np.array([min(len(sketch), 500) * (1 + 3 * _sideways(sketch)) for sketch in sketches])
    return sketches[rng.choice(len(sketches), p=weights / weights.sum())]


def _sideways(sketch: Sketch) -> float:
    step, heading = np.diff(sketch.root[::10], axis=0), sketch.heading[::10][:-1]
    forward = step[:, 0] * np.sin(heading) - step[:, 1] * np.cos(heading)
    length = np.hypot(step[:, 0], step[:, 1])
    return float(((length > 0.06) & (forward < 0.6 * length)).mean())


def _varied(sketch: Sketch, rng: np.random.Generator, stride: float, shortest: int) -> Sketch:
    first = int(rng.integers(max(len(sketch) - FRAMES, 0) + 1))
    sketch = sketch.cut(slice(first, first + FRAMES))
    if stride < 1:
        sketch = shorten_steps(sketch, stride)
    pace = min(rng.uniform(0.7, 1.15), len(sketch) / shortest / 1.5)
    sketch = retime(sketch, rng, pace, pauses=0.25 if stride < 0.6 else 0)
    first = int(rng.integers(max(len(sketch) - FRAMES, 0) + 1))
    return sketch.cut(slice(first, first + FRAMES))
