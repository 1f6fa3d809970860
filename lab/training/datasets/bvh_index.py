"""Which BVH files of a folder are used: all, or the everyday ones of its index.tsv."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from ....coda_core.errors import CodaError
from ....coda_core.recordings.files import decoded, found

CATEGORIES = ("stand_gesture", "walk_turn", "box_lift_carry", "bend_squat_exercise", "reach_everyday")
KINDS = ("push_pull",)  # of the optional column `kind`, in any category
UNWANTED = re.compile(
    r"run|jog|jump|quick|brisk|exaggerated|laugh|random|traffic|swing|wash self|urban|hand-keyed", re.I
)


def bvh_files(folder: Path) -> Iterator[Path]:
    return (path for pattern in ("*.[bB][vV][hH]", "*.bvh.gz") for path in found(folder, pattern, 4))


def everyday_clips(folder: Path) -> dict[str, list[Path]]:
    """The clips of `folder`/index.tsv that stand, walk, bend or reach, by actor.

    With no index, all the clips, each as its own actor's: a folder may mix skeletons.
    """
    if not (folder / "index.tsv").is_file():
        return {path.relative_to(folder).as_posix(): [path] for path in sorted(bvh_files(folder))}
    actors: dict[str, list[Path]] = {}
    for row in _index_rows(folder / "index.tsv"):
        wanted = row["category"].lower() in CATEGORIES or row.get("kind") in KINDS
        if wanted and not UNWANTED.search(row["description"]):
            file = row["file"].replace("\\", "/")
            actor = file.rsplit("/", 1)[0] + Path(file).name.split("_")[0]
            actors.setdefault(actor, []).append(folder / file)
    return actors


def chosen_clips(folder: Path) -> dict[str, list[Path]]:
    """As `everyday_clips`, but an index that chooses none is refused."""
    actors = everyday_clips(folder)
    if not actors and (index := folder / "index.tsv").is_file():
        raise CodaError(
            f"{index} lists no everyday clip of the categories {', '.join(CATEGORIES)}; "
            "correct it, or remove it to use every file."
        )
    return actors


def labels(folder: Path) -> dict[Path, dict[str, str]]:
    """Each clip's row of the index; none without one."""
    rows = _index_rows(index) if (index := folder / "index.tsv").is_file() else []
    return {folder / row["file"].replace("\\", "/"): row for row in rows}


def _index_rows(path: Path) -> list[dict[str, str]]:
    """Trimmed rows by lower-case column name."""
    try:
        text = decoded(path.read_bytes())
    except UnicodeDecodeError as error:
        raise CodaError(f"{path} is not Unicode text; save it as UTF-8.") from error
    rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter="\t")]
    header, *rows = [row for row in rows if any(row)] or [[]]
    names = [name.lower() for name in header]
    if not {"file", "category", "description"} <= set(names):
        raise CodaError(f"{path} needs the columns file, category and description, split by tabs.")
    return [dict(zip(names, row + [""] * len(names), strict=False)) for row in rows]
