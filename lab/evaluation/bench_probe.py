"""Measures the solver in any folder, a release's too: `python bench_probe.py FOLDER [time] [count]`.

It is run by path, uses only names that the release had, and prints its figures as JSON.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode


class Operations(TorchDispatchMode):
    """Counts all that reaches torch's kernels, with views and the backward pass."""

    count = 0

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.count += 1
        return func(*args, **(kwargs or {}))


class Waits(TorchFunctionMode):
    """Counts the tensors that are fetched to the host. On a GPU each may wait for it."""

    count = 0

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.count += func is torch.Tensor.cpu
        return func(*args, **(kwargs or {}))


def _bench_in(folder: Path) -> Any:
    spec = importlib.util.spec_from_file_location("measured", folder / "__init__.py")
    assert spec and spec.loader
    sys.modules["measured"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["measured"])
    home = "lab" if (folder / "lab").is_dir() else "coda_core"
    return importlib.import_module(f"measured.{home}.evaluation.bench")


def _timed(job: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = job()
    return time.perf_counter() - began, result


def measure(folder: Path, what: list[str]) -> dict[str, float]:
    bench = _bench_in(folder)
    pack, request, figures = (
        importlib.import_module("measured.coda_core.pack").load_pack(),
        bench.bench_request(),
        {},
    )

    def solve(asked: Any) -> Any:
        return bench.generate(asked, pack, lambda share, stage: None)

    solve(bench.bench_request(150, "draft"))
    if "time" in what:
        figures["final"], result = _timed(lambda: solve(request))
        edited = bench.with_one_key_moved(request, result, math.radians(12))
        figures["reoptimize"] = _timed(lambda: solve(edited))[0]
    if "count" in what:
        with Waits() as waits, Operations() as operations:
            solve(request)
        figures |= {"operations": operations.count, "waits": waits.count}
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]), sys.argv[2:])))
