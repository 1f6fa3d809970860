"""Long work in slices, between which Blender has its turn.

Such work is a generator. At each `yield` the scene is hers to see and to touch, so no temporary change may be
in force. `pause` yields only when the slice is used up, so work that is simply called never stops.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing, suppress
from functools import update_wrapper
from typing import Generic, ParamSpec, TypeVar

import bpy

P = ParamSpec("P")
T = TypeVar("T")
Steps = Generator[None, None, T]

RESTARTS = 5  # after so many, work is done in one piece, or an add-on that never rests would starve it

_deadline = math.inf
_touches = 0


class Disturbed(Exception):
    """What the work had made for itself is gone, as after an undo."""


def advance(steps: Steps[T], seconds: float = math.inf) -> None:
    """One slice, which ends at the first pause after that time. Raises StopIteration with the result."""
    global _deadline
    outer, _deadline = _deadline, time.perf_counter() + seconds
    try:
        next(steps)
    finally:
        _deadline = outer


def finish(steps: Steps[T]) -> T:
    try:
        while True:
            advance(steps)
    except StopIteration as end:
        result: T = end.value
        return result


def is_due() -> bool:
    return time.perf_counter() > _deadline


def pause(always: bool = False) -> Steps[None]:
    """always: what follows needs a whole slice."""
    if is_due() or (always and _deadline < math.inf):
        yield


class sliceable(Generic[P, T]):
    """Makes a plain function of a generator function, which stays at hand as its `steps`."""

    def __init__(self, steps: Callable[P, Steps[T]]) -> None:
        self.steps = steps
        update_wrapper(self, steps)

    def __call__(self, *arguments: P.args, **options: P.kwargs) -> T:
        return finish(self.steps(*arguments, **options))


def within(surround: Callable[[], AbstractContextManager[object]], steps: Steps[T]) -> Steps[T]:
    """A `with` block around `steps` that is left at each yield, and entered again after it.

    Entering is not counted against the slice, or in a heavy scene no time would be left for the work.
    """
    global _deadline
    with closing(steps):
        while True:
            began = time.perf_counter()
            with surround():
                _deadline += time.perf_counter() - began
                try:
                    next(steps)
                except StopIteration as end:
                    result: T = end.value
                    return result
            yield


def until(steps: Steps[T], is_moot: Callable[[], bool]) -> Steps[T | None]:
    """None if the work is given up, which is asked between its slices."""
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                result: T = end.value
                return result
            yield
            if is_moot():
                return None


def restarting(begin: Callable[[], Steps[T]], on_touch: bool) -> Steps[T]:
    """Begins again if the work is Disturbed.

    on_touch: also if she has changed anything but the frame. Such work sees one state of the scene, and may
    keep references to it.
    """
    for _ in range(RESTARTS):
        with closing(begin()) as steps, suppress(Disturbed):
            while True:
                try:
                    next(steps)
                except StopIteration as end:
                    result: T = end.value
                    return result
                seen = on_touch and _touches_so_far()
                yield
                if on_touch and _touches_so_far() != seen:
                    break
    return finish(begin())


def note_touch() -> None:
    """For Blender's handlers to call on each update and each undo."""
    global _touches
    _touches += 1


def _touches_so_far() -> int:
    bpy.context.view_layer.update()  # Blender tells of a change only when it evaluates it
    return _touches
