"""What a worker keeps from one run to the next. Each thing is found by its inputs, and so is never stale."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")
FEW_RUNS = 8  # for which something small waits, as over a few edits


def digest(*inputs: Any) -> bytes:
    """Of arrays, scalars, and dataclasses, dicts and sequences of those. An object may give its own."""
    hashed = hashlib.sha256()

    def add(value: Any) -> None:
        hashed.update(type(value).__name__.encode())
        if hasattr(value, "digest"):
            hashed.update(value.digest)
        elif isinstance(value, np.ndarray):
            hashed.update(f"{value.dtype}{value.shape}".encode())
            hashed.update(np.ascontiguousarray(value).data)
        elif is_dataclass(value):
            add([getattr(value, field.name) for field in fields(value)])
        elif isinstance(value, dict | list | tuple):
            hashed.update(f"{len(value)}:".encode())
            for member in value.items() if isinstance(value, dict) else value:
                add(member)
        elif value is None or isinstance(value, str | bytes | int | float | np.generic):
            hashed.update(f"{value!r};".encode())
        else:
            raise TypeError(f"A {type(value).__name__} has no digest")

    add(inputs)
    return hashed.digest()


class Keeper:
    def __init__(self) -> None:
        self._run = 0
        self._kept: dict[bytes, tuple[int, Any]] = {}  # with the last run that each may wait for

    @contextmanager
    def run(self) -> Iterator[None]:
        """Within it, `kept` uses this keeper."""
        self._run += 1
        self._kept = {key: entry for key, entry in self._kept.items() if entry[0] >= self._run}
        token = _keeper.set(self)
        try:
            yield
        finally:
            _keeper.reset(token)

    def get(self, key: bytes, make: Callable[[], Value], runs: int) -> Value:
        value = self._kept[key][1] if key in self._kept else make()
        self._kept[key] = self._run + runs, value
        return value


_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


def kept(inputs: tuple, make: Callable[[], Value], runs: int = 1) -> Value:
    """What `make` gives, which `inputs` must decide alone. It waits for that many `runs` to ask again."""
    keeper = _keeper.get()
    return keeper.get(digest(*inputs), make, runs) if keeper else make()
