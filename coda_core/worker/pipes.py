"""Messages over pipes, read without blocking and without a thread."""

from __future__ import annotations

import json
import os
import select
import sys
from pathlib import Path
from typing import Any

Message = dict[str, Any]

MARK = b"@coda "  # sets our lines apart from whatever else a Python prints while it starts
MOST_NOISE = 1 << 20  # bytes between two messages
_CHUNK = 1 << 16


def send(descriptor: int, **message: Any) -> None:
    # The first newline ends any unfinished line of noise.
    data = b"\n" + MARK + json.dumps(message).encode() + b"\n"
    while data:
        data = data[os.write(descriptor, data) :]


def job_file(folder: Path, job: int, kind: str) -> Path:
    """Where a job's "request" or "result" lies."""
    return folder / f"{job}.{kind}.npz"


class Inbox:
    """The reading end of a pipe."""

    def __init__(self, descriptor: int) -> None:
        self.closed = False
        self._descriptor = descriptor
        self._unfinished = b""
        self._noise = 0

    def read(self, wait: bool = False) -> list[Message]:
        """The messages that have arrived. Raises ValueError for a broken one, or for a flood of noise."""
        messages: list[Message] = []
        while not self.closed and ((wait and not messages) or _ready(self._descriptor)):
            chunk = os.read(self._descriptor, _CHUNK)
            self.closed = not chunk
            *lines, self._unfinished = (self._unfinished + chunk).split(b"\n")
            found = [json.loads(line[len(MARK) :]) for line in lines if line.startswith(MARK)]
            self._noise = 0 if found else self._noise + len(chunk)
            if self._noise > MOST_NOISE or not all(isinstance(message, dict) for message in found):
                raise ValueError("not our messages")
            messages += found
            if messages and len(chunk) == _CHUNK:
                break  # a writer that never pauses must not hold the reader
        return messages


def _ready(descriptor: int) -> bool:
    """Whether a read would return at once, with data or with the end of the pipe."""
    if sys.platform == "win32":  # where select() takes only sockets
        import _winapi
        import msvcrt

        try:
            return _winapi.PeekNamedPipe(msvcrt.get_osfhandle(descriptor), 0)[0] > 0
        except OSError:
            return True
    return bool(select.select([descriptor], [], [], 0)[0])
