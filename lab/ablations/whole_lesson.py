"""The lesson of a model that draws the body and both hands at once, as (d) and (e) need."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from tqdm import tqdm

from ...coda_core.body.features import to_6d
from ...coda_core.body.rotations import tensor
from ...coda_core.body.skeleton import BODY_JOINTS
from ...coda_core.diffusion.model import UNCONDITIONAL
from ...coda_core.errors import CodaError
from ..training.datasets import Entry, read_take
from ..training.hands.lesson import mirrored
from ..training.loop import Batch, Draw
from ..training.plan import Plan
from ..training.recorded.draws import Stretches
from ..training.recorded.priors import MIRRORED_6D, body_clips, mirrored_body
from ..training.recorded.splits import split_entries
from ..training.recorded.table import Clip
from .lessons import Pupil, resized, weights_of
from .plain import plain_lesson
from .undivided import PARTS

MANIPULATION = ("arctic", "grab")  # the sets that have body and fingers together


def whole_lesson(body: Pupil, hand: Pupil, plan: Plan) -> Pupil:
    """The plain prior's size and schedule. The paper preset has whole takes; the starter pairs them up."""
    body = plain_lesson(*body)
    parts, lesson = (body[0], hand[0], mirrored(hand[0])), body[1]
    model = resized(body[0], torch.cat([p.centre for p in parts]), torch.cat([p.spread for p in parts]))
    if plan.preset == "paper":
        draw = _recorded(plan, len(lesson.draw(np.random.default_rng(0)).features))
    else:
        draw = partial(_paired, lesson.draw, hand[1].draw)
    return model, replace(lesson, draw=draw, validation=None)


def _paired(body: Draw, hand: Draw, rng: np.random.Generator) -> Batch:
    """Each body gets two unrelated hands, played forward and back to last as long."""
    bodies = body(rng)
    batches, (count, frames) = [bodies], bodies.features.shape[:2]
    for signs in (torch.ones(()), MIRRORED_6D.repeat(15)):
        hands = hand(rng)
        clips, length = hands.features.shape[:2]
        at = np.ix_(np.arange(count) % clips, np.pad(np.arange(length), (0, frames), "reflect")[:frames])
        batches.append(Batch(hands.features[at] * signs, UNCONDITIONAL, weights_of(hands)[at]))
    features, weights = zip(*((batch.features, weights_of(batch)) for batch in batches), strict=True)
    return Batch(torch.cat(features, -1), UNCONDITIONAL, torch.cat(weights, -1))


def _recorded(plan: Plan, count: int) -> Draw:
    entries = split_entries(plan.sets, plan.split_file)
    entries = [entry for entry in entries if entry.split == "train" and entry.source in MANIPULATION]
    clips = [clip for entry in tqdm(entries, "whole takes", mininterval=2) for clip in _clips(entry, plan)]
    if not clips:
        raise CodaError("No training take has both body and fingers; add ARCTIC or GRAB to the sets.")
    stretches = Stretches(clips, plan.sizes.frames)

    def draw(rng: np.random.Generator) -> Batch:
        rows, real, _ = stretches.draw(rng, count)
        features, flipped = tensor(rows), torch.from_numpy(rng.random(count) < 0.5)
        body, left, right = features[flipped].split(PARTS, -1)
        signs = MIRRORED_6D.repeat(15)
        features[flipped] = torch.cat([mirrored_body(body), right * signs, left * signs], -1)
        return Batch(features, UNCONDITIONAL, tensor(real))

    return draw


def _clips(entry: Entry, plan: Plan) -> list[Clip]:
    try:
        take = read_take(entry, plan.smplx)
    except CodaError:
        if plan.skip_bad:  # it was named when the priors' corpus was made
            return []
        raise
    if take.body is None or not take.body.has_fingers:
        return []
    fingers = to_6d(tensor(take.body.rotations[:, len(BODY_JOINTS) :])).numpy()
    return [Clip(np.c_[clip.rows, fingers]) for clip in body_clips(take)]
