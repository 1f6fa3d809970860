"""`coda evaluate`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, get_args

from ..coda_core.contract import Quality
from .console import say
from .options import add_pack_options, chosen_pack, count, whole


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("evaluate", help="check clips of procedural props that training never saw")
    parser.add_argument("--props", type=count, default=40, metavar="N", help="how many (default: 40)")
    parser.add_argument("--first", type=whole, default=0, metavar="N", help="the first prop's number")
    parser.add_argument(
        "--ablations", nargs="*", metavar="NAME", help="switch stages off in turn (default: each)"
    )
    parser.add_argument("--quality", choices=get_args(Quality), default="final")
    add_pack_options(parser)
    parser.set_defaults(run=evaluate)


def evaluate(arguments: Namespace) -> None:
    from ..coda_core.evaluation import trials

    names = arguments.ablations or trials.ABLATIONS if arguments.ablations is not None else ["whole"]
    # A second attempt would hide what a missing stage costs, so a comparison allows none.
    variants = {
        n: trials.settings_for(n, arguments.quality, retry=arguments.ablations is None) for n in names
    }
    pack, numbers = chosen_pack(arguments), range(arguments.first, arguments.first + arguments.props)
    results: dict[str, list[trials.Trial]] = {name: [] for name in variants}
    for name, settings in variants.items():
        for number, trial in zip(numbers, trials.run_trials(pack, numbers, settings), strict=True):
            say(f"{name} {number}, {trial.action} {trial.kind} [{trial.seconds:.0f} s]: {trial.remark}")
            results[name].append(trial)
    print(trials.table(results))
