"""The hand priors' data, size and batches. The left hand is trained; the right is its exact mirror."""

from __future__ import annotations

from copy import deepcopy
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy.interpolate import CubicSpline

from ....coda_core.body.features import HAND_FEATURES, MIRRORED_6D, to_6d
from ....coda_core.body.hand import FIST, HIGHEST, LOWEST, OPEN, RELAXED, hand_model
from ....coda_core.diffusion.denoiser import Config
from ....coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ....coda_core.grip.styles import STYLES
from ..checkpoint import digest
from ..curves import through_keys, wander
from ..loop import Batch, Lesson
from ..ranks import share
from ..windows import Windows, unseen_seeds
from .tracked import tracked_angles

CLIPS, STEPS = 3000, 3500
FRAMES, WINDOW, BATCH = 160, 64, 32
TRACKED_SHARE = 0.25


def hand_lesson(folder: Path | None, grips: np.ndarray, scale: float) -> tuple[Diffusion, Lesson]:
    """An untrained left-hand prior and its lesson, from tracked hands and fitted `grips` (N, 5, 4)."""
    tracked, hand = tracked_angles(folder) if folder else [], hand_model("left")
    clips, count = [], max(round(CLIPS * scale), 8)
    for number in (*range(count), *unseen_seeds(count)):
        rng = np.random.default_rng(number)
        angles = _gesture(tracked, rng) if tracked and rng.random() < TRACKED_SHARE else _grasping(grips, rng)
        clips.append(to_6d(hand.rotations(torch.tensor(angles, dtype=torch.float32).clamp(LOWEST, HIGHEST))))
    windows, unseen = Windows(clips[:count], WINDOW), Windows(clips[count:], WINDOW)
    model = Diffusion(Config(HAND_FEATURES, width=128, hidden=256, layers=3))
    model.centre.copy_(to_6d(hand.rotations(RELAXED)))
    model.spread.copy_(windows.frames.var(0).view(-1, 6).mean(1).sqrt().clamp(min=0.05).repeat_interleave(6))

    def draw(rng: np.random.Generator, source: Windows = windows) -> Batch:
        return Batch(source.draw(rng, share(BATCH)), UNCONDITIONAL)

    return model, Lesson(
        draw,
        max(round(STEPS * scale), 2),
        smoothness=10.0,
        validation=partial(draw, source=unseen),
        batch=BATCH,
        data=digest(windows.frames),
    )


def mirrored(left: Diffusion) -> Diffusion:
    """The right hand's prior. Mirroring only changes signs of features, which the statistics can do."""
    signs = MIRRORED_6D.repeat(15).to(left.centre.device)
    right = deepcopy(left)
    right.centre *= signs
    right.spread *= signs
    return right


def _gesture(tracked: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    lengths = np.array([len(angles) for angles in tracked])
    angles = tracked[rng.choice(len(tracked), p=lengths / lengths.sum())]
    span = min(rng.uniform(0.4, 1.0) * FRAMES, len(angles) - 1)
    times = rng.uniform(0, len(angles) - 1 - span) + np.linspace(0, span, FRAMES)
    return CubicSpline(np.arange(len(angles)), angles)(times)


def _grasping(grips: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rest, open, close on something, adjust, let go, and again."""
    keys, times, now = [RELAXED.numpy() + 0.3 * _variation(rng)], [], rng.uniform(-60, 30)
    while now < FRAMES:
        grip = _grip(grips, rng)
        opened = grip + rng.uniform(0.1, 1) * (OPEN.numpy() - grip)
        moves = [(opened, 10, 25, 4), (grip, 7, 18, 15), (grip + 0.4 * _variation(rng), 20, 60, 15)]
        moves += [(opened, 7, 18, 4), (RELAXED.numpy() + 0.3 * _variation(rng), 12, 30, 50)]
        for pose, quickest, slowest, pause in moves:
            keys.append(pose)
            times.append([now, now + rng.uniform(quickest, slowest)])
            now = times[-1][1] + rng.uniform(-3, pause)
    poses = np.array(keys)
    fingers = [through_keys(FRAMES, np.array(times) + rng.uniform(-1.5, 1.5), poses[:, f]) for f in range(5)]
    return np.stack(fingers, 1) + 0.02 * rng.random() * wander(rng, FRAMES, 20, 30).reshape(-1, 5, 4)


def _grip(grips: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if len(grips) and rng.random() < 0.5:
        return grips[rng.integers(len(grips))] + 0.4 * _variation(rng)
    known = [style.angles.numpy() for style in STYLES] + [FIST.numpy(), OPEN.numpy()]
    first, second = (known[number] for number in rng.integers(len(known), size=2))
    return first + 0.5 * rng.random() * (second - first) + rng.uniform(0.5, 1.6) * _variation(rng)


def _variation(rng: np.random.Generator) -> np.ndarray:
    """A change (5, 4) of the angles, most of which the four fingers share."""
    change = rng.normal(size=(5, 4)) * [0.05, 0.13, 0.13, 0.1]
    change[:4] += rng.normal(size=4) * [0.04, 0.16, 0.16, 0.1] + rng.normal() * np.array([0, 0, 0.1, 0.07])
    change[4] = rng.normal(size=4) * 0.24
    return change
