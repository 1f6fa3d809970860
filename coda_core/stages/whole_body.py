"""Optimise the noise of the body and hand priors, through DDIM and the kinematic chain."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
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
from .losses import Losses, jolt, length
from .steering import DRIFT_FRAMES as DRIFT_FRAMES  # a released name
from .steering import Guided, GuidedHand, Unguided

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
        self.pack, self.hand_priors = pack, (pack.left_hand, pack.right_hand)
        goals, device = losses.goals, losses.goals.route.device
        *noise, self.drift = (part.to(device, torch.float32, copy=True) for part in latent)
        self.noise = [part[None] for part in noise]
        self.hand_models = [losses.figure.hand(side) for side in SIDES]
        self.wanted = self._finger_points(goals.fingers)
        self.wanted_in_world = self.wanted @ goals.wrist_turns.mT + goals.wrists[:, :, None]
        self.hands = [
            GuidedHand(prior, goals.fingers[:, i], goals.busy[:, i], self.noise[1 + i], settings.ddim_steps)
            if guided
            else partial(prior.generate, steps=settings.ddim_steps)
            for i, prior in enumerate(self.hand_priors)
        ]

    def body(self) -> tuple[Tensor, Tensor, Tensor]:
        """Pelvis (T, 3), rotations (T, 22, 3, 3), and how far the prior's velocity is from the course."""
        return self.steered(self.noise[0], self.drift)

    def fingers(self) -> Tensor:
        """(T, 2, 15, 3, 3)"""
        return decode_hand(
            torch.stack([hand(noise) for hand, noise in zip(self.hands, self.noise[1:], strict=True)], 2)[0]
        )

    def _finger_points(self, rotations: Tensor) -> Tensor:
        """(T, 2, 10, 3) middle joints and tips, in hand space."""
        posed = [model.posed(side) for model, side in zip(self.hand_models, rotations.unbind(1), strict=True)]
        points = [part for centres, _, tips in posed for part in (centres[:, 1:30:6], tips)]
        return torch.cat(points, 1).unflatten(1, (2, -1))

    def _finger_loss(self) -> Tensor:
        """The paper's two fingertip terms: against the wrist, and in the world."""
        busy, points = self.losses.goals.busy[..., None], self._finger_points(self.fingers())
        world = points @ self.losses.hands.mT + self.losses.at["wrist"][:, :, None]
        loss = (0.15 + busy) * length(points - self.wanted, 0.002)
        return 2 * loss.addcmul(busy, length(world - self.wanted_in_world), value=0.25).mean() + 900 * jolt(
            points
        )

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
