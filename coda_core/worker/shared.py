"""The one worker that a process keeps warm."""

from __future__ import annotations

import atexit
from collections.abc import Sequence

from .client import Worker

_worker: Worker | None = None


def warm_worker(command: Sequence[str]) -> Worker:
    """The running worker, or a new one if it has ended, is stuck, or was started another way."""
    global _worker
    if _worker is None or _worker.command != tuple(command) or not _worker.is_usable():
        stop_worker()
        _worker = Worker(command)
        atexit.register(stop_worker)
    return _worker


def stop_worker() -> None:
    global _worker
    if _worker is not None:
        _worker.close()
        _worker = None
        atexit.unregister(stop_worker)
