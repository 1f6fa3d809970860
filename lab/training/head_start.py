"""A task model may go on from earlier weights, which are put in the work folder's `start`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import torch
from safetensors import safe_open

from ...coda_core.diffusion.denoiser import TIME_WAVES
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.object_features import shape_size
from ...coda_core.diffusion.step_code import ACTIONS, NEAREST, STROKES
from ...coda_core.diffusion.text import STROKE, TEXT_ENCODER
from ...coda_core.errors import CodaError
from ...coda_core.pack import load_model
from .checkpoint import digest
from .loop import Lesson

FOLDER = "start"
RATE_SHARE = 0.4  # of a fresh model's learning rate, so that what the weights know is kept
CONDITIONS = "denoiser.context.0.weight"  # the only weights that read the action code


class HeadStart:
    """Reading the weights at once refuses a bad file before any corpus is made."""

    def __init__(self, work: Path, name: str, encoder: str) -> None:
        self.name, self.path = name, work / FOLDER / f"{name}.safetensors"
        self.earlier = load_model(name, self.path.parent)
        if (own := self.earlier.config.text_encoder) != encoder and (own, encoder) != (TEXT_ENCODER, STROKE):
            raise CodaError(f"{self.path} has the text encoder '{own}', not '{encoder}'; take it away.")
        with safe_open(self.path, "pt") as stored:
            self.credits = stored.metadata().get("credits", "")

    def give(self, model: Diffusion, lesson: Lesson) -> Lesson:
        """Loads the weights into `model`, and returns the lesson that goes on from them."""
        config, state = model.config, self.earlier.state_dict()
        same = replace(
            self.earlier.config, text_encoder=config.text_encoder, clip_conditions=config.clip_conditions
        )
        if same != config:
            raise CodaError(f"{self.path} has other sizes than the model to train; take it away.")
        if self.earlier.config.text_encoder != config.text_encoder:
            state[CONDITIONS] = self._with_strokes(state[CONDITIONS], config.clip_conditions)
        model.load_state_dict(state)
        return replace(lesson, rate=RATE_SHARE * lesson.rate, data=f"{lesson.data} {digest(*state.values())}")

    def _with_strokes(self, weights: torch.Tensor, conditions: int) -> torch.Tensor:
        """A stroke that the weights lack starts out as its nearest action, and a new condition unread."""
        before = shape_size(self.earlier.config.basis_points) if self.name == "object_motion" else 0
        first = 2 * TIME_WAVES + before
        code = [first + ACTIONS.index(NEAREST.get(stroke, stroke)) for stroke in STROKES]
        weights = torch.cat([weights[:, :first], weights[:, code], weights[:, first + len(ACTIONS) :]], 1)
        return torch.nn.functional.pad(weights, (0, 2 * TIME_WAVES + conditions - weights.shape[1]))


def head_starts(work: Path, names: list[str], encoder: str) -> dict[str, HeadStart]:
    """For those of the task models `names` that have a file there."""
    found = [name for name in names if (work / FOLDER / f"{name}.safetensors").exists()]
    return {name: HeadStart(work, name, encoder) for name in found}
