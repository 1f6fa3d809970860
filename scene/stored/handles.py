"""A take's handles: where to stand, to look and to grip. They are no objects, only records in the take."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...coda_core.contract import Handle
from ..blender.space import Space
from .steps import step_at


def set_handles(take: Any, handles: Iterable[Handle], space: Space) -> None:
    take.directions.handles.clear()
    for handle in handles:
        record = take.directions.handles.add()
        record.kind, record.side, record.frame = handle.kind, handle.side, take.first_frame + handle.frame
        record.name = f"{handle.side} {handle.kind}".strip().capitalize()
        record.point, record.heading = space.points_out(handle.point), handle.heading
        record.solved = placing(record)


def placing(handle: Any) -> tuple[float, ...]:
    return *handle.point, handle.heading


def is_dragged(handle: Any) -> bool:
    return not np.allclose(placing(handle), handle.solved, rtol=0, atol=1e-5)


def put_back(handle: Any) -> None:
    handle.point, handle.heading = handle.solved[:3], handle.solved[3]


def handles_at(take: Any, frame: int) -> list[int]:
    """The numbers, from 0, of those in that frame's step, and of the stance that the step begins in."""
    handles, step = take.directions.handles, step_at(take, frame)
    own = [n for n, handle in enumerate(handles) if step_at(take, handle.frame) == step]
    stands = [n for n, handle in enumerate(handles) if handle.kind == "stand"]
    if set(stands).isdisjoint(own):
        own += [n for n in stands if handles[n].frame <= frame][-1:] or stands[:1]
    return own
