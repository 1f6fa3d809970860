"""The body and the fingers as functions of their priors' noise, with a guided body prior and without."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from ..body.features import decode_body, to_6d
from ..body.figure import figure_of
from ..body.kinematics import forward_kinematics, rotate
from ..body.rotations import tensor, yaw_turn
from ..body.skeleton import INDEX
from ..body.skin import free_skin
from ..contract import MODEL_FPS
from ..diffusion.body_guide import encode_guided
from ..diffusion.denoiser import Conditions
from ..diffusion.model import Diffusion
from ..numerics.curves import smooth
from ..planning.brief import Brief, hints
from ..planning.performance import decode_guided
from ..planning.planting import Kept, standing_on
from ..planning.route import Route
from .losses import Losses, length

DRIFT_FRAMES = 9
# The time of the noise schedule from which the performance is steered; its steps are set by then.
REDRAWN = 0.4
FINGERS_REDRAWN = 0.3


def retold(losses: Losses) -> tuple[Tensor, Tensor]:
    """The performance's features and hints, each (T, ...). They are made once, on the CPU."""
    figure, goals = figure_of(losses.figure.skin), losses.goals.on(torch.device("cpu"))
    spots, pelvis, body, contacts, loads = (part.cpu() for part in losses.performed)
    free, rise = tensor(free_skin().joints), losses.scenery.terrain.rise(spots.numpy())
    pelvis = pelvis - tensor(rise)
    turns, joints = forward_kinematics(body, pelvis + (free - figure.rest)[0] * tensor([0, 0, 1]), free)
    route, look = spots.double().numpy(), -turns[:, INDEX["head"], :, 1].numpy()
    feet = standing_on(figure.skin, np.zeros((2, 3)), len(route))
    feet = replace(feet, ankles=goals.ankles.numpy() - rise[:, None], turns=goals.foot_turns.numpy())
    always = np.ones(len(route), bool)
    wrists, wrist_turns, busy = (
        part.double().numpy() for part in (goals.wrists, goals.wrist_turns, goals.busy)
    )
    level = Route(route, np.zeros((len(route), 2)))
    brief = Brief(level, wrists - rise[:, None], wrist_turns, busy, look, loads.numpy(), Kept(feet, always))
    return encode_guided(route, body, joints, contacts), hints(figure, brief, ~always)


class Guided:
    """The last steps of the performance's own sampling, now told its planted feet. No noise is no change."""

    def __init__(self, prior: Diffusion, losses: Losses, ddim_steps: int) -> None:
        self.prior, self.figure, self.steps = prior, losses.figure, max(1, ddim_steps // 2)
        self.spots = losses.performed.spots
        self.rise = losses.rise
        self.features, told = (part[None].to(self.spots.device) for part in retold(losses))
        self.told = Conditions(frames=told)
        self.error = self.features - self._redrawn(torch.zeros_like(self.features))

    def _redrawn(self, noise: Tensor) -> Tensor:
        return self.prior.redraw(self.features, noise, REDRAWN, self.steps, self.told)

    def __call__(self, noise: Tensor, drift: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        pelvis, body = decode_guided(self.figure, self.spots, (self._redrawn(noise) + self.error)[0])
        return pelvis + self.rise, body, pelvis.new_zeros(())


class GuidedHand:
    """The planned fingers, redrawn by their prior. A busy hand starts on its plan, a free one as drawn."""

    def __init__(
        self, prior: Diffusion, fingers: Tensor, busy: Tensor, noise: Tensor, ddim_steps: int
    ) -> None:
        """fingers: (T, 15, 3, 3). busy: (T,). noise: (1, T, F) that it starts from."""
        features = to_6d(fingers)[None]
        self._redrawn = partial(
            prior.redraw,
            features,
            time=FINGERS_REDRAWN,
            steps=max(1, ddim_steps // 2),
            conditions=Conditions(),
        )
        self.error = busy[:, None] * (features - self._redrawn(noise))

    def __call__(self, noise: Tensor) -> Tensor:
        """Features (1, T, F)."""
        return self._redrawn(noise) + self.error


class Unguided:
    """The paper's prior, from pure noise. Its root velocity supplies the sway of each step.

    The slow part of the root's course is a variable of its own, `drift` from the route, tied to that velocity
    by a loss. Plain integration would let every frame's noise move all later frames, which converges slowly
    and forbids local edits.
    """

    def __init__(self, prior: Diffusion, losses: Losses, ddim_steps: int) -> None:
        self.prior, self.figure, self.steps, self.route = prior, losses.figure, ddim_steps, losses.goals.route
        self.rise = losses.rise
        # How much higher this body's pelvis sits than the prior's.
        self.taller = float(self.figure.skin.joints[0, 2] - free_skin().joints[0, 2])

    def __call__(self, noise: Tensor, drift: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        motion = decode_body(self.prior.generate(noise, self.steps)[0])
        course = self.route + smooth(drift, 4)
        velocity = rotate(yaw_turn(course[:, 2])[:, :2, :2], motion.velocity)
        rates = torch.cat([velocity, motion.yaw_rate[:, None]], 1)
        extra = rates[:-1] / MODEL_FPS - course.diff(dim=0)
        extra = torch.cat([extra[:1] * 0, extra]).cumsum(0)
        slow = smooth(extra, DRIFT_FRAMES)
        root = course + extra - slow
        rotations = torch.cat([yaw_turn(root[:, 2:]) @ motion.rotations[:, :1], motion.rotations[:, 1:]], 1)
        mismatch = length(slow.diff(dim=0) * MODEL_FPS, 0.08).mean()
        pelvis = torch.cat([root[:, :2], motion.height[:, None] + self.taller], 1)
        return pelvis + self.rise, self.figure.stiffened(rotations), mismatch
