"""Reads each take once, and keeps what every model learns from it in the work folder."""

from __future__ import annotations

import glob
import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock
from tqdm import tqdm

from ....coda_core.body.features import BODY_FEATURES, HAND_FEATURES
from ....coda_core.errors import CodaError
from ....coda_core.recordings.files import SetUpError
from .. import ranks
from ..datasets import Entry, Take, read_take
from ..datasets.models import model_files
from ..plan import Plan
from .priors import body_clips, hand_clips
from .split_file import full_name, split_text
from .splits import split_entries
from .table import Clip, Table
from .tasks import effector_blocks, object_blocks, task_clips

FORMAT = 1  # raise it when what is made of a take changes
_WITH_PROPS = ("arctic", "grab", "hot3d", "cams")
TEACHERS = {
    "body": ("arctic", "grab", "amass", "bvh"),
    "hand": ("arctic", "grab", "cams", "amass", "bvh"),  # HOT3D has fingertips, but no rotations
    "object_motion": _WITH_PROPS,
    "end_effectors": _WITH_PROPS,
}


@dataclass(frozen=True)
class Corpus:
    """One model's recorded clips, mapped from disk."""

    train: list[Clip]
    validation: list[Clip]
    sources: tuple[str, ...]  # the sets that `train` comes from
    digest: str  # of `train`


def recorded_corpora(plan: Plan, work: Path, subjects: Sequence[str], basis_points: int) -> dict[str, Corpus]:
    """A corpus for each of `subjects`, which are keys of TEACHERS. Test takes are never read."""
    entries = split_entries(plan.sets, plan.split_file)
    bodies = _stamps(model_files(plan.smplx)) if plan.smplx else []
    keys = {entry: _key(entry, bodies) for entry in entries if entry.split != "test"}

    def tables() -> dict[str, Table]:
        return {subject: _table(work / f"recorded_{FORMAT}", subject, basis_points) for subject in subjects}

    def prepare() -> None:
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "recorded.lock"):  # against another run in the same folder
            if plan.split_file is None or plan.split_file.resolve() != (work / "split.txt").resolve():
                (work / "split.txt").write_text(split_text(entries), "utf-8")
            _prepare(keys, tables(), plan, basis_points)

    ranks.on_first(prepare)
    return {subject: _corpus(table, keys) for subject, table in tables().items()}


def _table(folder: Path, subject: str, basis_points: int) -> Table:
    if subject in ("body", "hand"):
        return Table(folder / subject, BODY_FEATURES if subject == "body" else HAND_FEATURES)
    blocks = (object_blocks if subject == "object_motion" else effector_blocks)(basis_points)
    return Table(folder / f"{subject}_{basis_points}", sum(blocks.values()))


def _stamps(paths: Sequence[Path]) -> list[tuple[str, int, int]]:
    return [(path.name, path.stat().st_size, int(path.stat().st_mtime)) for path in paths if path.is_file()]


def _key(entry: Entry, bodies: list[tuple[str, int, int]]) -> str:
    """Changes with the take's files and the body models, but not with where they are mounted."""
    path = entry.path
    files = path.iterdir() if path.is_dir() else path.parent.glob(glob.escape(path.name.split(".")[0]) + ".*")
    return f"{full_name(entry)} {_digest((_stamps(sorted(files)), bodies))}"


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _prepare(keys: dict[Entry, str], tables: dict[str, Table], plan: Plan, basis_points: int) -> None:
    def lacking(entry: Entry) -> list[str]:
        return [
            s for s, table in tables.items() if entry.source in TEACHERS[s] and keys[entry] not in table.takes
        ]

    waiting = [entry for entry in keys if lacking(entry)]
    for entry in tqdm(waiting, "recorded takes", mininterval=2, disable=not waiting):
        try:
            made = _clips(read_take(entry, plan.smplx), lacking(entry), basis_points)
        except CodaError as error:
            if not plan.skip_bad or isinstance(error, SetUpError):
                raise
            tqdm.write(f"Left out {full_name(entry)}: {error}", sys.stderr)
            continue
        for subject in lacking(entry):
            tables[subject].add(keys[entry], made[subject])


def _clips(take: Take, subjects: list[str], basis_points: int) -> dict[str, list[Clip]]:
    made = {}
    if "body" in subjects:
        made["body"] = body_clips(take)
    if "hand" in subjects:
        made["hand"] = hand_clips(take)
    if "object_motion" in subjects or "end_effectors" in subjects:
        made["object_motion"], made["end_effectors"] = task_clips(take, basis_points)
    if not all(np.isfinite(clip.rows).all() for clips in made.values() for clip in clips):
        raise CodaError(f"{take.entry.path} gives numbers that are not finite; mend or remove it.")
    return made


def _corpus(table: Table, keys: dict[Entry, str]) -> Corpus:
    usable = {entry: key for entry, key in keys.items() if key in table.takes and table.takes[key]["lengths"]}
    train, held = ([entry for entry in usable if entry.split == split] for split in ("train", "val"))
    return Corpus(
        table.clips([keys[entry] for entry in train]),
        table.clips([keys[entry] for entry in held]),
        tuple(sorted({entry.source for entry in train})),
        _digest([(full_name(entry), table.takes[keys[entry]]["check"]) for entry in train]),
    )
