"""What a command does before it pays for importing Blender."""

from __future__ import annotations

import importlib.util
import os
from argparse import Namespace
from pathlib import Path

from ..coda_core.errors import CodaError
from ..coda_core.worker.client import worker_command
from ..coda_core.worker.shared import warm_worker
from .options import download_clip_if_asked


def start_worker(arguments: Namespace) -> tuple[str, ...]:
    if importlib.util.find_spec("bpy") is None:
        raise CodaError(
            "This command needs Blender's Python module, bpy, which exists only for Python 3.11 and 3.13."
        )
    download_clip_if_asked(arguments)
    clip_weights = str(arguments.clip_weights or "")
    command = worker_command(arguments.python, arguments.device, arguments.pack, clip_weights)
    warm_worker(command)
    return command


def check_files(arguments: Namespace) -> None:
    source, outputs = arguments.input, [path for path in (arguments.out, arguments.fbx) if path]
    if not source.is_file():
        raise CodaError(f"There is no file {source}.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise CodaError("--out and --fbx name the same file; give each its own.")
    for path in outputs:
        if path.exists() and path.samefile(source):
            raise CodaError(f"{path} is the input, which is never overwritten; name another file.")
        check_writable(path)


def check_writable(path: Path) -> None:
    """Now, and not after the long run."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise CodaError(f"{path} cannot be written; name a file in a folder that you may write to.")
