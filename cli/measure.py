"""`coda evaluate` and `coda bench`. They run the pipeline in their own process, as the worker does."""

from __future__ import annotations

import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..coda_core.errors import CodaError
from .console import say

if TYPE_CHECKING:
    from ..coda_core.pack import Pack

BENCH_ROWS = ("final", "draft", "reoptimize", "long", "dense", "paper", "paper-size", "blender")


def _pack(arguments: Namespace) -> Pack:
    from ..coda_core.pack import load_pack
    from ..coda_core.worker.solver import best_device

    device = best_device() if arguments.device == "auto" else arguments.device
    if device not in ("cpu", best_device()):
        raise CodaError(f"This machine has no {device.upper()} device; use --device cpu.")
    return load_pack(Path(arguments.pack) if arguments.pack else None, device)


def evaluate(arguments: Namespace) -> None:
    from ..coda_core.evaluation import trials

    names = arguments.ablations or trials.ABLATIONS if arguments.ablations is not None else ["whole"]
    # A second attempt would hide what a missing stage costs, so a comparison allows none.
    variants = {
        n: trials.settings_for(n, arguments.quality, retry=arguments.ablations is None) for n in names
    }
    pack, numbers = _pack(arguments), range(arguments.first, arguments.first + arguments.props)
    results: dict[str, list[trials.Trial]] = {name: [] for name in variants}
    for name, settings in variants.items():
        for number, trial in zip(numbers, trials.run_trials(pack, numbers, settings), strict=True):
            say(f"{name} {number}, {trial.action} {trial.kind} [{trial.seconds:.0f} s]: {trial.remark}")
            results[name].append(trial)
    print(trials.table(results))


def bench(arguments: Namespace) -> None:
    from ..coda_core.evaluation.bench import run_bench

    if set(arguments.rows) != {"blender"}:
        for text in run_bench(_pack(arguments), tuple(arguments.rows)):
            print(text, flush=True)
    # In a process of its own, since torch and Blender never share one.
    blender = [sys.executable, "-m", f"{__package__}.bench_blender"]
    blender += [f"--device={arguments.device}", f"--pack={arguments.pack}"]
    if "blender" in arguments.rows and subprocess.run(blender, check=False).returncode:
        raise CodaError("Blender's side could not be timed; check that `coda demo` runs.")
