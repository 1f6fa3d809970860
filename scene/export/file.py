"""What every export shares: a file that is whole or absent, and a scene that stays as it was."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy

from ...coda_core.errors import CodaError
from ..blender.changes import in_scene, keeping_frame, object_mode
from ..stored.takes import check_format


@contextmanager
def exporting(scene: bpy.types.Scene, path: Path) -> Iterator[tuple[ExitStack, Path]]:
    """Gives a stack for temporary changes, and a file to write, which then takes the place of `path`."""
    take = scene.coda.take
    check_format(take)
    if not take.format:
        raise CodaError("There is no take to export; generate one first.")
    if not in_scene(scene, scene.coda.rig):
        raise CodaError("There is no take to export, since its character is gone; generate a new one.")
    try:
        target = path.resolve()  # so that a link stays one
        _check_target(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with _folder_in(target.parent) as folder:
            partial = folder / "take"
            with object_mode(), keeping_frame(scene), ExitStack() as undo:
                scene.frame_set(take.first_frame)
                yield undo, partial
            (written,) = folder.glob("take*")  # some exporters add their extension
            os.replace(written, target)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or _last_cause(str(error))
        raise CodaError(f"{path} could not be written ({cause}).") from error


@contextmanager
def _folder_in(parent: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows a file made in one of those stays its owner's alone, wherever it goes."""
    folder = parent / f".coda-{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _check_target(path: Path) -> None:
    if path.is_dir():
        raise CodaError(f"{path} is a folder; name a file in it.")
    above = next(parent for parent in path.absolute().parents if parent.exists())
    if not above.is_dir():
        raise CodaError(f"{above} is a file, so nothing can be written in it; name a folder.")
    if path.exists() and os.path.exists(bpy.data.filepath) and path.samefile(bpy.data.filepath):
        raise CodaError(f"{path} is the open .blend file, which is never overwritten; name another file.")


def _last_cause(report: str) -> str:
    """Blender reports an exporter's failure as a traceback, followed by its location."""
    lines = [line for line in report.splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].strip() if lines else "no reason was given"


def exporter(name: str, label: str) -> Any:
    """One of the exporters that come with Blender."""
    if name not in dir(bpy.ops.export_scene):
        raise CodaError(f"Blender's {label} add-on is switched off; enable it in the preferences.")
    return getattr(bpy.ops.export_scene, name)
