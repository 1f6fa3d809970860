"""Trains a pack."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.text import go_together
from ...coda_core.errors import CodaError
from ...coda_core.pack import MODELS, STARTER_PACK, load_model, save_model
from ..folders import make_writable
from . import ranks
from .datasets.bvh_index import chosen_clips, everyday_clips
from .hands.lesson import mirrored
from .hands.tracked import read_directions, tracked_files
from .lessons import GRIPPED_PROPS as GRIPPED_PROPS  # for scripts written against the first release
from .lessons import TASKS, Course, check_names, subject_of
from .loop import fit
from .plan import Plan
from .precision import choose_precision
from .task.arms import tracked_arms


def train_pack(
    data: Path, work: Path, out: Path, models: Sequence[str] | None = None, scale: float = 1.0
) -> None:
    """Trains the starter's `models` (all by default) on the folder `data`, and writes their weights to `out`.

    `scale` multiplies the size of each corpus and the number of steps.
    """
    train(Plan(data=data, scale=scale), work, out, models)


def train(plan: Plan, work: Path, out: Path, models: Sequence[str] | None = None) -> None:
    """Trains `models` (all by default), and writes their weights to `out`.

    Caches, checkpoints and curves go to `work`, where a second call picks them up. Under torchrun every
    process calls this.
    """
    names = list(MODELS if models is None else models)
    check_names(names)
    plan.check()
    device = ranks.choose_device(plan.device)
    choose_precision(plan.precision, device)
    with ranks.together(device):
        ranks.on_first(partial(check_folders, plan, work, out, names))
        ranks.require_shared(work)
        course = Course(plan, work, names)
        if plan.sets and ranks.rank() == 0:
            print(*map(course.summary, course.subjects), sep="\n", file=sys.stderr)
        for subject in course.subjects:
            if subject in course.starts and ranks.rank() == 0:
                print(f"{subject} goes on from {course.starts[subject].path}.", file=sys.stderr)
            model, lesson = course.lesson(subject)
            run = f"paper_{subject}" if course.paper else f"{subject}_{lesson.steps}"
            fit(model.to(device), lesson, work / f"{run}.checkpoint", run, plan.precision, work / "logs")
            own = [name for name in names if subject_of(name) == subject]
            ranks.on_first(partial(_save, model, own, out, course.credits(subject)))


def complete_pack(out: Path) -> list[str]:
    """Copies the models that `out` lacks from the starter pack, and names them."""
    missing = [name for name in MODELS if not (out / f"{name}.safetensors").exists()]
    for name in missing:
        copy = out / f"{name}.partial"
        copy.write_bytes((STARTER_PACK / f"{name}.safetensors").read_bytes())
        copy.replace(out / f"{name}.safetensors")
    return missing


def one_encoder(out: Path) -> bool:
    """Whether the two task models of a whole pack read text alike, as they must."""
    return go_together([load_model(name, out).config.text_encoder for name in TASKS])


def _save(model: Diffusion, names: list[str], out: Path, credits: str) -> None:
    for name in names:
        save_model(mirrored(model) if name == "right_hand" else model, out / f"{name}.safetensors", credits)


def check_folders(plan: Plan, work: Path, out: Path, names: list[str]) -> None:
    if plan.preset == "starter" and (data := plan.data) is not None:
        if "body" in names:
            _check_captures(data / "body")
        if "left_hand" in names or "right_hand" in names:
            _check_hands(data / "hands")
        if "object_motion" in names:  # which does without either folder
            _check_listed(data / "body")
            tracked_arms(data / "arms")
    for folder in (work, out):
        make_writable(folder)


def _check_hands(folder: Path) -> None:
    if not (paths := tracked_files(folder)):
        raise CodaError(f"{folder} has no folder of .npz files; docs/lab/starter-pack.md gives the layout.")
    for path in paths:
        read_directions(path)


def _check_captures(folder: Path) -> None:
    if not chosen_clips(folder):
        raise CodaError(
            f"There is no BVH file in {folder}; docs/lab/starter-pack.md gives the starter's layout, "
            "and other recordings go after --sets or with --preset paper."
        )
    _check_listed(folder)


def _check_listed(folder: Path) -> None:
    if missing := [path for clips in everyday_clips(folder).values() for path in clips if not path.is_file()]:
        raise CodaError(f"{missing[0]} is missing; restore it or take it out of index.tsv.")
