"""The end-effector model's data, size and batches."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from tqdm import trange

from ...contract import Track
from ...diffusion import effector_features as effectors
from ...diffusion.denoiser import Conditions, Config
from ...diffusion.model import Diffusion
from ...diffusion.text import TEXT_ENCODER
from ..loop import Batch, Lesson
from .examples import Example
from .object_lesson import BASIS_POINTS
from .sequences import perform, vary

SEQUENCES, STEPS, BATCH = 14000, 4000, 48
FRAMES, TOKENS = 160, 20  # of a sequence, and of the stretch that a batch takes from it
IDLE_WEIGHT, CONTACT_WEIGHT = 0.03, 4.0


def effector_lesson(examples: list[Example], scale: float) -> tuple[Diffusion, Lesson]:
    """An untrained model and its lesson."""
    count = max(round(SEQUENCES * scale), 4)
    rows = [
        _sequence(examples[n % len(examples)], n) for n in trange(count, desc="hand corpus", mininterval=2)
    ]
    clip, *by_token = (torch.stack(column) for column in zip(*rows, strict=True))
    model = Diffusion(
        Config(
            effectors.feature_size(BASIS_POINTS),
            width=192,
            hidden=512,
            patch=1,
            reach=effectors.WINDOW // effectors.STRIDE // 2,
            shift=0.08,  # every point is told by 96 distances on many frames: only heavy noise hides it
            clip_conditions=effectors.clip_size(),
            frame_conditions=effectors.frame_size(BASIS_POINTS),
            basis_points=BASIS_POINTS,
            text_encoder=TEXT_ENCODER,
        )
    )
    middle = effectors.encode_effectors(torch.zeros(2, 6, 3), torch.zeros(2, 5), BASIS_POINTS)
    model.centre.copy_((middle.square() + 0.8).sqrt())
    model.centre[-effectors.CONTACTS :] = 0.5
    model.spread.fill_(0.4)

    def draw(rng: np.random.Generator) -> Batch:
        picked = torch.from_numpy(rng.integers(count, size=(BATCH, 1)))
        tokens = torch.from_numpy(
            rng.integers(by_token[0].shape[1] - TOKENS + 1, size=(BATCH, 1)) + np.arange(TOKENS)
        )
        frames, poses, local, contact, held = (values[picked, tokens].float() for values in by_token)
        weights = (held + IDLE_WEIGHT).repeat_interleave(6 * BASIS_POINTS, -1)
        weights = torch.cat([weights, torch.full_like(contact.flatten(-2), CONTACT_WEIGHT)], -1)
        features = effectors.encode_effectors(local, contact, BASIS_POINTS)
        return Batch(features, Conditions(clip[picked[:, 0]].float(), frames, poses), weights)

    return model, Lesson(draw, max(round(STEPS * scale), 2), decay=0.1, smoothness=2.0)


def _sequence(example: Example, seed: int) -> list[Tensor]:
    rng = np.random.default_rng(seed)
    example = vary(example, rng)
    shown, at = perform(example, FRAMES, rng), slice(None, None, effectors.STRIDE)
    track, holding = Track(shown.track.base[at], shown.track.part[at]), shown.holding[at]
    seen = effectors.describe(example.prop, track, example.facing, holding, shown.steps, BASIS_POINTS)
    local = effectors.to_ball(shown.points[at], seen.hand_frames)
    arrays = (seen.clip, seen.frames, seen.poses, local, shown.contact[at], holding.any(-1))
    return [torch.tensor(array, dtype=torch.float16) for array in arrays]
