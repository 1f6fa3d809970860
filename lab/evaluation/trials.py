"""Run the pipeline on procedural props that training never saw, with stages switched off in turn."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...coda_core.contract import Check, Quality, Request, Step
from ...coda_core.errors import CodaError
from ...coda_core.geometry.joints import find_joint
from ...coda_core.pack import Pack
from ...coda_core.pipeline import generate
from ...coda_core.props import KINDS, make_prop, placed
from ...coda_core.stages.effort import SETTINGS, Settings

FPS, SECONDS = 24, 6
ABLATIONS: dict[str, dict[str, bool | int]] = {
    "whole": {},
    "no-object-model": {"object_model": False},
    "no-end-effector-model": {"end_effector_model": False},
    "no-grip-fitting": {"grip_fitting": False},
    "no-noise-optimisation": {"noise_steps": 0},
    "no-polish": {"polish_steps": 0},
}
COLUMNS = {
    "held_pct": "Held %", "driven_pct": "Driven %", "slip_cm_s": "Slip cm/s",
    "hand_depth_mm": "Hand depth mm", "body_depth_mm": "Body depth mm", "foot_slide_cm_s": "Foot slide cm/s",
    "wrist_bend_deg": "Wrist bend °", "peak_accel_m_s2": "Peak m/s²",
}  # fmt: skip


@dataclass(frozen=True)
class Trial:
    kind: str
    action: str
    check: Check | None  # None when the request was refused
    remark: str
    seconds: float

    @property
    def passed(self) -> bool:
        return self.check is not None and not self.check.problems


def held_out_request(number: int, quality: Quality = "final") -> tuple[str, Request]:
    """The numbered prop's kind, and a request for it. Its joint is found from its meshes."""
    made = placed(make_prop(number, "held_out", KINDS[number % len(KINDS)]), np.random.default_rng(number))
    prop, step = made.prop, Step("lift")
    if prop.part is not None:
        joint = find_joint(prop.base, prop.part, obstacles=prop.obstacles)
        prop, step = (
            replace(prop, joint=joint),
            Step("close" if joint and -joint.closed > joint.opened else "open"),
        )
    return made.kind, Request(prop, (step,), FPS * SECONDS, FPS, number, quality)


def settings_for(ablation: str, quality: Quality, retry: bool) -> Settings:
    if ablation not in ABLATIONS:
        raise CodaError(f"There is no ablation '{ablation}'; choose from {', '.join(ABLATIONS)}.")
    settings = replace(SETTINGS[quality], **ABLATIONS[ablation])  # type: ignore[arg-type]
    return settings if retry else replace(settings, attempts=1)


def run_trials(pack: Pack, numbers: Sequence[int], settings: Settings) -> Iterator[Trial]:
    for number in numbers:
        kind, request = held_out_request(number)
        began, check = time.perf_counter(), None
        try:
            check = generate(request, pack, lambda share, label: None, settings).check
            remark = " ".join(f"{p.message} ({p.first}-{p.last})" for p in check.problems) or "ok"
        except CodaError as error:
            remark = str(error)
        yield Trial(kind, request.steps[0].action, check, remark, time.perf_counter() - began)


def table(results: dict[str, list[Trial]]) -> str:
    """Markdown: a row of means for each variant."""
    rows = []
    for name, trials in results.items():
        figures = [trial.check.figures for trial in trials if trial.check]
        means = [f"{np.mean([f[column] for f in figures]):.1f}" if figures else "" for column in COLUMNS]
        rows.append([name, f"{sum(trial.passed for trial in trials)} of {len(trials)}", *means])
    return markdown(["Variant", "Pass", *COLUMNS.values()], rows)


def markdown(headings: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])
