"""The end-effector model's data, size and batches."""

from __future__ import annotations

from functools import partial

import numpy as np
import torch
from torch import Tensor
from tqdm import tqdm

from ....coda_core.contract import Track
from ....coda_core.diffusion import effector_features as effectors
from ....coda_core.diffusion.denoiser import Conditions, Config
from ....coda_core.diffusion.model import Diffusion
from ....coda_core.diffusion.text import STEP_ENCODER, TextEncoder, knows_strokes
from ..checkpoint import digest
from ..loop import Batch, Lesson
from ..ranks import share
from ..windows import unseen_seeds
from ..wording import worded
from .examples import Example
from .object_lesson import BASIS_POINTS
from .sequences import can_tilt, perform, vary

SEQUENCES, STEPS, BATCH = 8000, 3600, 48
FRAMES, TOKENS = 160, 20  # of a sequence, and of the stretch that a batch takes from it
IDLE_WEIGHT, CONTACT_WEIGHT = 0.03, 4.0
TILTED_SHARE = 0.25  # of the sequences with a small loose prop


def effector_lesson(
    examples: list[Example], scale: float, encoder: TextEncoder = STEP_ENCODER
) -> tuple[Diffusion, Lesson]:
    """An untrained model and its lesson."""
    count = max(round(SEQUENCES * scale), 4)
    seeds = tqdm([*range(count), *unseen_seeds(count)], desc="hand corpus", mininterval=2)
    rows = [_sequence(examples[seed % len(examples)], seed, encoder) for seed in seeds]
    clip, *by_token = (torch.stack(column) for column in zip(*rows, strict=True))
    model = Diffusion(
        Config(
            effectors.feature_size(BASIS_POINTS),
            width=192,
            hidden=512,
            patch=1,
            reach=effectors.WINDOW // effectors.STRIDE // 2,
            shift=0.08,  # every point is told by 96 distances on many frames: only heavy noise hides it
            clip_conditions=effectors.clip_size(encoder),
            frame_conditions=effectors.frame_size(BASIS_POINTS),
            basis_points=BASIS_POINTS,
            text_encoder=encoder.name,
        )
    )
    set_effector_statistics(model)

    def draw(rng: np.random.Generator, among: tuple[int, int] = (0, count)) -> Batch:
        picked = torch.from_numpy(rng.integers(*among, size=(share(BATCH), 1)))
        tokens = torch.from_numpy(
            rng.integers(by_token[0].shape[1] - TOKENS + 1, size=picked.shape) + np.arange(TOKENS)
        )
        frames, poses, local, contact, held = (values[picked, tokens].float() for values in by_token)
        weights = effector_weights(held, BASIS_POINTS, torch.ones_like(held))
        features = effectors.encode_effectors(local, contact, BASIS_POINTS)
        return Batch(features, Conditions(clip[picked[:, 0]].float(), frames, poses), weights)

    return model, Lesson(
        draw,
        max(round(STEPS * scale), 2),
        decay=0.1,
        smoothness=2.0,
        validation=partial(draw, among=(count, len(clip))),
        batch=BATCH,
        data=digest(*by_token[2:]),
    )


def set_effector_statistics(model: Diffusion) -> None:
    """One scale for all distances, since together they tell a point."""
    middle = effectors.encode_effectors(torch.zeros(2, 6, 3), torch.zeros(2, 5), model.config.basis_points)
    model.centre.copy_((middle.square() + 0.8).sqrt())
    model.centre[-effectors.CONTACTS :] = 0.5
    model.spread.fill_(0.4)


def effector_weights(held: Tensor, basis_points: int, known: Tensor) -> Tensor:
    """Weights (..., feature_size) of the errors, from whether each hand (..., 2) holds, and was seen."""
    points = ((held + IDLE_WEIGHT) * known).repeat_interleave(6 * basis_points, -1)
    return torch.cat([points, (CONTACT_WEIGHT * known).repeat_interleave(5, -1)], -1)


def _sequence(example: Example, seed: int, encoder: TextEncoder = STEP_ENCODER) -> list[Tensor]:
    rng = np.random.default_rng(seed)
    example = vary(example, rng)
    tilts = knows_strokes(encoder.name) and can_tilt(example) and rng.random() < TILTED_SHARE
    shown, at = perform(example, FRAMES, rng, tilts), slice(None, None, effectors.STRIDE)
    track, holding = Track(shown.track.base[at], shown.track.part[at]), shown.holding[at]
    steps = worded([step.action for step in shown.steps], "", rng)
    seen = effectors.describe(example.prop, track, example.facing, holding, steps, BASIS_POINTS, encoder)
    local = effectors.to_ball(shown.points[at], seen.hand_frames)
    arrays = (seen.clip, seen.frames, seen.poses, local, shown.contact[at], holding.any(-1))
    return [torch.tensor(array, dtype=torch.float16) for array in arrays]
