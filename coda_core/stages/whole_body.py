"""Optimise the noise of the body and hand priors, through DDIM and the kinematic chain."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from ..body.features import decode_body, decode_hand
from ..body.figure import Motion
from ..body.kinematics import rotate
from ..body.rotations import yaw_turn
from ..body.skeleton import SIDES
from ..body.skin import free_skin
from ..contract import MODEL_FPS
from ..numerics.curves import smooth
from ..numerics.descent import descend
from ..pack import Pack
from .effort import Settings
from .losses import Losses, length

LOOK_EVERY = 6
DRIFT_FRAMES = 9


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
    return Latent(body, left, right, torch.zeros(frames, 3))


class WholeBody:
    """The priors' motion as a function of their noise.

    The prior's root velocity supplies the sway of each step. The slow part of the root's course is a
    variable of its own, `drift` from the route, tied to that velocity by a loss. Plain integration would
    let every frame's noise move all later frames, which converges slowly and forbids local edits.
    """

    def __init__(self, pack: Pack, losses: Losses, settings: Settings, latent: Latent) -> None:
        self.pack, self.losses, self.settings = pack, losses, settings
        self.route, self.hand_priors = losses.goals.route, (pack.left_hand, pack.right_hand)
        device = self.route.device
        *noise, self.drift = (part.to(device, torch.float32, copy=True) for part in latent)
        self.noise = [part[None] for part in noise]
        # How much higher this body's pelvis sits than the prior's.
        self.taller = float(losses.figure.skin.joints[0, 2] - free_skin().joints[0, 2])
        self.hand_models = [losses.figure.hand(side) for side in SIDES]
        self.wanted = torch.stack([self._finger_points(i, losses.goals.fingers[:, i]) for i in (0, 1)], 1)

    def body(self) -> tuple[Tensor, Tensor, Tensor]:
        """Pelvis (T, 3), rotations (T, 22, 3, 3), and how far the prior's velocity is from the course."""
        motion = decode_body(self.pack.body.generate(self.noise[0], self.settings.ddim_steps)[0])
        course = self.route + smooth(self.drift, 4)
        velocity = rotate(yaw_turn(course[:, 2])[:, :2, :2], motion.velocity)
        rates = torch.cat([velocity, motion.yaw_rate[:, None]], 1)
        extra = rates[:-1] / MODEL_FPS - course.diff(dim=0)
        extra = torch.cat([extra[:1] * 0, extra]).cumsum(0)
        slow = smooth(extra, DRIFT_FRAMES)
        root = course + extra - slow
        rotations = torch.cat([yaw_turn(root[:, 2:]) @ motion.rotations[:, :1], motion.rotations[:, 1:]], 1)
        rotations = self.losses.figure.stiffened(rotations)
        mismatch = length(slow.diff(dim=0) * MODEL_FPS, 0.08).mean()
        return torch.cat([root[:, :2], motion.height[:, None] + self.taller], 1), rotations, mismatch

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
