"""Each model with its lesson, for either preset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import torch

from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.text import STEP_ENCODER, TextEncoder, knows_strokes, load_encoder
from ...coda_core.errors import CodaError
from ...coda_core.pack import MODELS
from . import ranks
from .body.lesson import body_lesson
from .credits import credits_for
from .hands.lesson import hand_lesson
from .head_start import head_starts
from .loop import Batch, Lesson
from .plan import Plan
from .recorded.cache import TEACHERS, Corpus, recorded_corpora
from .recorded.draws import recorded_draw
from .recorded.paper import clips_at_once, paper_lesson
from .recorded.splits import split_entries
from .task.effector_lesson import effector_lesson
from .task.examples import Example, fitted_examples
from .task.object_lesson import BASIS_POINTS, object_lesson
from .task.stroke_examples import stroke_examples

GRIPPED_PROPS, STROKE_PROPS = 400, 180
TASKS = ("object_motion", "end_effectors")
STARTER_FRAMES = 80  # of a recorded stretch


def subject_of(name: str) -> str:
    """What is trained for the model `name` of a pack: both hands come from one lesson."""
    return "hand" if name.endswith("_hand") else name


class Course:
    """The lessons of one run. Making it refuses what it can, and then prepares the recorded takes."""

    def __init__(self, plan: Plan, work: Path, names: Sequence[str]) -> None:
        check_names(names)
        plan.check()
        self.plan, self.work, self.paper = plan, work, plan.preset == "paper"
        self.subjects = list(dict.fromkeys(subject_of(name) for name in MODELS if name in names))
        sources = {entry.source for entry in split_entries(plan.sets, plan.split_file)}
        if self.paper:
            for subject in self.subjects:
                clips_at_once(subject, plan.sizes)  # refuses a batch that does not divide
                self._require(subject, bool(sources & set(TEACHERS[subject])))
        self.encoder = self._load_encoder() if set(TASKS) & set(self.subjects) else STEP_ENCODER
        tasks = [subject for subject in self.subjects if subject in TASKS and not self.paper]
        self.starts = head_starts(work, tasks, self.encoder.name)
        points = plan.sizes.basis_points if self.paper else BASIS_POINTS
        corpora = recorded_corpora(plan, work, self.subjects, points) if plan.sets else {}
        self.corpora = {subject: corpus for subject, corpus in corpora.items() if corpus.train}
        for subject in self.subjects:
            if self.paper or (subject == "body" and plan.data is None):
                self._require(subject, subject in self.corpora)

    def lesson(self, subject: str) -> tuple[Diffusion, Lesson]:
        plan, corpus = self.plan, self.corpora.get(subject)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            if self.paper:
                return paper_lesson(subject, self.corpora[subject], plan.sizes, self.encoder, plan.scale)
            model, lesson = self._starter_lesson(subject)
        if subject in self.starts:
            lesson = self.starts[subject].give(model, lesson)
        return model, _mixed(subject, model, lesson, corpus, plan.recorded_share) if corpus else lesson

    def credits(self, subject: str) -> str:
        sources = self.corpora[subject].sources if subject in self.corpora else ()
        own = credits_for(subject, self.plan, sources)
        earlier = self.starts[subject].credits if subject in self.starts else ""
        return own if earlier in own else f"{own} It went on from weights with these credits: {earlier}"

    def summary(self, subject: str) -> str:
        """One line on the recorded data, by which a set that gave nothing shows."""
        if (corpus := self.corpora.get(subject)) is None:
            return f"{subject}: no recorded take teaches it."
        counts = f"{len(corpus.train)} recorded clips to train on and {len(corpus.validation)} to validate"
        return f"{subject}: {counts}, from {', '.join(corpus.sources)}."

    def _require(self, subject: str, taught: bool) -> None:
        if not taught:
            raise CodaError(
                f"No training take teaches the {subject} model; add a set that does "
                f"({', '.join(TEACHERS[subject])}), or name the other models with --models."
            )

    def _load_encoder(self) -> TextEncoder:
        def load() -> TextEncoder:
            return load_encoder(self.plan.encoder_kind, self.plan.clip_weights, download=True)

        ranks.on_first(load)  # so that one process downloads
        return load()

    def _starter_lesson(self, subject: str) -> tuple[Diffusion, Lesson]:
        data, scale = self.plan.data, self.plan.scale
        if subject == "body":
            return body_lesson(data and data / "body", scale)
        if subject == "object_motion":
            return object_lesson(scale, self.encoder, data)
        if subject == "hand":
            grips = np.concatenate([example.angles[example.busy] for example in self._examples])
            return hand_lesson(data and data / "hands", grips, scale)
        more = self._stroke_examples() if knows_strokes(self.encoder.name) else []
        return effector_lesson(self._examples + more, scale, self.encoder)

    def _stroke_examples(self) -> list[Example]:
        fitted = partial(
            stroke_examples, self.work / "strokes", max(round(STROKE_PROPS * self.plan.scale), 3)
        )
        ranks.on_first(fitted)
        return fitted()

    @cached_property
    def _examples(self) -> list[Example]:
        def fitted() -> list[Example]:
            return fitted_examples(self.work / "grips", max(round(GRIPPED_PROPS * self.plan.scale), 3))

        ranks.on_first(fitted)
        if not (examples := fitted()):
            raise CodaError(
                f"No grip was found on the few props of scale {self.plan.scale}; use a larger scale."
            )
        return examples


def check_names(names: Sequence[str]) -> None:
    if not names:
        raise CodaError(f"No model was named; choose from {', '.join(MODELS)}.")
    if unknown := [name for name in names if name not in MODELS]:
        raise CodaError(f"A pack has no model '{unknown[0]}'; choose from {', '.join(MODELS)}.")


def _mixed(subject: str, model: Diffusion, lesson: Lesson, corpus: Corpus, share: float) -> Lesson:
    """The starter's lesson, with a `share` of its steps drawn from recorded takes."""
    count = ranks.share(lesson.batch)
    recorded = recorded_draw(subject, model.config, corpus.train, STARTER_FRAMES, count)
    validation = lesson.validation
    if corpus.validation:
        validation = recorded_draw(subject, model.config, corpus.validation, STARTER_FRAMES, count)
    # The body's weights are by feature, and serve recorded clips as well.
    emphasis = lesson.draw(np.random.default_rng(0)).weights if subject == "body" else None

    def draw(rng: np.random.Generator) -> Batch:
        if rng.random() >= share:
            return lesson.draw(rng)
        batch = recorded(rng)
        return batch if emphasis is None else replace(batch, weights=batch.weights * emphasis)

    data = f"{lesson.data} {corpus.digest} {share}"
    return replace(lesson, draw=draw, validation=validation, data=data)
