"""Which takes are for training, validation and testing."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ....coda_core.errors import CodaError
from ..datasets import SOURCES, Entry, Source, Split, Take, find_sets, list_takes, read_take, recognise
from .split_file import as_listed, full_name

ARCTIC_TESTS = 4  # for each object
TEST_SHARE, VALIDATION_SHARE = 0.1, 0.05


def takes_of(
    sets: Sequence[Path], split: Split, smplx: Path | None = None, split_file: Path | None = None
) -> Iterator[Take]:
    """The takes of one split, read one at a time. Each of `sets` is a set or a folder of sets."""
    return (read_take(entry, smplx) for entry in split_entries(sets, split_file) if entry.split == split)


def split_entries(sets: Sequence[Path], split_file: Path | None = None) -> list[Entry]:
    """Every take with its split, which depends on the names in its set alone. No motion is read."""
    found = dict.fromkeys(pair for folder in sets for pair in _sets_in(folder))
    entries = _told_apart([(folder, _divided(list_takes(folder, source))) for source, folder in found])
    return as_listed(entries, split_file) if split_file else entries


def _sets_in(folder: Path) -> list[tuple[Source, Path]]:
    if not folder.is_dir():
        raise CodaError(f"There is no folder {folder}; name a recorded set, or a folder of them.")
    if not (found := find_sets(folder.resolve())):
        raise CodaError(f"{folder} holds no recorded set; docs/lab/datasets.md gives the layouts.")
    for inner in folder.iterdir():  # or else a long run would go on without a set that was meant
        name = inner.name.lower()
        if (
            name in SOURCES
            and inner.is_dir()
            and not recognise(inner)
            and (name, folder.resolve()) not in found
        ):
            raise CodaError(
                f"{inner} is not laid out as docs/lab/datasets.md gives that set; mend it or move it."
            )
    return found


def _told_apart(sets: list[tuple[Path, list[Entry]]]) -> list[Entry]:
    """A name that several folders have, such as walk, starts with the folder's own."""
    counts = Counter(full_name(entry) for _, entries in sets for entry in entries)
    named: dict[str, Entry] = {}
    for folder, entries in sets:
        for entry in entries:
            if counts[full_name(entry)] > 1:
                entry = replace(entry, name=f"{folder.name}/{entry.name}")
            if (twin := named.setdefault(full_name(entry), entry)) is not entry:
                raise CodaError(f"{twin.path} and {entry.path} give takes of one name; rename or remove one.")
    return list(named.values())


def _divided(entries: list[Entry]) -> list[Entry]:
    shuffled = sorted(entries, key=lambda entry: hashlib.sha256(entry.name.encode()).digest())
    tests = set(_tests(shuffled)) if entries else set()
    rest = [entry for entry in shuffled if entry not in tests]
    held = set(rest[: math.ceil(VALIDATION_SHARE * len(rest))] if len(rest) > 2 else ())
    return [replace(e, split="test" if e in tests else "val" if e in held else "train") for e in entries]


def _tests(shuffled: list[Entry]) -> list[Entry]:
    source = shuffled[0].source
    if source == "arctic":
        by_object: dict[str, list[Entry]] = {}
        for entry in shuffled:
            by_object.setdefault(entry.name.rsplit("/", 1)[-1].split("_")[0], []).append(entry)
        return [
            entry for takes in by_object.values() for entry in takes[: min(ARCTIC_TESTS, len(takes) // 2)]
        ]
    if source == "grab":
        subjects = sorted({entry.subject for entry in shuffled}, key=lambda name: (len(name), name))
        return [entry for entry in shuffled if len(subjects) > 1 and entry.subject == subjects[-1]]
    if source == "amass":
        return []
    if any(entry.split for entry in shuffled):
        return [entry for entry in shuffled if entry.split == "test"]
    recordings = list(dict.fromkeys(entry.path for entry in shuffled))  # one may be cut into many takes
    held = set(recordings[: int(TEST_SHARE * len(recordings))])
    return [entry for entry in shuffled if entry.path in held]
