"""A split as text: on each line a word, then a take's name."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import cast, get_args

from ....coda_core.errors import CodaError
from ....coda_core.recordings.files import decoded, read_bytes
from ..datasets import SOURCES, Entry, Split

WORDS = (*get_args(Split), "skip")
LONGEST_LINE = 10_000  # characters; past the name come only remarks


def full_name(entry: Entry) -> str:
    return f"{entry.source}/{entry.name}"


def split_text(entries: Iterable[Entry]) -> str:
    return "".join(f"{entry.split}\t{full_name(entry)}\n" for entry in entries)


def as_listed(entries: list[Entry], path: Path) -> list[Entry]:
    """The file decides for each set that it names: a take of that set that it leaves out is trained on."""
    listed, known = _read_split(path), {full_name(entry) for entry in entries}
    decided = {name.split("/")[0] for name in listed} & {entry.source for entry in entries}
    if not decided:
        raise CodaError(f"{path} lists no take of these sets; write names like {min(known, default='')}.")
    unused_sets = set(SOURCES) - decided  # one file may serve runs on fewer sets
    if unknown := [name for name in listed if name not in known and name.split("/")[0] not in unused_sets]:
        raise CodaError(
            f"{path} lists {unknown[0]}, which is not among the takes; correct or remove the line."
        )
    words = [listed.get(full_name(e), "train") if e.source in decided else e.split for e in entries]
    return [
        replace(e, split=cast(Split, word)) for e, word in zip(entries, words, strict=True) if word != "skip"
    ]


def _read_split(path: Path) -> dict[str, str]:
    """The word for each name."""
    try:
        lines = decoded(read_bytes(path)).splitlines()
    except (OSError, ValueError) as error:
        raise CodaError(f"The split file {path} is missing or is not UTF-8 text; correct it.") from error
    listed: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip(",; \t") or line.lstrip('" \t').startswith("#"):
            continue
        word, name = _cells(line.strip())
        if word == "split" and not listed:  # a header
            continue
        if word not in WORDS or not name:
            raise CodaError(f"Line {number} of {path} must be one of {', '.join(WORDS)}, then a take's name.")
        if listed.setdefault(name, word) != word:
            raise CodaError(f"{path} puts {name} in two splits; keep one of the lines.")
    return listed


def _cells(line: str) -> tuple[str, str]:
    """The word and the name. What follows the word parts the cells, so a name may hold any other sign."""
    if separator := re.match(r'"?\w+"? *([\t,;])', line):
        cells = next(csv.reader([line[:LONGEST_LINE]], delimiter=separator[1], skipinitialspace=True))
    else:
        cells = line.split(maxsplit=1)
    word, name, *_ = [*filter(None, map(str.strip, cells)), "", ""]
    return word.lower(), name.replace("\\", "/")
