"""Scores packs on a benchmark. Whatever is computed is kept in the work folder, so a second run resumes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from ....coda_core.errors import CodaError
from ....coda_core.pack import MODELS, Pack, guided_prior
from ....coda_core.pipeline import generate
from ....coda_core.solver.solve import Solve
from ....coda_core.stages.effort import Settings
from .clips import Arrays, Benchmark, Case, Clip, digest, kept, kept_clip
from .distribution import CLIPS_PER_DIMENSION
from .evaluator import DIMENSIONS, STEPS, Evaluator, describe_clip, trained_evaluator
from .physical import physical_figures
from .report import Row, report


@dataclass(frozen=True)
class Variant:
    """One way to answer requests: a row of the table."""

    label: str
    pack: Pack
    settings: Settings
    solver: Callable[..., Solve] = Solve
    baseline: str = ""  # the label of the row that it is compared with, if that is not the first

    def clip(self, case: Case) -> Clip:
        return Clip.of(generate(case.request, self.pack, lambda *_: None, self.settings, self.solver))

    @property
    def fingerprint(self) -> str:
        models = [*(getattr(self.pack, name) for name in MODELS), guided_prior(self.pack)]
        weights = [tensor.cpu().numpy() for model in models for tensor in model.state_dict().values()]
        return digest(self.settings, self.solver.__name__, *weights)


def score(benchmark: Benchmark, variants: Sequence[Variant], work: Path) -> str:
    """The report in Markdown, which compares each variant with its baseline."""
    folder, cases = work / benchmark.name, benchmark.test
    evaluator = _evaluator(benchmark.train(), folder)
    measured = {benchmark.reference: _measure(cases, None, folder, benchmark.reference)}
    measured |= {variant.label: _measure(cases, variant, folder, variant.label) for variant in variants}
    answered = [case for case in cases if all(case.name in found for found in measured.values())]
    if not answered:
        raise CodaError("No request was answered in every row; the lines above give the reasons.")
    rows = [
        _row(label, [found[case.name] for case in answered], evaluator) for label, found in measured.items()
    ]
    rows[1:] = [replace(row, baseline=v.baseline) for row, v in zip(rows[1:], variants, strict=True)]
    captions = [case.caption for case in answered]
    if retakes := _retakes(answered):
        rows[0] = replace(rows[0], retakes=evaluator.of_motions(torch.stack(retakes)).double().numpy())
    return report(rows, captions, evaluator.of_captions(captions).numpy(), benchmark.note, len(cases))


def _evaluator(cases: Iterable[Case], folder: Path) -> Evaluator:
    motions, captions = [], []
    for case in tqdm(cases, "evaluator's clips", mininterval=2):
        motions.append(describe_clip(case.reference(), case.request.prop, case.skin))
        captions.append(case.caption)
    if len(set(captions)) < 2:
        raise CodaError("The evaluator needs training clips with two or more captions; give it more.")
    return trained_evaluator(torch.stack(motions), captions, folder, STEPS)


def _measure(cases: Sequence[Case], variant: Variant | None, folder: Path, label: str) -> dict[str, Arrays]:
    """By the name of each case that was not refused. With no variant, of the references."""
    folder, found = folder / (variant.fingerprint if variant else "reference"), {}

    def figures(case: Case) -> Arrays:
        path, prop = folder / f"{case.name}.npz", case.request.prop
        clip = kept_clip(path, partial(variant.clip, case)) if variant else case.reference()
        physical = {name: np.array(value) for name, value in physical_figures(clip, prop, case.skin).items()}
        return physical | {"motion": describe_clip(clip, prop, case.skin).numpy()}

    for case in tqdm(cases, label, mininterval=2):
        try:
            found[case.name] = kept(folder / f"{case.name}.figures.npz", partial(figures, case))
        except CodaError as error:
            tqdm.write(f"{label}, {case.name}: {error}", sys.stderr)
    return found


def _retakes(cases: Sequence[Case]) -> list[torch.Tensor]:
    """Only FID needs them, so there are none where it is left out."""
    if len(cases) < CLIPS_PER_DIMENSION * DIMENSIONS:
        return []
    waiting = tqdm(cases, "second references", mininterval=2, delay=1)
    return [describe_clip(case.retake(), case.request.prop, case.skin) for case in waiting if case.retake]


def _row(label: str, clips: list[Arrays], evaluator: Evaluator) -> Row:
    figures = {name: np.stack([clip[name] for clip in clips]) for name in clips[0]}
    return Row(label, evaluator.of_motions(torch.from_numpy(figures.pop("motion"))).double().numpy(), figures)
