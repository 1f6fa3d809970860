"""OpenCLIP's text tower as a text encoder. It stays on the CPU, since it reads a prompt only once."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np
import torch
from torch import Tensor, nn

from ..contract import Action, Step
from ..errors import CodaError
from ..needs import EXTRAS
from .clip_file import read_text_tower
from .clip_hub import hub_weights
from .step_code import CLIP, STEP_FEATURES, encode_steps, nearest_action

HEAD_WIDTH = 64  # in each of OpenCLIP's text towers; a weights file does not say
VIT_B_32 = (512, 12, 512)  # width, layers and size of the embedding
LENGTH = 4.0  # of an embedding. Short sentences point much the same way, so at 1 they would hardly differ
PLAIN_WORDS: dict[Action, str] = {
    "open": "open it",
    "close": "close it",
    "lift": "lift it",
    "put_down": "put it down",
    "carry": "carry it",
    "use": "use it",
}


def wording(steps: Sequence[Step]) -> str:
    return ", then ".join(step.text or PLAIN_WORDS[nearest_action(step)] for step in steps)


class ClipEncoder:
    def __init__(self, tensors: dict[str, Tensor]) -> None:
        """tensors: those of a text tower, whose shapes give its size."""
        width, output = tensors["text_projection"].shape
        self.size = STEP_FEATURES + output
        layers = len({key.split(".")[2] for key in tensors if key.startswith("transformer.resblocks.")})
        model = "ViT-B-32" if (width, layers, output) == VIT_B_32 else f"{layers}x{width}"
        self.name = f"{CLIP}:{model}:{_digest(tensors)}"
        self._tokenizer = _open_clip().SimpleTokenizer(context_length=len(tensors["positional_embedding"]))
        with torch.random.fork_rng(devices=[]):  # loading must not disturb the caller's random numbers
            self._tower: nn.Module = _open_clip().transformer.TextTransformer(
                context_length=self._tokenizer.context_length,
                vocab_size=self._tokenizer.vocab_size,
                width=width,
                heads=max(1, width // HEAD_WIDTH),
                layers=layers,
                output_dim=output,
            )
        self._tower.load_state_dict(tensors)
        self._tower.eval().requires_grad_(False)
        self._known: dict[str, np.ndarray] = {}

    def encode(self, steps: Sequence[Step]) -> np.ndarray:
        """The steps' code, then the embedding of their words.

        Without the code, words unlike any in training could give another action than the planned one.
        """
        if (text := wording(steps)) not in self._known:
            embedding = self._tower(self._tokenizer([text]))[0].double().numpy()
            self._known[text] = LENGTH * embedding / max(np.linalg.norm(embedding), 1e-12)
        return np.r_[encode_steps(steps), self._known[text]]


def load_clip(weights: Path | None, download: bool) -> ClipEncoder:
    _open_clip()  # before a download that would be of no use
    path = Path(weights) if weights else hub_weights(download)
    if not path.is_file():
        raise CodaError(f"There is no file {path}; name the CLIP weights' .safetensors, .bin or .pt file.")
    return _from_file(path.absolute(), path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _from_file(path: Path, _modified: int) -> ClipEncoder:
    tensors = read_text_tower(path)
    try:
        return ClipEncoder(tensors)
    except (KeyError, ValueError, RuntimeError, AssertionError) as error:
        raise CodaError(
            f"The text tower in {path} is not built as OpenCLIP ViT-B/32's; choose that model's weights."
        ) from error


def _digest(tensors: dict[str, Tensor]) -> str:
    """The same for the same weights in any kind of file, in float32 or float16."""
    digest = hashlib.sha256()
    for key in sorted(tensors):
        digest.update(tensors[key].half().contiguous().numpy().data)
    return digest.hexdigest()[:12]


def _open_clip() -> ModuleType:
    if not (find_spec("open_clip") and find_spec("torchvision")):
        raise CodaError(f"CLIP needs the open_clip_torch package; {EXTRAS['clip'].remedy}")
    try:
        import torchvision  # noqa: F401
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        raise CodaError(
            f"CLIP needs a torchvision that was built for this PyTorch, {torch.__version__}, and the one "
            "here was not; install the two together from one index, or press Install CLIP in the preferences."
        ) from error
    import open_clip

    return open_clip
