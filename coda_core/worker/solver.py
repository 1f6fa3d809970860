"""Runs the pipeline on the best device, and on the CPU when that device fails."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import torch

from ..contract import Progress, Request, Result
from ..errors import CodaError
from ..pack import Pack, load_pack
from ..shot import ShotRequest, ShotResult
from .server import Notify, in_brief

Generate = Callable[[Any, Pack, Progress], Result | ShotResult]  # each kind of request has its result


def best_device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


class Solver:
    def __init__(
        self, generate: Generate, device: str, folder: Path | None, clip_weights: Path | None = None
    ) -> None:
        self._generate = generate
        self._device = best_device() if device == "auto" else device
        self._folder, self._clip_weights = folder, clip_weights
        self._packs: dict[str, Pack] = {}
        with suppress(Exception):  # only a head start: the first job meets the same fault and reports it
            self._pack(self._device)

    def __call__(
        self, request: Request | ShotRequest, progress: Progress, notify: Notify
    ) -> Result | ShotResult:
        if self._device != "cpu":
            try:
                return self._generate(request, self._pack(self._device), progress)
            except CodaError:
                raise
            except Exception as error:  # drivers, memory and missing operations each raise their own kind
                traceback.print_exc()
                self._packs.pop(self._device, None)
                notify(f"The {self._device.upper()} device failed ({in_brief(error)}), so the CPU took over.")
        return self._generate(request, self._pack("cpu"), progress)

    def _pack(self, device: str) -> Pack:
        if device not in self._packs:
            self._packs[device] = load_pack(self._folder, device, self._clip_weights)
        return self._packs[device]
