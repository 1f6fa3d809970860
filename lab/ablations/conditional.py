"""(d) No optimisation: one model of body and hands is conditioned on the wrists' and fingertips' paths."""

from __future__ import annotations

from dataclasses import replace

import torch
from torch import Tensor

from ...coda_core.body.features import decode_body, decode_hand
from ...coda_core.body.figure import Figure, Motion, both, figure_of
from ...coda_core.body.kinematics import forward_kinematics, rotate
from ...coda_core.body.rotations import yaw_turn
from ...coda_core.body.skeleton import SIDES
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import MODEL_FPS
from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.geometry.scenery import Tracks
from ...coda_core.planning.goals import Goals
from ...coda_core.solver.solve import Solve
from ...coda_core.stages.whole_body import Latent
from ..training.loop import Batch, Lesson
from .lessons import Pupil, resized, rewritten
from .undivided import PARTS

DDIM_STEPS = 10
PATH_FEATURES = 2 * 6 * 3 + 3
WAIST, REACH, FINGER, PACE = (
    (0.0, -0.2, 1.0),
    0.2,
    0.05,
    0.3,
)  # m and m/s; they bring the paths near unit size


def conditional_lesson(whole: Diffusion, lesson: Lesson) -> Pupil:
    """From the lesson of an unconditional prior of body and hands."""
    model, every = (
        resized(whole, whole.centre, whole.spread, frame_conditions=PATH_FEATURES),
        whole.config.patch,
    )

    def conditioned(batch: Batch) -> Batch:
        paths = paths_in(batch.features[:, ::every]).repeat_interleave(every, 1)  # a token reads one frame's
        return replace(batch, conditions=Conditions(frames=paths[:, : batch.features.shape[1]]))

    return model, rewritten(lesson, conditioned)


def paths_in(features: Tensor) -> Tensor:
    """The conditions (..., PATH_FEATURES) that a whole body's features meet."""
    body, *hands = features.split(PARTS, -1)
    motion, figure = decode_body(body), figure_of(free_skin())
    pelvis = torch.nn.functional.pad(motion.height[..., None], (2, 0))
    turns, places = forward_kinematics(motion.rotations, pelvis, figure.rest)
    tips = _tips(figure, turns[..., both("wrist"), :, :], torch.stack([decode_hand(h) for h in hands], -4))
    return _paths(places[..., both("wrist"), :], tips, motion.velocity, motion.yaw_rate)


def _tips(figure: Figure, wrist_turns: Tensor, fingers: Tensor) -> Tensor:
    """(..., 2, 5, 3) from each wrist, for its turn (..., 2, 3, 3) and `fingers` (..., 2, 15, 3, 3)."""
    tips = [figure.hand(side).posed(fingers[..., i, :, :, :])[2] for i, side in enumerate(SIDES)]
    return torch.stack(tips, -3) @ wrist_turns.mT


def _paths(wrists: Tensor, tips: Tensor, velocity: Tensor, yaw_rate: Tensor) -> Tensor:
    """All in the heading's frame, on the floor under the pelvis. The root's rates tell the legs to step."""
    hands = [((wrists - wrists.new_tensor(WAIST)) / REACH).flatten(-2), (tips / FINGER).flatten(-3)]
    return torch.cat([*hands, velocity / PACE, yaw_rate[..., None]], -1)


class ConditionalSolve(Solve):
    """The pack's `body` is the conditional model. The pelvis keeps to the planned route."""

    def move_body(
        self, goals: Goals, track: Tracks, latent: Latent, frames: slice = slice(None)
    ) -> tuple[Motion, Latent]:
        model, route, heading = self.pack.body, goals.route, yaw_turn(goals.route[:, 2])
        taller = float(self.skin.joints[0, 2] - free_skin().joints[0, 2])
        under = torch.nn.functional.pad(route[:, :2], (0, 1), value=taller)
        rates = torch.gradient(route, dim=0)[0] * MODEL_FPS
        paths = _paths(
            (goals.wrists - under[:, None]) @ heading,
            _tips(self.figure, heading.mT[:, None] @ goals.wrist_turns, goals.fingers),
            rotate(heading.mT[:, :2, :2], rates[:, :2]),
            rates[:, 2],
        )
        noise, paths = (part[None].to(model.centre) for part in (latent.body, paths))
        body, *hands = model.generate(noise, DDIM_STEPS, Conditions(frames=paths))[0].cpu().split(PARTS, -1)
        motion = decode_body(body)
        pelvis = torch.cat([route[:, :2], motion.height[:, None] + taller], 1)
        rotations = torch.cat([heading[:, None] @ motion.rotations[:, :1], motion.rotations[:, 1:]], 1)
        return Motion(pelvis, rotations, torch.stack([decode_hand(hand) for hand in hands], 1)), latent
