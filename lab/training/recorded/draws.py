"""Batches from recorded clips, with the conditions that the stages give each model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch

from ....coda_core.body.rotations import tensor
from ....coda_core.contract import Action
from ....coda_core.diffusion import effector_features as effectors
from ....coda_core.diffusion.body_guide import is_guided
from ....coda_core.diffusion.denoiser import Conditions, Config
from ....coda_core.diffusion.model import UNCONDITIONAL
from ....coda_core.diffusion.object_features import SAMPLES, Move, clock, describe_move
from ....coda_core.diffusion.text import TextEncoder, encoder_named
from ..loop import Batch, Draw
from ..task.effector_lesson import effector_weights
from ..wording import worded
from .hinted import hinted_batch
from .priors import mirrored_body
from .table import Clip
from .tasks import effector_blocks, object_blocks, split_blocks

MOST_STEPS = 3  # that word a stretch, as a prompt seldom has more


class Stretches:
    """Stretches of `length` rows. The last row of a shorter clip is repeated, and marked as padding."""

    def __init__(self, clips: Sequence[Clip], length: int) -> None:
        self.clips, self.length = clips, length
        sizes = np.array([len(clip.rows) for clip in clips])
        self.count = int(np.ceil(sizes / length).sum())  # that cover the clips once: an epoch
        self.chances = sizes / sizes.sum()

    def draw(
        self, rng: np.random.Generator, count: int
    ) -> tuple[np.ndarray, np.ndarray, list[tuple[Clip, int]]]:
        """Rows (count, length, width), whether each is real (count, length, 1), and the clips and starts."""
        clips = [self.clips[number] for number in rng.choice(len(self.clips), count, p=self.chances)]
        picks = [(clip, int(rng.integers(max(len(clip.rows) - self.length, 0) + 1))) for clip in clips]
        places = np.arange(self.length)
        rows = np.stack([clip.rows.take(first + places, 0, mode="clip") for clip, first in picks])
        return rows, np.stack([first + places < len(clip.rows) for clip, first in picks])[..., None], picks


def stretches_of(subject: str, clips: Sequence[Clip], frames: int) -> Stretches:
    return Stretches(
        clips, {"object_motion": 1, "end_effectors": frames // effectors.STRIDE}.get(subject, frames)
    )


def recorded_draw(subject: str, config: Config, clips: Sequence[Clip], frames: int, count: int) -> Draw:
    """Draws `count` stretches of `frames` frames; for the object model, `count` steps."""
    stretches, encoder = stretches_of(subject, clips, frames), encoder_named(config.text_encoder)

    def draw(rng: np.random.Generator) -> Batch:
        rows, real, picks = stretches.draw(rng, count)
        if subject == "object_motion":
            return _steps(split_blocks(rows[:, 0], object_blocks(config.basis_points)), picks, encoder, rng)
        if subject == "end_effectors":
            texts = [_words(clip, first, stretches.length, encoder, rng) for clip, first in picks]
            return _holds(rows, real, np.array(texts), config.basis_points)
        if is_guided(config):
            return hinted_batch(picks, frames, rng)
        features = tensor(rows)
        if subject == "body":
            flipped = torch.from_numpy(rng.random(count) < 0.5)
            features[flipped] = mirrored_body(features[flipped])
        return Batch(features, UNCONDITIONAL, tensor(real))

    return draw


def _steps(
    blocks: dict[str, np.ndarray],
    picks: list[tuple[Clip, int]],
    encoder: TextEncoder,
    rng: np.random.Generator,
) -> Batch:
    described = []
    for (clip, _), start, goal in zip(picks, blocks["start"], blocks["goal"], strict=True):
        notes = clip.notes
        (step,) = worded([notes["action"]], notes["noun"], rng, notes["caption"])
        move = Move(
            step, notes["frames"], notes["facing"], start.astype(float), goal.astype(float), notes["jointed"]
        )
        described.append(describe_move(move, encoder))
    conditions = Conditions(
        tensor(np.c_[blocks["shape"], described]), tensor(clock()).expand(len(picks), -1, -1)
    )
    return Batch(tensor(blocks["features"]).unflatten(1, (SAMPLES, -1)), conditions)


def _words(clip: Clip, first: int, length: int, encoder: TextEncoder, rng: np.random.Generator) -> np.ndarray:
    """The text of a stretch: some of the steps in it, or else that the prop is used."""
    inside = [action for action, start, end in clip.notes["steps"] if start < first + length and first < end]
    parts: list[Action] = [action for action in dict.fromkeys(inside) if action != "use"][:MOST_STEPS]
    whole = not parts or ("use" in inside and rng.random() < 0.5)
    return encoder.encode(worded(["use"] if whole else parts, clip.notes["noun"], rng, clip.notes["caption"]))


def _holds(rows: np.ndarray, real: np.ndarray, texts: np.ndarray, basis_points: int) -> Batch:
    blocks = {
        name: tensor(block) for name, block in split_blocks(rows, effector_blocks(basis_points)).items()
    }
    local, contact = blocks["local"].unflatten(-1, (2, 6, 3)), blocks["contact"].unflatten(-1, (2, 5))
    clip = torch.cat([tensor(texts), blocks["layout"][:, 0]], 1)
    return Batch(
        effectors.encode_effectors(local, contact, basis_points),
        Conditions(clip, blocks["frames"], blocks["poses"].unflatten(-1, (4, 4))),
        effector_weights(blocks["held"], basis_points, blocks["known"] * tensor(real)),
    )
