"""Progress and messages go to standard error, so that standard output holds only results."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class ProgressLines:
    """A line for each stage, and for each further fifth of the whole."""

    def __init__(self) -> None:
        self._shown: tuple[str, int] | None = None

    def __call__(self, share: float, label: str) -> None:
        state = label, int(share * 5)
        if share and state != self._shown:  # silent until work begins, so that a refusal stands alone
            self._shown = state
            say(f"{share:4.0%} {label}")


@contextmanager
def blender_silenced() -> Iterator[None]:
    """Blender chatters on standard output from C, past `sys.stdout`."""
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
