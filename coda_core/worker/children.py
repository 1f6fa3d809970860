"""What it takes to run another Python from inside Blender."""

from __future__ import annotations

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Windows would open a console for each child
# OpenMP's threads spin as they wait for one another. With Linux's usual 300,000 turns, one busy core makes a
# solve over ten times slower; with none, a solve on an idle machine takes half as long again.
SHARED_CORES = {"GOMP_SPINCOUNT": "10000"}
# Linux's allocator would hand each large array back at once, and a take would wait for its pages again.
WARM_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(256 << 20)}


def variables_for(python: str) -> dict[str, str]:
    variables = {**SHARED_CORES, **os.environ, "PYTHONIOENCODING": "utf-8"}
    if python != sys.executable:  # these would point another Python at Blender's libraries
        return {name: value for name, value in variables.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    return variables


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def end_of(log: Path) -> str:
    """The last that a child has printed, in whatever encoding."""
    with suppress(OSError), log.open("rb") as file:
        return end_of_open(file)
    return ""


def end_of_open(log: IO[bytes]) -> str:
    """It leaves the position at the end, where a child that shares it goes on writing."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - 4000))
    return log.read().decode(errors="replace")


def last_words(printed: str, code: int) -> str:
    """Why a child ended, to fit inside a sentence."""
    lines = [line.strip() for line in printed.splitlines() if line.strip()]
    return lines[-1][:200].rstrip(".") if lines else f"exit code {code}"
