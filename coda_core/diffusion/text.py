"""How a prompt reaches the two task models: a code of its steps, alone or with CLIP's embedding of its words.

Importable without torch.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ..contract import Step
from ..errors import CodaError
from .step_code import ACTIONS as ACTIONS  # a released name
from .step_code import CLIP, STEP_FEATURES, STROKES, encode_steps, encode_strokes

TEXT_ENCODER = "step"  # the six actions, which are all that recorded sets show
STROKE = "stroke"  # the starter pack's: those and the other strokes of a shot
ENCODERS = (TEXT_ENCODER, STROKE, CLIP)


class TextEncoder(Protocol):
    name: str  # for Config.text_encoder: "step", "stroke", or "clip:" and a digest of the weights
    size: int

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        """(size,) for steps done one after another."""


class StepEncoder:
    name = TEXT_ENCODER
    size = STEP_FEATURES

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        return encode_steps(steps)


class StrokeEncoder:
    name = STROKE
    size = len(STROKES)

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        return encode_strokes(steps)


STEP_ENCODER: TextEncoder = StepEncoder()
STROKE_ENCODER: TextEncoder = StrokeEncoder()
CODES = {TEXT_ENCODER: STEP_ENCODER, STROKE: STROKE_ENCODER}  # the encoders that need no weights
_loaded = dict(CODES)  # a name stands for one set of weights, so any model may share them


def load_encoder(
    kind: str = TEXT_ENCODER, weights: Path | None = None, download: bool = False
) -> TextEncoder:
    """One of ENCODERS. CLIP reads `Step.text`, or a plain wording of a step that has none.

    Its weights come from the file `weights`, or else from the hub's cache on this machine. Only with
    `download` are they fetched when the cache lacks them, and stderr says so first.
    """
    if kind not in ENCODERS:
        raise CodaError(f"There is no text encoder '{kind}'; choose from {', '.join(ENCODERS)}.")
    if kind in CODES:
        return CODES[kind]
    from .clip import load_clip

    encoder = load_clip(weights, download)
    _loaded[encoder.name] = encoder
    return encoder


def is_clip(name: str) -> bool:
    return name.startswith(f"{CLIP}:")


def knows_strokes(name: str) -> bool:
    """Whether the encoder tells every stroke apart. The others read one as its nearest action."""
    return name == STROKE


def go_together(names: Collection[str]) -> bool:
    """Whether models with these encoders make a pack: free prompts need the same CLIP in all of them."""
    return len(set(names)) <= 1 or not any(map(is_clip, names))


def require_encoder(name: str, weights: Path | None = None) -> TextEncoder:
    """The encoder that a model's config names. Refuses other weights than it was trained with."""
    if not is_clip(name):
        return CODES.get(name, STEP_ENCODER)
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
