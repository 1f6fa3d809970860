"""Optimise the noise of the body and hand priors, through DDIM and the kinematic chain."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from ..body.features import decode_hand
from ..body.figure import Motion
from ..body.skeleton import SIDES
from ..diffusion.body_guide import is_guided
from ..numerics.descent import descend
from ..pack import Pack
from .effort import Settings, from_a_performance
from .losses import Losses, length
from .steering import DRIFT_FRAMES as DRIFT_FRAMES  # a released name
from .steering import Guided, Unguided

LOOK_EVERY = 6


class Latent(NamedTuple):
    """What the optimisation changes, each (T, ...)."""

    body: Tensor
    left_hand: Tensor
    right_hand: Tensor
    drift: Tensor


def fresh_latent(pack: Pack, frames: int, generator: torch.Generator) -> Latent:
    body, left, right = (
        torch.randn(frames, prior.features, generator=generator)
        for prior in (pack.body, pack.left_hand, pack.right_hand)
    )
    body *= not is_guided(pack.body.config)  # which starts from its performance
    return Latent(body, left, right, torch.zeros(frames, 3))


class WholeBody:
    """The priors' motion as a function of their noise."""

    def __init__(self, pack: Pack, losses: Losses, settings: Settings, latent: Latent) -> None:
        guided = is_guided(pack.body.config)
        self.losses, self.settings = losses, from_a_performance(settings) if guided else settings
        self.steered = (Guided if guided else Unguided)(pack.body, losses, settings.ddim_steps)
        self.pack, self.hand_priors, device = (
            pack,
            (pack.left_hand, pack.right_hand),
            losses.goals.route.device,
        )
        *noise, self.drift = (part.to(device, torch.float32, copy=True) for part in latent)
        self.noise = [part[None] for part in noise]
        self.hand_models = [losses.figure.hand(side) for side in SIDES]
        self.wanted = torch.stack([self._finger_points(i, losses.goals.fingers[:, i]) for i in (0, 1)], 1)

    def body(self) -> tuple[Tensor, Tensor, Tensor]:
        """Pelvis (T, 3), rotations (T, 22, 3, 3), and how far the prior's velocity is from the course."""
        return self.steered(self.noise[0], self.drift)

    def fingers(self) -> Tensor:
        """(T, 2, 15, 3, 3)"""
        steps = self.settings.ddim_steps
        hands = zip(self.hand_priors, self.noise[1:], strict=True)
        return torch.stack([decode_hand(prior.generate(noise, steps)[0]) for prior, noise in hands], 1)

    def _finger_points(self, side: int, rotations: Tensor) -> Tensor:
        """(T, 10, 3) middle joints and tips, in hand space."""
        centres, _, tips = self.hand_models[side].posed(rotations)
        return torch.cat([centres[:, 1:30:6], tips], 1)

    def _finger_loss(self) -> Tensor:
        """The paper's two fingertip terms: against the wrist, and in the world."""
        goals, fingers = self.losses.goals, self.fingers()
        points = torch.stack([self._finger_points(i, fingers[:, i]) for i in (0, 1)], 1)
        world = points @ self.losses.hands.mT + self.losses.at["wrist"][:, :, None]
        wanted = self.wanted @ goals.wrist_turns.mT + goals.wrists[:, :, None]
        loss = (0.15 + goals.busy) * length(points - self.wanted, 0.002).mean(-1)
        loss = loss + 0.25 * goals.busy * length(world - wanted).mean(-1)
        return loss.mean(0).sum() + 300 * points.diff(n=2, dim=0).square().sum(-1).mean()

    @property
    def latent(self) -> Latent:
        return Latent._make([*(noise[0].cpu() for noise in self.noise), self.drift.cpu()])

    def optimise(self, progress: Callable[[float], None]) -> Motion:
        losses, steps = self.losses, self.settings.noise_steps
        fingers_from, penetration_from = self.settings.phases

        def loss(step: int) -> Tensor:
            progress(step / steps)
            pelvis, rotations, mismatch = self.body()
            losses.pose(pelvis, rotations)
            total = losses.wrists() + losses.feet() + losses.carriage() + losses.arms()
            total = total + losses.smoothness() + 0.08 * mismatch
            if step >= fingers_from * steps:
                total = total + self._finger_loss()
            if step >= penetration_from * steps:
                total = total + losses.penetration(step % LOOK_EVERY == 0)
            return total

        rates = [(noise, self.settings.noise_rate) for noise in self.noise] + [(self.drift, 0.004)]
        descend(loss, rates, steps, unit_gradients=True, warm_up=max(3, steps // 16))
        return Motion(*self.body()[:2], self.fingers())
