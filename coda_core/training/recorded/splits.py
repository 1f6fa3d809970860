"""Which takes are for training, validation and testing."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast, get_args

from ...errors import CodaError
from ..datasets import Entry, Split, Take, find_sets, list_takes, read_take

ARCTIC_TESTS = 4  # for each object
TEST_SHARE, VALIDATION_SHARE = 0.1, 0.05
WORDS = (*get_args(Split), "skip")


def takes_of(
    sets: Sequence[Path], split: Split, smplx: Path | None = None, split_file: Path | None = None
) -> Iterator[Take]:
    """The takes of one split, read one at a time. Each of `sets` is a set or a folder of sets."""
    return (read_take(entry, smplx) for entry in split_entries(sets, split_file) if entry.split == split)


def split_entries(sets: Sequence[Path], split_file: Path | None = None) -> list[Entry]:
    """Every take with its split, which depends on the names in its set alone. No motion is read."""
    found = dict.fromkeys(pair for folder in sets for pair in _sets_in(folder))
    entries = [entry for source, folder in found for entry in _divided(list_takes(folder, source))]
    return _as_listed(entries, split_file) if split_file else entries


def full_name(entry: Entry) -> str:
    return f"{entry.source}/{entry.name}"


def split_text(entries: Iterable[Entry]) -> str:
    """As a split file holds it."""
    return "".join(f"{entry.split}\t{full_name(entry)}\n" for entry in entries)


def _sets_in(folder: Path) -> list[tuple]:
    if not folder.is_dir():
        raise CodaError(f"There is no folder {folder}; name a recorded set, or a folder of them.")
    if not (found := find_sets(folder.resolve())):
        raise CodaError(f"{folder} holds no recorded set; docs/datasets.md gives the layouts.")
    return found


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


def _as_listed(entries: list[Entry], path: Path) -> list[Entry]:
    """The file decides for each set that it names: a take of that set that it leaves out is trained on."""
    listed = _read_split(path)
    decided = {name.split("/")[0] for name in listed} & {entry.source for entry in entries}
    known = {full_name(entry) for entry in entries}
    if unknown := [name for name in listed if name not in known and name.split("/")[0] in decided]:
        raise CodaError(
            f"{path} lists {unknown[0]}, which is not among the takes; correct or remove the line."
        )
    if not decided:
        raise CodaError(f"{path} lists no take of these sets; write names like {min(known, default='')}.")
    words = [listed.get(full_name(e), "train") if e.source in decided else e.split for e in entries]
    return [
        replace(e, split=cast(Split, word)) for e, word in zip(entries, words, strict=True) if word != "skip"
    ]


def _read_split(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        raise CodaError(f"The split file {path} is missing or is not UTF-8 text; correct it.") from error
    listed: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        if not (cells := line.strip().split(maxsplit=1)) or cells[0].startswith("#"):
            continue
        if len(cells) < 2 or cells[0] not in WORDS:
            raise CodaError(f"Line {number} of {path} must be one of {', '.join(WORDS)}, then a take's name.")
        if listed.setdefault(cells[1], cells[0]) != cells[0]:
            raise CodaError(f"{path} puts {cells[1]} in two splits; keep one of the lines.")
    return listed
