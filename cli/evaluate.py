"""`coda evaluate`."""

from __future__ import annotations

from argparse import REMAINDER, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from ..coda_core.contract import Quality
from ..coda_core.errors import CodaError
from .console import say
from .metrics import EVALUATOR_CLIPS, LETTERS, PAPER_STAGES, PROPS, print_metrics
from .options import add_pack_options, chosen_pack, count, whole

if TYPE_CHECKING:
    from ..lab.evaluation.trials import Trial

TRIALS = 40


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("evaluate", help="measure a pack on data that training never saw")
    parser.add_argument(
        "--props", type=count, metavar="N", help=f"how many (default: {TRIALS}, or {PROPS} with --metrics)"
    )
    parser.add_argument("--first", type=whole, default=0, metavar="N", help="the first prop's number")
    parser.add_argument(
        "--ablations",
        nargs="*",
        metavar="NAME",
        help="switch stages off in turn (default: each), or train the paper's variants a to f",
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the starter's capture, for the row of people in --ablations"
    )
    parser.add_argument("--quality", choices=get_args(Quality), default="final")
    add_pack_options(parser)
    _add_metric_options(parser.add_argument_group("the paper's metrics (each option implies --metrics)"))
    parser.set_defaults(run=evaluate)


def _add_metric_options(group: Any) -> None:
    group.add_argument(
        "--metrics", action="store_true", help="FID, R-precision, diversity, foot skating, IV, ID and CR"
    )
    group.add_argument(
        "--work", type=Path, metavar="DIR", help="keeps clips and models, to resume (default: build/evaluate)"
    )
    group.add_argument("--test", type=Path, metavar="DIR", help="ARCTIC or GRAB (default: procedural props)")
    group.add_argument("--smplx", type=Path, metavar="DIR", help="the folder of SMPLX_*.npz")
    group.add_argument(
        "--split-file", type=Path, metavar="FILE", help="the one that the pack was trained with"
    )
    group.add_argument(
        "--evaluator-clips",
        type=count,
        metavar="N",
        help=f"procedural clips for the evaluator to learn from (default: {EVALUATOR_CLIPS})",
    )
    group.add_argument(
        "--train", nargs=REMAINDER, help="last: the options of `coda train`, for the paper's six ablations"
    )


def evaluate(arguments: Namespace) -> None:
    options = ("metrics", "work", "test", "smplx", "split_file", "evaluator_clips", "train")
    implied = any(getattr(arguments, option, None) not in (None, False) for option in options)
    metrics = implied or set(arguments.ablations or ()) & {*LETTERS, PAPER_STAGES}
    data = getattr(arguments, "data", None)
    if data and (metrics or arguments.ablations is None):
        raise CodaError(
            "--data adds people to the table of --ablations, with no --metrics; "
            "data to train on goes after --train."
        )
    numbers = range(arguments.first, arguments.first + (arguments.props or TRIALS))
    if metrics:
        print_metrics(arguments)
    elif arguments.ablations is None:
        _print_pass_rate(arguments, numbers)
    else:
        _print_ablations(arguments, numbers, data)


def _print_pass_rate(arguments: Namespace, numbers: range) -> None:
    from ..lab.evaluation import trials

    settings, results = trials.settings_for("whole", arguments.quality, retry=True), []
    for number, trial in zip(
        numbers, trials.run_trials(chosen_pack(arguments), numbers, settings), strict=True
    ):
        _tell("whole", number, trial)
        results.append(trial)
    print(trials.table({"whole": results}))


def _print_ablations(arguments: Namespace, numbers: range, data: Path | None) -> None:
    from ..lab.evaluation import trials
    from ..lab.evaluation.life.people import life_of_people

    # A second attempt would hide what a missing stage costs, so a comparison allows none.
    names = arguments.ablations or trials.ABLATIONS
    variants = {name: trials.settings_for(name, arguments.quality, retry=False) for name in names}
    pack, people = chosen_pack(arguments), life_of_people(data) if data else []
    results: dict[str, list[Trial]] = {name: [] for name in variants}
    for number in numbers:
        for name, trial in trials.run_errand(pack, number, variants):
            _tell(name, number, trial)
            results[name].append(trial)
    print(trials.table(results), trials.life_table(results, people), sep="\n\n")


def _tell(name: str, number: int, trial: Trial) -> None:
    say(f"{name} {number}, {trial.action} {trial.kind} [{trial.seconds:.0f} s]: {trial.remark}")
