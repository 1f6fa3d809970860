"""How a prompt reaches the two task models: a code of its steps, alone or with CLIP's embedding of its words.

Importable without torch.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ..contract import Step
from ..errors import CodaError
from .step_code import ACTIONS as ACTIONS  # a released name
from .step_code import CLIP, STEP_FEATURES, encode_steps

TEXT_ENCODER = "step"  # the starter pack's
ENCODERS = (TEXT_ENCODER, CLIP)


class TextEncoder(Protocol):
    name: str  # for Config.text_encoder: "step", or "clip:" and a digest of the weights
    size: int

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        """(size,) for steps done one after another."""


class StepEncoder:
    name = TEXT_ENCODER
    size = STEP_FEATURES

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        return encode_steps(steps)


STEP_ENCODER: TextEncoder = StepEncoder()
_loaded = {TEXT_ENCODER: STEP_ENCODER}  # a name stands for one set of weights, so any model may share them


def load_encoder(
    kind: str = TEXT_ENCODER, weights: Path | None = None, download: bool = False
) -> TextEncoder:
    """One of ENCODERS. CLIP reads `Step.text`, or a plain wording of a step that has none.

    Its weights come from the file `weights`, or else from the hub's cache on this machine. Only with
    `download` are they fetched when the cache lacks them, and stderr says so first.
    """
    if kind not in ENCODERS:
        raise CodaError(f"There is no text encoder '{kind}'; choose from {', '.join(ENCODERS)}.")
    if kind == TEXT_ENCODER:
        return STEP_ENCODER
    from .clip import load_clip

    encoder = load_clip(weights, download)
    _loaded[encoder.name] = encoder
    return encoder


def is_clip(name: str) -> bool:
    return name.startswith(f"{CLIP}:")


def require_encoder(name: str, weights: Path | None = None) -> TextEncoder:
    """The encoder that a model's config names. Refuses other weights than it was trained with."""
    if not is_clip(name):
        return STEP_ENCODER
    encoder = load_encoder(CLIP, weights)
    if encoder.name != name:
        source = f"{weights} holds" if weights else "the hub's are"
        raise CodaError(
            f"The pack was trained with the CLIP weights '{name}', but {source} '{encoder.name}'; choose "
            "the file that it was trained with as CLIP Weights in the preferences, or with --clip-weights."
        )
    return encoder


def encoder_named(name: str) -> TextEncoder:
    """The encoder of a model that has been loaded or trained, by its `config.text_encoder`."""
    return _loaded.get(name) or require_encoder(name)
