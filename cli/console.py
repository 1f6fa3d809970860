"""Progress and messages go to standard error, so that standard output holds only results."""

from __future__ import annotations

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import NoReturn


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
    """Blender chatters on standard output from C, and its exporters from Python.

    Moving the descriptor alone would leave `sys.stdout` writing to a Windows console that is no longer there.
    """
    _flush()
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        with redirect_stdout(io.StringIO()):  # never closed, since a logger may keep it
            yield
    finally:
        _flush()
        os.dup2(kept, 1)
        os.close(kept)


def allow_any_letter() -> None:
    """Into a pipe Windows writes its local code page, which may lack the letters of a name or a path."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def end_without_shutdown(code: int) -> NoReturn:
    """For a process that has loaded bpy, which can hang while the interpreter shuts down."""
    _flush()
    if sys.platform == "win32":  # where even _exit unloads Blender, which then lists its unfreed memory
        import _winapi

        _winapi.TerminateProcess(_winapi.GetCurrentProcess(), code)
    os._exit(code)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
