"""A run's state on disk, with the settings that it was made under."""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from torch import Tensor

from ...coda_core.errors import CodaError
from ...coda_core.pack import write_tensors

FORMAT = 1
STATISTICS = ("centre", "spread")
REMEDY = "go back to what it was made with, or delete it or choose another work folder to start afresh"


def digest(*corpus: Tensor) -> str:
    """Tells one corpus from another by its shapes, and by rounded figures on which machines agree."""
    figures = [(tuple(part.shape), f"{part[::7].float().abs().mean():.3g}") for part in corpus]
    return f"{zlib.crc32(repr(figures).encode()):08x}"


def save(path: Path, state: dict[str, Tensor], settings: dict[str, Any], scaler: dict[str, Any]) -> None:
    notes = {"format": str(FORMAT), "settings": json.dumps(settings), "scaler": json.dumps(scaler)}
    write_tensors(state, path, notes)


def restore(path: Path, state: dict[str, Tensor], settings: dict[str, Any]) -> dict[str, Any]:
    """Fills `state` from `path`, and returns the loss scaler's state. A refusal leaves `state` as it was."""
    try:
        with safe_open(path, "pt") as file:
            notes = file.metadata() or {}  # the first release wrote none
            stored = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118 (not a dict)
        version = int(notes.get("format", 0))
        earlier, scaler = (json.loads(notes.get(name, "{}")) for name in ("settings", "scaler"))
    except (SafetensorError, OSError, ValueError) as error:
        raise CodaError(f"The checkpoint {path} is damaged; delete it to start that model afresh.") from error
    if version > FORMAT:
        raise CodaError(f"The checkpoint {path} has the newer format {version}; update CoDA.")
    if cause := _other_settings(earlier, json.loads(json.dumps(settings))) or _other_model(stored, state):
        raise CodaError(f"The checkpoint {path} was made with {cause}; {REMEDY}.")
    for name, value in stored.items():
        state[name].copy_(value)
    return scaler


def _other_settings(earlier: dict[str, Any], now: dict[str, Any]) -> str:
    for name, value in earlier.items():
        if now.get(name) != value:
            return "other data" if name == "data" else f"{name} {value}, not {now.get(name)}"
    return ""


def _other_model(stored: dict[str, Tensor], state: dict[str, Tensor]) -> str:
    if stored.keys() != state.keys() or any(stored[name].shape != state[name].shape for name in state):
        return "a model of another size"
    for name in state.keys() & STATISTICS:
        if not torch.allclose(stored[name], state[name].cpu(), rtol=1e-3, atol=1e-4):
            return "other data"
    return ""
