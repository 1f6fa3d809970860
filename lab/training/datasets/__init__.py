"""Loaders for ARCTIC, GRAB, AMASS, HOT3D, CAMS and folders of BVH. Each set has a module of its name.

HOT3D's is in `coda_core.recordings`, since the add-on reads it too.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import get_args

from ....coda_core.errors import CodaError
from ....coda_core.recordings import hot3d
from ....coda_core.recordings.take import Body, Entry, HandPath, Source, Split, Take

__all__ = ["Body", "Entry", "HandPath", "Source", "Split", "Take"]

SOURCES: tuple[Source, ...] = get_args(Source)


def recognise(folder: Path) -> Source | None:
    """Which set `folder` is, by its layout and not its name."""
    return next((source for source in SOURCES if _loader(source).holds(folder)), None)


def find_sets(root: Path) -> list[tuple[Source, Path]]:
    """The sets in the folders of `root`, or else `root` itself."""
    if not root.is_dir():
        raise CodaError(f"There is no folder {root}.")
    inner = [
        (source, path) for path in sorted(root.iterdir()) if path.is_dir() and (source := recognise(path))
    ]
    # The folders of one set, such as AMASS's, can each look like a set of their own.
    several = len({source for source, _ in inner}) > 1 or any(path.name.lower() == s for s, path in inner)
    whole = None if several else recognise(root)
    return [(whole, root)] if whole else inner


def list_takes(folder: Path, source: Source | None = None) -> list[Entry]:
    """Sorted by name, and cheap: no motion is read."""
    source = source or recognise(folder)
    if source is None:
        raise CodaError(f"{folder} is not laid out as any of {', '.join(SOURCES)}; see docs/lab/datasets.md.")
    return sorted(_loader(source).entries(folder), key=lambda entry: entry.name)


def read_take(entry: Entry, models: Path | None = None) -> Take:
    """models: the folder of the user's SMPLX_*.npz, which HOT3D and BVH do not need.

    A bad file raises a CodaError that names it and the cause.
    """
    return _loader(entry.source).read(entry, models)


def _loader(source: Source) -> ModuleType:
    return hot3d if source == "hot3d" else import_module(f".{source}", __name__)
