"""Trains the unablated models and the variants' own, all to one plan, and keeps them in a work folder."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import torch

from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.text import require_encoder
from ...coda_core.errors import CodaError
from ...coda_core.pack import MODELS, Pack, load_model, save_model
from ..evaluation.scoring.clips import digest
from ..training.body.lesson import body_lesson
from ..training.datasets import find_sets
from ..training.hands.lesson import mirrored
from ..training.lessons import Course, subject_of
from ..training.loop import fit
from ..training.plan import Plan
from ..training.ranks import choose_device
from ..training.recorded.splits import split_entries
from ..training.run import check_folders
from .conditional import conditional_lesson
from .coordinates import coordinate_lesson
from .lessons import Pupil
from .plain import PLAIN, plain_lesson
from .single_task import single_task_lesson
from .velocities import velocity_lesson
from .whole_lesson import MANIPULATION, whole_lesson

GENERAL = ("amass", "bvh")  # motion capture with no prop, as the starter's own is too
CREDITS = "Trained for an ablation study; the terms of its training data apply."


class Study:
    def __init__(self, plan: Plan, work: Path, letters: Sequence[str]) -> None:
        """Refuses at once a plan that cannot train the ablations `letters`."""
        plan.check()
        _check(plan, letters)
        self.plan, self.work, self.device = plan, work / "train", choose_device(plan.device)
        self.folder = self.work / digest(replace(plan, device="", precision="", skip_bad=False))
        check_folders(plan, self.work, self.folder, list(MODELS))
        self._shared = cache(lambda name: Course(plan, self.work, [name]).lesson(subject_of(name)))

    def unablated(self) -> Pack:
        body, hand, *tasks = (
            self._trained("unablated", name, partial(self._usual, name))
            for name in ("body", "left_hand", "object_motion", "end_effectors")
        )
        return Pack(body, hand, mirrored(hand), *tasks)

    def model(self, letter: str) -> Diffusion:
        """The one network in which that ablation differs, or the PLAIN body prior."""
        if letter in TASK_LESSONS:
            return self._trained(
                letter, "end_effectors", lambda: TASK_LESSONS[letter](*self._usual("end_effectors"))
            )
        lessons = {
            PLAIN: lambda: plain_lesson(*self._usual("body")),
            "d": lambda: conditional_lesson(*self._whole()),
            "e": self._whole,
            "f": self._narrow,
        }
        return self._trained(letter, "body", lessons[letter])

    def _trained(self, variant: str, name: str, lesson: Callable[[], Pupil]) -> Diffusion:
        path = self.folder / variant / f"{name}.safetensors"
        if not path.exists():
            with torch.random.fork_rng(devices=[]):
                torch.manual_seed(0)
                model, taught = lesson()
            label, checkpoint = f"{variant}_{name}", path.with_suffix(".checkpoint")
            fit(model.to(self.device), taught, checkpoint, label, self.plan.precision, self.folder / "logs")
            save_model(model, path, CREDITS)
        trained = load_model(name, path.parent, self.device)
        if trained.config.text_encoder:
            require_encoder(trained.config.text_encoder, self.plan.clip_weights)
        return trained

    def _usual(self, name: str) -> Pupil:
        with torch.random.fork_rng(devices=[]):  # so that a resumed study starts from the same weights
            model, lesson = self._shared(name)
        return deepcopy(model), lesson

    def _whole(self) -> Pupil:
        return whole_lesson(self._usual("body"), self._usual("left_hand"), self.plan)

    def _narrow(self) -> Pupil:
        """The body prior with no general motion capture, for as many steps as the unablated one."""
        found = [pair for folder in self.plan.sets for pair in find_sets(folder.resolve())]
        if not (sets := tuple(folder for source, folder in found if source in MANIPULATION)):
            return body_lesson(None, self.plan.scale)
        model, lesson = Course(replace(self.plan, data=None, sets=sets), self.work, ["body"]).lesson("body")
        return model, replace(lesson, steps=self._usual("body")[1].steps)


TASK_LESSONS = {"a": single_task_lesson, "b": coordinate_lesson, "c": velocity_lesson}


def _check(plan: Plan, letters: Sequence[str]) -> None:
    sources = {entry.source for entry in split_entries(plan.sets, plan.split_file)}
    if "f" in letters and plan.data is None and not sources & set(GENERAL):
        raise CodaError("Ablation f leaves out AMASS and BVH, and the training has neither; add one of them.")
    if plan.preset == "paper" and set(letters) & set("def") and not sources & set(MANIPULATION):
        raise CodaError(
            "With the paper preset, ablations d, e and f need ARCTIC or GRAB; add one to the sets."
        )
