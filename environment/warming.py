"""Starts the workers before she needs them."""

from contextlib import suppress
from typing import Any

from ..coda_core.errors import CodaError
from ..coda_core.worker.shared import warm_pool
from .choices import preferred_command


def start_workers(settings: Any) -> None:
    """As many as Generate will use. They load PyTorch and the pack meanwhile; Generate reports any fault."""
    with suppress(CodaError):
        warm_pool(preferred_command()).warm(settings.take_count + (settings.quality != "DRAFT"))
