"""Synthetic reference motion: a scripted prop, a fitted grip and the planned posture.

Only the steps come from a network: the starter's body prior, whichever pack is being scored.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import torch

from ....coda_core.body.features import BODY_FEATURES
from ....coda_core.body.figure import Motion
from ....coda_core.contract import Request
from ....coda_core.diffusion.denoiser import Config
from ....coda_core.diffusion.model import Diffusion
from ....coda_core.diffusion.object_features import JOINT, SHIFT, Move
from ....coda_core.geometry.bps import balls_of
from ....coda_core.geometry.rigid import yaw
from ....coda_core.geometry.scenery import Tracks
from ....coda_core.pack import MODELS, Pack
from ....coda_core.pipeline import generate
from ....coda_core.planning.goals import Goals, performance_of
from ....coda_core.script.limits import segments_of
from ....coda_core.script.timeline import Segment
from ....coda_core.solver.solve import Solve
from ....coda_core.stages.effort import SETTINGS
from ....coda_core.stages.losses import Losses
from ....coda_core.stages.object_motion import track_of
from ....coda_core.stages.polish import lock, nudge
from ....coda_core.stages.prop_motion import PropMotion
from ....coda_core.stages.whole_body import Latent
from ...training.task.motions import script
from .clips import Clip

SCRIPTED = replace(SETTINGS["draft"], end_effector_model=False, body_prior=False)


def scripted_clip(request: Request) -> Clip:
    """For a request at 30 fps whose steps do not walk."""
    # The pipeline asks its pack for the size of the noise, which nothing here uses. A blank body takes no
    # hints, so the steps are left to the starter's.
    blank = Diffusion(Config(BODY_FEATURES, width=4, hidden=4, layers=0))
    pack = Pack(*[blank] * len(MODELS))
    return Clip.of(generate(request, pack, lambda share, label: None, SCRIPTED, ScriptedSolve))


class ScriptedSolve(Solve):
    def move_prop(self, facing: float) -> tuple[list[Segment], PropMotion]:
        prop, segments, states = self.request.prop, segments_of(self.request), np.zeros((self.frames, 7))
        radius = balls_of(prop, facing)[0].radius
        for segment in segments:
            start, count = states[segment.first].copy(), segment.last + 1 - segment.first
            goal = start.copy()
            if segment.target == "part":
                goal[JOINT] = segment.goal
            elif segment.step.action == "put_down":
                goal[:JOINT] = 0
            else:
                goal[SHIFT] = yaw(facing) @ [0, self.rng.uniform(0.03, 0.15), segment.goal]
            move = Move(segment.step, count, facing, start, goal, prop.joint is not None)
            states[segment.first : segment.last + 1] = move.states(script(move, radius, count, self.rng))
            states[segment.last :] = states[segment.last]
        track = track_of(prop, states)
        return segments, PropMotion(track, np.tile(np.eye(4), (self.frames, 1, 1)), track, np.zeros(0, int))

    def move_body(
        self, goals: Goals, track: Tracks, latent: Latent, frames: slice = slice(None)
    ) -> tuple[Motion, Latent]:
        """The planned posture with its limbs on their goals, eased by the polish."""
        planned = performance_of(self.figure, goals)
        motion = Motion(planned.pelvis, planned.body, goals.fingers)
        motion = lock(self.figure, motion, replace(goals, busy=torch.ones_like(goals.busy)))
        losses = Losses(self.figure, goals, self.scenery, track)
        motion = nudge(motion, losses, self.settings.polish_steps, lambda share: None)
        return lock(self.figure, motion, goals), latent
