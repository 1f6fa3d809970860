"""Loss curves for TensorBoard."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

Log = Callable[[str, float, int], None]  # a curve's name, its value, and the steps done


@contextmanager
def open_log(folder: Path | None, done: int) -> Iterator[Log]:
    """Continues the curves in `folder` from step `done`; what a broken run logged past that is dropped."""
    if folder is not None and find_spec("tensorboard") is None:
        print("No loss curves are written without tensorboard; install the `train` extra.", file=sys.stderr)
        folder = None
    if folder is None:
        yield lambda name, value, step: None
        return
    from torch.utils.tensorboard import SummaryWriter

    with SummaryWriter(str(folder), purge_step=done + 1, flush_secs=30) as writer:
        yield writer.add_scalar
