"""Run the pipeline on procedural props that training never saw, with stages switched off in turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...coda_core.contract import Check, Quality, Request, Result
from ...coda_core.errors import CodaError
from ...coda_core.pack import Pack
from ...coda_core.pipeline import generate
from ...coda_core.props import KINDS
from ...coda_core.stages.effort import SETTINGS, Settings
from .errands import errand_request, held_out_prop, usual_step
from .life.generated import life_of
from .life.joints import Figures
from .shared_grips import SharedGrips, clocks

FPS, SECONDS = 24, 6
ABLATIONS: dict[str, dict[str, bool | int]] = {
    "whole": {},
    "no-object-model": {"object_model": False},
    "no-end-effector-model": {"end_effector_model": False},
    "no-grip-fitting": {"grip_fitting": False},
    "no-body-prior": {"body_prior": False},
    "no-noise-optimisation": {"noise_steps": 0},
    "no-polish": {"polish_steps": 0},
}
COLUMNS = {
    "held_pct": "Held %", "driven_pct": "Driven %", "slip_cm_s": "Slip cm/s",
    "hand_depth_mm": "Hand depth mm", "body_depth_mm": "Body depth mm", "foot_slide_cm_s": "Foot slide cm/s",
    "wrist_bend_deg": "Wrist bend °", "peak_accel_m_s2": "Peak m/s²",
}  # fmt: skip
LIFE_COLUMNS = {  # each one's heading and decimals
    "step_cm": ("Step cm", 0), "speed_m_s": ("Walk m/s", 2), "heel_lift_cm": ("Heel lift cm", 1),
    "hip_turn_deg": ("Hip turn °", 1), "arm_swing_cm": ("Arm swing cm", 0),
    "carried_bob_cm": ("Carried bob cm", 1), "hand_peak_m_s": ("Hand peak m/s", 2),
    "frozen_pct": ("Frozen %", 0), "stoop_elbow_deg": ("Elbow in a stoop °", 0),
    "peak_at_pct": ("Peak speed at %", 0), "lift_bow_pct": ("Lift's bow %", 1),
}  # fmt: skip


@dataclass(frozen=True)
class Trial:
    kind: str
    action: str
    check: Check | None  # None when the request was refused
    remark: str
    seconds: float
    cpu_seconds: float = 0.0
    life: Sequence[Figures] = ()

    @property
    def passed(self) -> bool:
        return self.check is not None and not self.check.problems


def held_out_request(number: int, quality: Quality = "final") -> tuple[str, Request]:
    """The numbered prop's kind, and a request for it. Its joint is found from its meshes."""
    made = held_out_prop(number, KINDS[number % len(KINDS)])
    return made.kind, Request(made.prop, (usual_step(made.prop),), FPS * SECONDS, FPS, number, quality)


def settings_for(ablation: str, quality: Quality, retry: bool) -> Settings:
    if ablation not in ABLATIONS:
        raise CodaError(f"There is no ablation '{ablation}'; choose from {', '.join(ABLATIONS)}.")
    settings = replace(SETTINGS[quality], **ABLATIONS[ablation])  # type: ignore[arg-type]
    return settings if retry else replace(settings, attempts=1)


def run_trials(pack: Pack, numbers: Sequence[int], settings: Settings) -> Iterator[Trial]:
    for number in numbers:
        yield _trial(*held_out_request(number), pack, settings, SharedGrips())[0]


def run_errand(pack: Pack, number: int, variants: Mapping[str, Settings]) -> Iterator[tuple[str, Trial]]:
    """The numbered errand in each variant, with its figures of life."""
    (kind, request), shared = errand_request(number), SharedGrips()
    for name, settings in variants.items():
        trial, result = _trial(kind, request, pack, settings, shared)
        yield name, replace(trial, life=life_of(request, result)) if result else trial


def _trial(
    kind: str, request: Request, pack: Pack, settings: Settings, shared: SharedGrips
) -> tuple[Trial, Result | None]:
    began, result, check = clocks(), None, None
    try:
        result = generate(request, pack, lambda share, label: None, settings, shared)
        check = result.check
        remark = " ".join(f"{p.message} ({p.first}-{p.last})" for p in check.problems) or "ok"
    except CodaError as error:
        remark = str(error)
    seconds, cpu_seconds = (clocks() - began + shared.owed).tolist()
    action = ", ".join(["walk up"] * (request.start is not None) + [step.action for step in request.steps])
    return Trial(kind, action, check, remark, seconds, cpu_seconds), result


def table(results: dict[str, list[Trial]]) -> str:
    """Markdown: a row of means for each variant, over the clips that were made."""
    rows = []
    for name, trials in results.items():
        made = [[*(t.check.figures[c] for c in COLUMNS), t.seconds, t.cpu_seconds] for t in trials if t.check]
        means = [f"{mean:.1f}" for mean in np.mean(made, 0)] if made else [""] * (len(COLUMNS) + 2)
        rows.append([name, f"{sum(trial.passed for trial in trials)} of {len(trials)}", *means])
    return markdown(["Variant", "Pass", *COLUMNS.values(), "Seconds a clip", "CPU seconds"], rows)


def life_table(results: dict[str, list[Trial]], people: Sequence[Figures] = ()) -> str:
    """Markdown: each figure's median, with the number of clips or strokes that show it."""
    found = {name: [each for trial in trials for each in trial.life] for name, trials in results.items()}
    rows = [
        [name, *(_median(figures, column) for column in LIFE_COLUMNS)]
        for name, figures in (({"People": list(people)} if people else {}) | found).items()
    ]
    return markdown(["Variant", *(heading for heading, _ in LIFE_COLUMNS.values())], rows)


def _median(figures: Sequence[Figures], column: str) -> str:
    values = [each[column] for each in figures if column in each]
    return f"{np.median(values):.{LIFE_COLUMNS[column][1]}f} ({len(values)})" if values else "n/a"


def markdown(headings: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])
