"""The names under which `coda evaluate` and `coda bench` were released."""

from .bench import ROWS as BENCH_ROWS
from .bench import bench
from .evaluate import evaluate

__all__ = ["BENCH_ROWS", "bench", "evaluate"]
