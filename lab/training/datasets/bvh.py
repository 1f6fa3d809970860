"""A folder of BVH files: bodies alone, with fingers where a file has them."""

from __future__ import annotations

from pathlib import Path

from ....coda_core.recordings.take import Entry, Take
from .bvh_body import read_body
from .bvh_index import bvh_files, chosen_clips
from .people import hands_of, on_the_floor


def holds(folder: Path) -> bool:
    return any(bvh_files(folder))


def entries(folder: Path) -> list[Entry]:
    return [
        Entry("bvh", _name(path, folder), actor, None, path)
        for actor, paths in chosen_clips(folder).items()
        for path in paths
    ]


def _name(path: Path, folder: Path) -> str:
    inner = path.relative_to(folder) if path.is_relative_to(folder) else path
    return Path(str(inner).removesuffix(".gz")).with_suffix("").as_posix()


def read(entry: Entry, models: Path | None) -> Take:
    body, tips = read_body(entry.path)
    return on_the_floor(Take(entry, "", body, hands_of(body, tips)))
