"""The frames that tell a shot, read from the keys of its things."""

from __future__ import annotations

from itertools import pairwise

import bpy
import numpy as np

from ..blender.movers import Mover
from ..blender.space import frame_rate
from ..read.tracks import key_frames
from ..stored.takes import handled

MOST_MOMENTS = 6
LONG_MOVE = 3.0  # seconds from which a move is shown as it sets out, on its way and as it arrives
SETTING_OUT = 0.7  # seconds
UNDER_WAY = 0.6  # the share of a move at which it reads best


def shot_moments(scene: bpy.types.Scene) -> list[int]:
    """The first frame, and a few of the moves in their order. With no moves, frames spread over the take."""
    take, rate = scene.coda.take, frame_rate(scene)
    first, last = take.first_frame, take.first_frame + take.frames - 1
    spans = sorted({span for mover in handled(take) for span in moving_spans(mover)})
    needed, spare = [], [float(first)]
    for begin, end in spans:
        long = end - begin > LONG_MOVE * rate
        needed += [begin + SETTING_OUT * rate, end] if long else [begin + UNDER_WAY * (end - begin)]
        spare += [end - SETTING_OUT * 2 * rate] if long else []
    spare += [last, *np.linspace(first, last, MOST_MOMENTS)[1:-1]]
    moments = sorted({round(float(np.clip(frame, first, last))) for frame in needed})
    if len(moments) > MOST_MOMENTS:
        return [moments[round(index)] for index in np.linspace(0, len(moments) - 1, MOST_MOMENTS)]
    filled = dict.fromkeys([*moments, *(round(float(np.clip(frame, first, last))) for frame in spare)])
    return sorted(list(filled)[:MOST_MOMENTS])


def moving_spans(mover: Mover) -> list[tuple[int, int]]:
    """The first and last frame of each run of its keys between two rests."""
    curves, spans = mover.curves(), list[tuple[int, int]]()
    for begin, end in pairwise(key_frames([mover])):
        if any(abs(curve.evaluate(end) - curve.evaluate(begin)) > 1e-5 for curve in curves):
            joins = spans and spans[-1][1] == begin
            spans.append((spans.pop()[0] if joins else begin, end))
    return spans
