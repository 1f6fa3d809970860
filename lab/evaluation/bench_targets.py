"""The speed that directing needs, as ratios to the release on one thread. Ours is timed by workers."""

from __future__ import annotations

import io
import json
import math
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...coda_core.contract import Request, Result, Step
from ...coda_core.errors import CodaError
from ...coda_core.props import example_prop
from ...coda_core.worker.launch import ONE_THREAD
from ...coda_core.worker.pool import POLL_SECONDS, Pool, Task
from .bench import bench_request, with_one_key_moved

RELEASE = "fbf91be"
ROOT = Path(__file__).parents[2]
TRIES = 3  # of each timing, whose best counts; with two, equal jobs have come out 28% apart
SEEDS = 0, 1, 2, 3


class Target(NamedTuple):
    label: str
    figures: str
    ratio: float
    wanted: float
    at_least: bool = False

    def line(self) -> str:
        met = self.ratio >= self.wanted if self.at_least else self.ratio <= self.wanted
        bound = f"at {'least' if self.at_least else 'most'} {self.wanted:g}"
        return f"{self.label}: {self.ratio:.2f} ({self.figures}); {bound}: {'met' if met else 'MISSED'}"


@contextmanager
def release_folder(named: Path | None) -> Iterator[Path]:
    """The folder that is named, or else the release out of this clone's history."""
    if named:
        if not (named / "coda_core" / "pipeline.py").is_file():
            raise CodaError(f"{named} is not a copy of CoDA's source; name the folder that holds coda_core.")
        yield named
        return
    try:
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise CodaError(
            f"The row 'targets' compares with the release {RELEASE}, and git cannot find it here; "
            "name a copy of it with --release, or leave that row out with --rows."
        ) from error
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def _probed(folder: Path, *what: str) -> dict[str, float]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("bench_probe.py")), str(folder), *what]
    run = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True, check=False)
    if run.returncode:
        raise CodaError(
            f"The solver in {folder} could not be measured: {run.stderr.strip().splitlines()[-1]}"
        )
    return json.loads(run.stdout.splitlines()[-1])


@contextmanager
def _warm_pool(command: Sequence[str], workers: int, variables: dict[str, str]) -> Iterator[Pool]:
    """New workers, warmed on another prop, so that they have kept nothing of the one that is timed."""
    before = dict(os.environ)
    with closing(Pool(command)) as pool:
        try:
            for name in ONE_THREAD:
                os.environ.pop(name, None)
            os.environ.update(variables)
            count = len(pool.warm(workers))
        finally:
            os.environ.clear()
            os.environ.update(before)
        pool.solve([Request(example_prop("drawer").prop, (Step("open"),), 150, 30, quality="draft")] * count)
        yield pool


@contextmanager
def _busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
        try:
            yield
        finally:
            spinner.kill()


def _landings(
    pool: Pool, requests: Sequence[Request], topics: Sequence[str] = ()
) -> list[tuple[float, Result]]:
    """When each of these lands, and what. A take that fails its check is no measure of speed."""
    began = time.perf_counter()
    landed: dict[Task, tuple[float, Result]] = {}
    tasks = [pool.submit(request, topics[i] if topics else None) for i, request in enumerate(requests)]
    while len(landed) < len(tasks):
        for task in tasks:
            if task not in landed and isinstance(result := pool.poll(task), Result):
                landed[task] = time.perf_counter() - began, result
                if result.check.problems:
                    raise CodaError(f"A timed take fails its check: {result.check.problems[0].message}")
        time.sleep(POLL_SECONDS)
    return [landed[task] for task in tasks]


def _peak_gb(pool: Pool) -> float:
    """The sum of the workers' peaks; NaN where the system does not tell."""
    files = [Path(f"/proc/{pid}/status") for pid in pool.pids]
    peaks = [re.search(r"VmHWM:\s*(\d+)", file.read_text()) if file.exists() else None for file in files]
    return sum(int(peak[1]) * 1024 / 1e9 if peak else math.nan for peak in peaks)


def _directing(command: Sequence[str]) -> dict[str, float]:
    """As in a window: the rough take beside the final one, and then an edit."""
    request = bench_request()
    with _warm_pool(command, 2, {}) as pool:
        asked = [replace(request, quality="rough"), request]
        (rough, _), (final, result) = _landings(pool, asked, ["rough", "final"])
        edited = with_one_key_moved(request, result, math.radians(12))
        return {"rough": rough, "final": final, "reoptimize": _landings(pool, [edited], ["final"])[0][0]}


def _takes(command: Sequence[str], seeds: Sequence[int], variables: dict[str, str]) -> dict[str, float]:
    with _warm_pool(command, len(seeds), variables) as pool:
        landings = _landings(pool, [replace(bench_request(), seed=seed) for seed in seeds])
        return {"seconds": max(seconds for seconds, _ in landings), "peak": _peak_gb(pool)}


def _best(*jobs: Callable[[], dict[str, float]]) -> list[dict[str, float]]:
    """They take turns, so that a slow minute of the machine is shared."""
    rounds = [[job() for job in jobs] for _ in range(TRIES)]
    return [{name: min(run[name] for run in runs) for name in runs[0]} for runs in zip(*rounds, strict=True)]


def targets(command: Sequence[str], release: Path) -> Iterator[Target]:
    then, now = _best(lambda: _probed(release, "time"), lambda: _directing(command))
    for label, ours, theirs, wanted in (
        ("Generate, final", "final", "final", 2.5),
        ("The first rough take", "rough", "final", 7),
        ("Re-optimize", "reoptimize", "reoptimize", 2.5),
    ):
        figures = f"{now[ours]:.2f} s against the release's {then[theirs]:.2f}"
        yield Target(f"{label}, times as fast", figures, then[theirs] / now[ours], wanted, at_least=True)

    batches = [SEEDS, *((seed,) for seed in SEEDS)]
    four, *alone = _best(*(partial(_takes, command, seeds, {}) for seeds in batches))
    one = statistics.mean(take["seconds"] for take in alone)
    figures = f"{four['seconds']:.2f} s against their mean alone, {one:.2f}"
    yield Target("Four takes together, times one", figures, four["seconds"] / one, 2)

    then, now = (_probed(folder, "count") for folder in (release, ROOT))
    figures = f"{now['operations']:,} against {then['operations']:,}; {now['waits']} fetches to the host"
    yield Target("Tensor operations, of the release's", figures, now["operations"] / then["operations"], 0.2)

    for label, company in (("idle", nullcontext), ("beside a busy core", _busy_core)):
        with company():
            usual, single = _best(*(partial(_takes, command, [0], each) for each in ({}, ONE_THREAD)))
        figures = f"{usual['seconds']:.2f} s against {single['seconds']:.2f}"
        yield Target(
            f"Default threading, {label}, times one thread",
            figures,
            usual["seconds"] / single["seconds"],
            1.1,
        )
    if math.isfinite(four["peak"]):
        yield Target("Peak memory in GB", "all workers, over the four takes", four["peak"], 1.5)
