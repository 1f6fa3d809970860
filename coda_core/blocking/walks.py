"""One walk between two spots: which way the body faces on it, and the steps that it is worth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry.rigid import yaw
from ..numerics.curves import interpolate
from ..planning.route import spots_along

# What one step does: aside and ahead in metres, and turning in radians. Backward it does less.
STEP = np.array([0.27, 0.56, np.radians(62)])
BACKWARD = 0.7
SIDLE = 1.9  # metres; a longer way is walked facing along it


class Walk(NamedTuple):
    spots: np.ndarray  # (n, 3)
    steps: np.ndarray  # (n,) taken up to each


def _counted(spots: np.ndarray) -> Walk:
    moves = (np.diff(spots, axis=0)[:, None] @ yaw(spots[1:, 2]))[:, 0] / STEP
    moves[:, 1] /= np.where(moves[:, 1] > 0, BACKWARD, 1)
    return Walk(spots, np.r_[0, (np.linalg.norm(moves, axis=1) + 1e-9).cumsum()])


def walk_along(line: np.ndarray, start: np.ndarray, end: np.ndarray, backs: bool = False) -> Walk:
    """On `line` (n, 2). A short way is taken sideways or backward if that saves steps."""
    along = np.r_[0, (np.linalg.norm(np.diff(line, axis=0), axis=1) + 1e-9).cumsum()]
    about = np.array([0, 0, np.pi * backs])
    spots = spots_along(line, start + about, end + about)[0]
    spots[:, 2] += start[2] - spots[0, 2]
    options = [_counted(spots)]
    if along[-1] < SIDLE:
        share, turn = np.linspace(0, 1, len(spots)), np.angle(np.exp(1j * (end[2] - start[2])))
        turn = (
            end[2] - start[2] if along[-1] < 0.01 and abs(end[2] - start[2]) < 3.3 else turn
        )  # as it was asked
        options.insert(
            0, _counted(np.c_[interpolate(share * along[-1], along, line), start[2] + share * turn])
        )
    return min(options, key=lambda walk: round(walk.steps[-1], 3))
