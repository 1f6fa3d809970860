"""The workers that a process keeps warm."""

from __future__ import annotations

import atexit
from collections.abc import Sequence

from .client import Worker
from .pool import Pool

_pool: Pool | None = None


def warm_pool(command: Sequence[str]) -> Pool:
    """The present pool, or a new one if that was started another way."""
    global _pool
    if _pool is None or _pool.command != tuple(command):
        stop_worker()
        _pool = Pool(command)
        atexit.register(stop_worker)
    return _pool


def warm_worker(command: Sequence[str]) -> Worker:
    """The first running worker, or a new one if it has ended, is stuck, or was started another way."""
    return warm_pool(command).warm(1)[0]


def stop_worker() -> None:
    """Ends all of them."""
    global _pool
    if _pool is not None:
        _pool.close()
        _pool = None
        atexit.unregister(stop_worker)
