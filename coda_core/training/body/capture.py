"""Reading captured BVH clips, and choosing the everyday ones."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...body.skeleton import SIDES
from ...errors import CodaError
from ..datasets.bvh_actor import NEEDED, read_actor
from ..datasets.files import found

CATEGORIES = ("stand_gesture", "walk_turn", "box_lift_carry", "bend_squat_exercise", "reach_everyday")
UNWANTED = re.compile(
    r"run|jog|jump|quick|brisk|exaggerated|laugh|random|traffic|swing|wash self|urban", re.I
)


@dataclass(frozen=True)
class Capture:
    """World poses by our names, Z up, in the file's own unit of length. Toes have a place only."""

    turns: dict[str, np.ndarray]  # (T, 3, 3)
    places: dict[str, np.ndarray]  # (T, 3)


def _index_rows(path: Path) -> list[dict[str, str]]:
    """Trimmed rows by lower-case column name. Spreadsheets save with a byte-order mark, often as UTF-16."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise CodaError(f"{path} is not Unicode text; save it as UTF-8.") from error
    rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter="\t")]
    header, *rows = [row for row in rows if any(row)] or [[]]
    names = [name.lower() for name in header]
    if not {"file", "category", "description"} <= set(names):
        raise CodaError(f"{path} needs the columns file, category and description, split by tabs.")
    return [dict(zip(names, row + [""] * len(names), strict=False)) for row in rows]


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
        if row["category"].lower() in CATEGORIES and not UNWANTED.search(row["description"]):
            file = row["file"].replace("\\", "/")
            actors.setdefault(file.rsplit("/", 1)[0] + Path(file).name.split("_")[0], []).append(
                folder / file
            )
    return actors


def read_capture(path: Path) -> Capture:
    """A BVH file, plain or gzipped, at 30 fps and without frame 0, which is often an added T-pose."""
    actor = read_actor(path, first=1)
    chest = next(joint for joint in ("spine3", "spine2", "spine1", "pelvis") if joint in actor.turns)
    joints = {joint: joint for joint in NEEDED} | {"chest": chest}
    toes = {f"{side}_toe": actor.tails[f"{side}_ankle"] for side in SIDES}
    return Capture(
        {ours: actor.turns[joint] for ours, joint in joints.items()},
        {ours: actor.places[joint] for ours, joint in joints.items()} | toes,
    )
