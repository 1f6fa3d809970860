"""Rows of float32 on disk, added take by take and read through a memory map."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....coda_core.errors import CodaError


@dataclass(frozen=True)
class Clip:
    rows: np.ndarray  # (N, width)
    notes: dict[str, Any] = field(default_factory=dict)  # plain data


class Table:
    """A take counts once its line of the index is whole, so an interruption costs only that take."""

    def __init__(self, folder: Path, width: int) -> None:
        self.folder, self.width = folder, width
        self.index, self.numbers = folder / "index.jsonl", folder / "rows.f32"
        self.takes: dict[str, dict[str, Any]] = {}
        text = self.index.read_bytes() if self.index.exists() else b""
        self._index_bytes, self._rows = text.rfind(b"\n") + 1, 0
        try:
            for line in text[: self._index_bytes].splitlines():
                self._note(json.loads(line))
            if self._rows and self.numbers.stat().st_size < 4 * width * self._rows:
                raise ValueError("rows are missing")
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise CodaError(
                f"The cache {folder} is damaged; delete that folder to prepare it again."
            ) from error

    def _note(self, take: dict[str, Any]) -> None:
        self.takes[take["key"]] = take | {"first": self._rows}
        self._rows += sum(take["lengths"])

    def add(self, key: str, clips: Sequence[Clip]) -> None:
        numbers = b"".join(np.ascontiguousarray(clip.rows, "<f4").tobytes() for clip in clips)
        take = {"key": key, "check": zlib.crc32(numbers), "lengths": [len(clip.rows) for clip in clips]}
        take["notes"] = [clip.notes for clip in clips]
        line = json.dumps(take).encode() + b"\n"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            _write_at(self.numbers, 4 * self.width * self._rows, numbers)
            _write_at(self.index, self._index_bytes, line)
        except OSError as error:
            raise CodaError(
                f"{self.folder} cannot be written ({error.strerror}); mend that and run again."
            ) from error
        self._index_bytes += len(line)
        self._note(take)

    def clips(self, keys: Sequence[str]) -> list[Clip]:
        """Those of the takes `keys`, as views of the file."""
        if not self._rows:
            return []
        mapped, clips = np.memmap(self.numbers, "<f4", "r", shape=(self._rows, self.width)), []
        for take in (self.takes[key] for key in keys):
            ends = take["first"] + np.cumsum(take["lengths"])
            for end, length, notes in zip(ends, take["lengths"], take["notes"], strict=True):
                clips.append(Clip(mapped[end - length : end], notes))
        return clips


def _write_at(path: Path, place: int, content: bytes) -> None:
    with path.open("ab") as file:
        if file.tell() > place:  # the remains of an interrupted take
            file.truncate(place)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
