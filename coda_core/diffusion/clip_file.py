"""Takes the text tower out of a file of OpenCLIP weights. No code in the file is ever run."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor

from ..errors import CodaError

MOST_GIGABYTES = 8  # ViT-B/32 has 0.6, and three times that with its optimiser's state
# The prefixes are those of a checkpoint from distributed or compiled training, and of CustomTextCLIP.
_TOWER_KEY = re.compile(
    r"(?:module\.|_orig_mod\.)*(?:text\.)?"
    r"((?:token_embedding|transformer|ln_final)\..+|positional_embedding|text_projection)"
)
_REMEDY = "choose the model's open_clip_model.safetensors or open_clip_pytorch_model.bin"


def read_text_tower(path: Path) -> dict[str, Tensor]:
    """By the names in open_clip's TextTransformer."""
    if path.stat().st_size > MOST_GIGABYTES * 1e9:
        raise CodaError(f"{path} is over {MOST_GIGABYTES} GB, too large for CLIP's weights; {_REMEDY}.")
    try:
        tensors = _from_safetensors(path) if _is_safetensors(path) else _from_torch(path)
        finite = all(tensor.isfinite().all() for tensor in tensors.values())
    except Exception as error:  # the unpickler raises whatever the bytes lead it to
        raise CodaError(f"{path} cannot be read as a file of plain weights; {_REMEDY}.") from error
    if "text_projection" not in tensors:
        raise CodaError(f"{path} holds no OpenCLIP text tower; {_REMEDY}.")
    if not finite:
        raise CodaError(f"{path} has weights that are not numbers; fetch it again.")
    return tensors


def _is_safetensors(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(9)[8:] == b"{"


def _from_safetensors(path: Path) -> dict[str, Tensor]:
    with safe_open(path, "pt") as stored:
        return {name: stored.get_tensor(key) for name, key in _tower_keys(stored.keys()).items()}


def _from_torch(path: Path) -> dict[str, Tensor]:
    with warnings.catch_warnings(action="ignore"):
        stored = torch.load(path, "cpu", weights_only=True, mmap=zipfile.is_zipfile(path))
    stored = stored.get("state_dict", stored)
    return {name: stored[key].detach() for name, key in _tower_keys(stored).items()}


def _tower_keys(keys: Iterable[str]) -> dict[str, str]:
    return {found[1]: key for key in keys if (found := _TOWER_KEY.fullmatch(key))}
