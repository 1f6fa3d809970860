"""`coda evaluate --metrics`, and the paper's ablations."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..coda_core.errors import CodaError
from ..lab.folders import make_writable
from . import train
from .options import Parser, chosen_pack

if TYPE_CHECKING:
    from ..lab.evaluation.scoring.clips import Benchmark
    from ..lab.evaluation.scoring.run import Variant
    from ..lab.training.plan import Plan

PROPS, EVALUATOR_CLIPS = 136, 204  # whole rounds of the 17 kinds
LETTERS, PAPER_STAGES = tuple("abcdef"), "paper-stages"


def print_metrics(arguments: Namespace) -> None:
    from ..lab.evaluation.scoring.run import score

    names, work = _names(arguments), arguments.work or Path("build/evaluate")
    plan = _plan(arguments) if set(names) & set(LETTERS) else None
    make_writable(work, "choose another --work")
    benchmark = _benchmark(arguments, plan, work)
    variants = _trained(arguments, names, plan, work) if plan else _switched(arguments, names)
    print(score(benchmark, variants, work))


def _names(arguments: Namespace) -> list[str]:
    """The rows after the first."""
    from ..lab.evaluation.trials import ABLATIONS

    trains, switches = arguments.train is not None, [*ABLATIONS, PAPER_STAGES]
    names = arguments.ablations or (LETTERS if trains else [] if arguments.ablations is None else switches)
    if unknown := [name for name in names if name not in (*switches, *LETTERS)]:
        raise CodaError(
            f"There is no ablation '{unknown[0]}'; choose from {', '.join([*switches, *LETTERS])}."
        )
    if not trains and set(names) & set(LETTERS):
        raise CodaError(
            "Ablations a to f train models; end with --train and its options, such as --data DIR."
        )
    if trains and set(names) & set(switches):
        raise CodaError("--train is for ablations a to f; measure the others in a run of their own.")
    return [name for name in dict.fromkeys(names) if name != "whole"]


def _plan(arguments: Namespace) -> Plan:
    """The options that both commands have may be given to either."""
    parser = Parser(prog="coda")
    train.add_parser(parser.add_subparsers())
    given, usual = parser.parse_args(["train", *arguments.train]), parser.parse_args(["train"])
    for name in ("work", "out", "models"):
        if getattr(given, name) != getattr(usual, name):
            raise CodaError(f"--{name} has no meaning after --train; the models go to evaluate's own --work.")
    for name in ("smplx", "split_file", "clip_weights", "device"):
        values = {getattr(options, name) for options in (arguments, given)} - {getattr(usual, name)}
        if len(values) > 1:
            raise CodaError(f"--{name.replace('_', '-')} differs before and after --train; give it once.")
        for value in values:
            setattr(given, name, value)
    return train.plan_of(given)


def _benchmark(arguments: Namespace, plan: Plan | None, work: Path) -> Benchmark:
    from ..lab.evaluation.scoring.procedural import procedural_benchmark
    from ..lab.evaluation.scoring.recorded import recorded_benchmark

    first, props, given = arguments.first, arguments.props, plan or arguments
    if arguments.test is None:
        if plan is None and (arguments.smplx or arguments.split_file):
            raise CodaError("--smplx and --split-file are for a recorded set; name it with --test.")
        numbers = range(first, first + (props or PROPS))
        return procedural_benchmark(numbers, arguments.evaluator_clips or EVALUATOR_CLIPS, work)
    if arguments.evaluator_clips:
        raise CodaError("With --test the evaluator learns from the training split; drop --evaluator-clips.")
    return recorded_benchmark(arguments.test, given.smplx, given.split_file, first, props)


def _switched(arguments: Namespace, names: list[str]) -> list[Variant]:
    from ..coda_core.stages.effort import paper_stages
    from ..lab.evaluation.scoring.run import Variant
    from ..lab.evaluation.trials import settings_for

    pack, quality = chosen_pack(arguments), arguments.quality
    whole = settings_for("whole", quality, retry=not names)
    others = {n: paper_stages(whole) if n == PAPER_STAGES else settings_for(n, quality, False) for n in names}
    return [Variant(label, pack, settings) for label, settings in ({"Pack": whole} | others).items()]


def _trained(arguments: Namespace, letters: list[str], plan: Plan, work: Path) -> list[Variant]:
    from ..coda_core.stages.effort import SETTINGS, paper_stages
    from ..lab.ablations.training import Study
    from ..lab.ablations.variants import study_rows
    from ..lab.evaluation.scoring.run import Variant

    study = Study(plan, work, letters)
    own = Namespace(**vars(arguments) | {"device": plan.device, "clip_weights": plan.clip_weights})
    label, pack = ("Pack", chosen_pack(own)) if arguments.pack else ("Unablated", study.unablated())
    whole = Variant(label, pack, paper_stages(SETTINGS[arguments.quality]))
    return study_rows(letters, study.model, whole)
