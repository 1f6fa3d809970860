"""Reports progress by stage, and times each one."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..contract import Progress

STAGES = {  # label: roughly where it starts and ends on the progress bar
    "Moving the prop": (0.0, 0.03),
    "Proposing hands": (0.03, 0.06),
    "Fitting the grip": (0.06, 0.38),
    "Planning the body": (0.38, 0.6),
    "Optimising noise": (0.6, 0.8),
    "Polishing": (0.8, 0.95),
    "Meeting the pins": (0.9, 0.95),
    "Checking": (0.95, 1.0),
}


class Stopwatch:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._done = progress, 0.0
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def stage(self, label: str) -> Iterator[Callable[[float], None]]:
        """Yields a function that takes the share of this stage that is done."""
        low, high = STAGES[label]

        def report(share: float) -> None:
            self._done = max(self._done, low + share * (high - low))
            self._progress(self._done, label)

        began = time.perf_counter()
        report(0)
        yield report
        self.seconds[label] += time.perf_counter() - began
