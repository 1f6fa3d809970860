"""Keeps what was worked out from the scene's geometry, by that geometry's content, so it is never stale."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple

from ...coda_core.keeping import digest

Arguments = TypeVarTuple("Arguments")
T = TypeVar("T")
KEPT = 2  # answers of each function; a room's survey holds its meshes


def remembered(work: Callable[[*Arguments], T]) -> Callable[[*Arguments], T]:
    """work: depends on nothing but its arguments, which are plain data. Its answers must not be changed."""
    answers: dict[bytes, T] = {}

    @wraps(work, updated=())
    def recall(*arguments: *Arguments) -> T:
        key = digest(*arguments)
        answers[key] = answers.pop(key) if key in answers else work(*arguments)
        if len(answers) > KEPT:
            del answers[next(iter(answers))]
        return answers[key]

    return recall
