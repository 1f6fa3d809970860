"""Where the wrists and fingertips go, as proposed by the end-effector model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.interpolate import CubicSpline

from ..contract import Prop, Step, Track
from ..diffusion.denoiser import Conditions
from ..diffusion.effector_features import STRIDE, decode_effectors, describe, from_ball
from ..diffusion.model import Diffusion
from ..diffusion.text import encoder_named
from ..geometry.rigid import transform

DDIM_STEPS = 8


@dataclass(frozen=True)
class Proposals:
    points: np.ndarray  # (count, T, 2, 6, 3) in the world, by SIDES; the wrist, then the tips by FINGERS
    contact: np.ndarray  # (count, T, 2, 5) in 0..1


def propose(
    model: Diffusion,
    prop: Prop,
    track: Track,
    facing: float,
    holding: np.ndarray,
    steps: Sequence[Step],
    count: int,
    generator: torch.Generator,
) -> Proposals:
    """`count` ways to do `track` (30 fps). holding: (T, 2, 2) bool by frame, side and target (base, part)."""
    frames = np.arange(len(holding))
    tokens = np.arange(0, len(holding) + STRIDE, STRIDE)  # the last one is at or past the clip's end
    at = np.minimum(tokens, frames[-1])
    sparse = Track(track.base[at], track.part[at])
    encoder = encoder_named(model.config.text_encoder)
    situation = describe(prop, sparse, facing, holding[at], tuple(steps), model.config.basis_points, encoder)
    described = (situation.clip, situation.frames, situation.poses)
    conditions = Conditions(*(model.centre.new_tensor(part).expand(count, *part.shape) for part in described))
    noise = torch.randn(count, len(tokens), model.features, generator=generator, device=generator.device)
    with torch.no_grad():
        features = model.generate(noise.to(model.centre.device), DDIM_STEPS, conditions)
    local, contact = decode_effectors(features.cpu().double().numpy())
    points = from_ball(local, situation.hand_frames)

    # A held point is filled in on its solid, so that it follows a door's arc between tokens.
    filled = CubicSpline(tokens, points, axis=1)(frames)
    for target, poses in enumerate((track.base, track.part)):
        if (held := holding[:, :, target]).any():
            riding = CubicSpline(tokens, transform(np.linalg.inv(poses[at, None]), points), axis=1)(frames)
            filled[:, held] = transform(poses[:, None], riding)[:, held]
    return Proposals(filled, CubicSpline(tokens, contact, axis=1)(frames).clip(0, 1))
