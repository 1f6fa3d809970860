"""Folders that a long run will write to."""

from __future__ import annotations

import tempfile
from pathlib import Path

from ..coda_core.errors import CodaError


def make_writable(folder: Path, remedy: str = "choose another") -> None:
    """Creates it if it must, and refuses now, not after the run, if no file can be made in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise CodaError(f"The folder {folder} cannot be written to; {remedy}.") from error
