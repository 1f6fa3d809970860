"""OpenCLIP's text tower as a text encoder."""

from __future__ import annotations

from pathlib import Path

from ..errors import CodaError
from .text import TextEncoder


def load_clip(weights: Path | None, download: bool) -> TextEncoder:
    raise CodaError("This version cannot load CLIP; use the text encoder 'step'.")
