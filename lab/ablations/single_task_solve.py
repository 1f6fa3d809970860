"""The first two stages of ablation (a): one draw of one model gives the prop's motion and the hands."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import roma
import torch
from scipy.ndimage import gaussian_filter1d

from ...coda_core.contract import Prop, Track
from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.effector_features import STRIDE, Situation, decode_effectors, describe, from_ball
from ...coda_core.diffusion.object_features import JOINT
from ...coda_core.diffusion.text import encoder_named
from ...coda_core.geometry.bps import balls_of
from ...coda_core.geometry.rigid import compose
from ...coda_core.geometry.scenery import frames_of
from ...coda_core.numerics.curves import ease, resample
from ...coda_core.planning.holds import Hold, find_holds
from ...coda_core.planning.stance import StancePlanner
from ...coda_core.script.timeline import Segment
from ...coda_core.solver.solve import Solve
from ...coda_core.stages.end_effectors import DDIM_STEPS
from ...coda_core.stages.grip_choice import Options, grip_options
from ...coda_core.stages.object_motion import track_of
from ...coda_core.stages.prop_motion import PropMotion
from ...coda_core.stages.proposals import DRAWS, holding_choices, most_touching
from ..training.recorded.cutting import states_of
from .single_task import POSE_FEATURES, POSES, without_path


class SingleTaskSolve(Solve):
    """The pack's `end_effectors` is the single model. For requests at 30 fps whose steps do not walk."""

    def move_prop(self, facing: float) -> tuple[list[Segment], PropMotion]:
        self.settings = replace(self.settings, object_model=False)
        segments, even = super().move_prop(facing)
        prop, at = self.request.prop, np.arange(0, self.frames + STRIDE, STRIDE).clip(max=self.frames - 1)
        clock, planned = np.arange(self.frames) / STRIDE, _returning(even.track, segments)
        holds = find_holds(self.scenery, even.track, segments, self.request.steps)
        choices = [holding[at] for holding in holding_choices(holds, self.frames)]
        drawn = [self._draw(self._describe(frames_of(planned, at), facing, holding)) for holding in choices]

        states = gaussian_filter1d(
            states_of(prop, _track(prop, facing, drawn[0][1])), 1.0, axis=0, mode="nearest"
        )
        track = track_of(prop, _settled(prop, resample(states, clock), states_of(prop, planned), segments))
        points, contact = [], []
        for holding, (features, _) in zip(choices, drawn, strict=True):
            local, touching = decode_effectors(features)
            points.append(from_ball(local, self._describe(frames_of(track, at), facing, holding).hand_frames))
            contact.append(touching)
        best = most_touching(np.concatenate(points), np.concatenate(contact))
        self.proposals = resample(best.swapaxes(0, 1), clock).swapaxes(0, 1)
        return segments, replace(even, track=track, scene_track=track, states=None)

    def find_grips(self, planner: StancePlanner, holds: list[Hold]) -> tuple[list[Options], np.ndarray]:
        hint, proposals = self.request.grip_hint, self.proposals
        return [
            grip_options(planner, hold, hint, proposals, self.settings, self.rng) for hold in holds
        ], proposals

    def _describe(self, track: Track, facing: float, holding: np.ndarray) -> Situation:
        config, request = self.pack.end_effectors.config, self.request
        encoder = encoder_named(config.text_encoder)
        return describe(request.prop, track, facing, holding, request.steps, config.basis_points, encoder)

    def _draw(self, situation: Situation) -> tuple[np.ndarray, np.ndarray]:
        """The end effectors' features (DRAWS, N, F), and the first draw's poses (N, POSE_FEATURES)."""
        model = self.pack.end_effectors
        parts = (
            model.centre.new_tensor(p).expand(DRAWS, *p.shape) for p in (situation.clip, situation.frames)
        )
        noise = torch.randn(DRAWS, len(situation.frames), model.features, generator=self.generator)
        drawn = model.generate(noise.to(model.centre), DDIM_STEPS, without_path(Conditions(*parts)))
        features = drawn.cpu().double().numpy()
        return features[..., :-POSE_FEATURES], situation.frames[0, POSES] + features[0, :, -POSE_FEATURES:]


def _returning(even: Track, segments: list[Segment]) -> Track:
    """The even pace stops at a step's goal, but using a prop ends where it began."""
    frames = np.arange(len(even.base))
    if segments[-1].step.action == "use":
        frames[segments[-1].last :] = segments[-1].first
    return frames_of(even, frames)


def _track(prop: Prop, facing: float, poses: np.ndarray) -> Track:
    """The inverse of how `describe` writes poses (N, POSE_FEATURES)."""
    rows, balls = np.arctanh(poses.clip(-0.99, 0.99)).reshape(-1, 2, 3, 4), balls_of(prop, facing)
    seen = compose(roma.special_procrustes(torch.from_numpy(rows[..., :3])).numpy(), rows[..., 3])
    return Track(*(balls[0].pose @ seen[:, i] @ np.linalg.inv(ball.pose) for i, ball in enumerate(balls)))


def _settled(prop: Prop, drawn: np.ndarray, planned: np.ndarray, segments: list[Segment]) -> np.ndarray:
    """As the object model's steps are finished: exact at their ends, in range, and still in between."""
    states = planned.copy()
    for segment in segments:
        span = slice(segment.first, segment.last + 1)
        own = slice(JOINT, None) if segment.target == "part" else slice(JOINT)
        misses, blend = (planned - drawn)[span, own], ease(np.linspace(0, 1, span.stop - span.start))[:, None]
        states[span, own] = drawn[span, own] + (1 - blend) * misses[0] + blend * misses[-1]
    states[:, 2] = states[:, 2].clip(min=0)
    if prop.joint is not None:
        states[:, JOINT] = states[:, JOINT].clip(prop.joint.closed, prop.joint.opened)
    return states
