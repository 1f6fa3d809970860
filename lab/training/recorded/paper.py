"""The paper preset: its networks, optimiser and schedule, on recorded takes alone."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
import torch

from ....coda_core.body.features import BODY_FEATURES, HAND_FEATURES
from ....coda_core.diffusion import effector_features as effectors
from ....coda_core.diffusion.denoiser import Config
from ....coda_core.diffusion.model import Diffusion
from ....coda_core.diffusion.object_features import CLOCK_FEATURES, OBJECT_FEATURES, SAMPLES, condition_size
from ....coda_core.diffusion.text import TextEncoder
from ....coda_core.errors import CodaError
from .. import ranks
from ..loop import Lesson
from ..losses import squared_error
from ..plan import Sizes
from ..task.effector_lesson import set_effector_statistics
from .cache import Corpus
from .draws import recorded_draw, stretches_of

# Epochs, and clips to a step.
SCHEDULES = {"body": (2000, 128), "hand": (2000, 128), "object_motion": (500, 32), "end_effectors": (500, 32)}
# Not in the paper: the decay is PyTorch's default, and the other two come from the paper's code.
DECAY, LONGEST_GRADIENT, DROPOUT = 0.01, 0.5, 0.1
LEAST_SPREAD = 0.02  # so that a feature that barely moves is not blown up


def paper_config(subject: str, sizes: Sizes, encoder: TextEncoder) -> Config:
    points = sizes.basis_points
    features, reach, clip, frame = {
        "body": (BODY_FEATURES, sizes.frames, 0, 0),
        "hand": (HAND_FEATURES, sizes.frames, 0, 0),
        "object_motion": (OBJECT_FEATURES, SAMPLES, condition_size(points, encoder), CLOCK_FEATURES),
        "end_effectors": (
            effectors.feature_size(points),
            effectors.WINDOW // effectors.STRIDE // 2,
            effectors.clip_size(encoder),
            effectors.frame_size(points),
        ),
    }[subject]
    return Config(
        features,
        sizes.width,
        sizes.hidden,
        sizes.layers,
        sizes.heads,
        patch=1,
        reach=reach,
        shift=1.0,
        clip_conditions=clip,
        frame_conditions=frame,
        basis_points=points if clip else 0,
        text_encoder=encoder.name if clip else "",
        whole_schedule=True,
        dropout=DROPOUT,
        context=sizes.width if clip else Config.context,
    )


def clips_at_once(subject: str, sizes: Sizes) -> int:
    """For one pass of one process. The batch is the same however many share it."""
    batch, passes = sizes.batch or SCHEDULES[subject][1], ranks.world() * sizes.accumulate
    if batch % passes:
        raise CodaError(
            f"The {subject} model's batch of {batch} does not divide into {passes} passes "
            f"(processes times --accumulate); give a --batch that is a multiple of {passes}."
        )
    return batch // passes


def paper_lesson(
    subject: str, corpus: Corpus, sizes: Sizes, encoder: TextEncoder, scale: float = 1.0
) -> tuple[Diffusion, Lesson]:
    """An untrained model and its lesson."""
    model, count = Diffusion(paper_config(subject, sizes, encoder)), clips_at_once(subject, sizes)
    if subject == "end_effectors":
        set_effector_statistics(model)
    else:
        _standardise(model, subject, corpus)
    batch = count * ranks.world() * sizes.accumulate
    epoch = math.ceil(stretches_of(subject, corpus.train, sizes.frames).count / batch)
    steps = sizes.steps or (sizes.epochs or SCHEDULES[subject][0]) * epoch
    draw = partial(recorded_draw, subject, model.config, frames=sizes.frames, count=count)
    return model, Lesson(
        draw(corpus.train),
        max(round(steps * scale), 1),
        sizes.rate,
        DECAY,
        loss=squared_error,
        validation=draw(corpus.validation) if corpus.validation else None,
        optimiser="adamw",
        constant_rate=True,
        longest_gradient=LONGEST_GRADIENT,
        accumulate=sizes.accumulate,
        batch=batch,
        data=f"{corpus.digest} {sizes.frames}",
    )


def _standardise(model: Diffusion, subject: str, corpus: Corpus) -> None:
    """Sets the mean and deviation from a fixed sample of what training draws."""
    count = 1024 if subject == "object_motion" else 16384
    batch = recorded_draw(subject, model.config, corpus.train, 2, count)(np.random.default_rng(0))
    spread, centre = torch.std_mean(batch.features, (0, 1))
    model.centre.copy_(centre)
    model.spread.copy_(spread.clamp(min=LEAST_SPREAD))
