"""The paper's kind of body prior, which takes no hints. (d) and (e) are built on it, and held against it."""

from __future__ import annotations

from ...coda_core.body.features import BODY_FEATURES
from ...coda_core.diffusion.body_guide import is_guided
from ...coda_core.diffusion.denoiser import Config
from ...coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ..training.loop import Batch, Lesson
from .lessons import Pupil, resized, rewritten, weights_of

PLAIN = "plain"  # its name among the letters


def plain_lesson(model: Diffusion, lesson: Lesson) -> Pupil:
    """The same clips, size and steps, without the hints or the features that place a body on its route."""
    if not is_guided(model.config):
        return model, lesson
    own = model.centre[:BODY_FEATURES], model.spread[:BODY_FEATURES]
    # It is steered from pure noise in a few steps, as the hand priors are, so it has their noise schedule.
    made = resized(model, *own, frame_conditions=0, shift=Config.shift, whole_schedule=False)
    return made, rewritten(lesson, _untold)


def _untold(batch: Batch) -> Batch:
    weights = weights_of(batch)[..., :BODY_FEATURES]
    # With a mean of 1 again, a body weighs as much as before against the hands that it may be paired with.
    return Batch(batch.features[..., :BODY_FEATURES], UNCONDITIONAL, weights / weights[weights > 0].mean())
