"""Runs the pipeline on the quicker device, and on the CPU when that device fails."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..contract import Progress, Request, Result
from ..errors import CodaError
from ..keeping import Keeper
from ..pack import Pack, load_pack
from ..shot import ShotRequest, ShotResult
from .devices import best_device as best_device  # a released name
from .devices import trial_seconds
from .server import Notify, in_brief

Generate = Callable[[Any, Pack, Progress], Result | ShotResult]  # each kind of request has its result


class Solver:
    def __init__(
        self, generate: Generate, device: str, folder: Path | None, clip_weights: Path | None = None
    ) -> None:
        self._generate = generate
        self._device = best_device() if device == "auto" else device
        self._folder, self._clip_weights = folder, clip_weights
        self._packs: dict[str, Pack] = {}
        self._keeper, self._choice = Keeper(), ""
        with suppress(Exception):  # only a head start: the first job meets the same fault and reports it
            self._pack(self._device)
            if device == "auto" and self._device != "cpu":
                self._keep_the_quicker()

    def _keep_the_quicker(self) -> None:
        seconds = {device: trial_seconds(self._pack(device)) for device in (self._device, "cpu")}
        self._device, slower = sorted(seconds, key=seconds.__getitem__)
        del self._packs[slower]
        self._choice = (
            f"Automatic chose the {self._device.upper()} device: a trial took {seconds[self._device]:.2f} s "
            f"on it, and {seconds[slower]:.2f} s on the {slower.upper()}."
        )

    def __call__(
        self, request: Request | ShotRequest, progress: Progress, notify: Notify
    ) -> Result | ShotResult:
        if self._choice:
            notify(self._choice)
        with self._keeper.run():
            result = self._solve(request, progress, notify)
        self._choice = ""  # it has been said, with a take that landed
        return result

    def _solve(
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
