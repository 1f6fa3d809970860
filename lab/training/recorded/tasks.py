"""What the object motion and end-effector models learn from a take, and from its mirror image.

Rows hold no text, so that one cache serves every text encoder.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from ....coda_core.contract import Track
from ....coda_core.diffusion import effector_features as effectors
from ....coda_core.diffusion.object_features import OBJECT_FEATURES, SAMPLES, describe_shape
from ....coda_core.diffusion.text import STEP_ENCODER
from ....coda_core.numerics.curves import runs
from ..datasets import Take
from .cutting import Cut, cut_steps, move_of, states_of
from .handling import Handling, handling_of, mirrored
from .table import Clip

REACH = 45  # frames kept before and after a hold
ABSENT = np.array([[0.8, 1.4, -1.0], [-0.8, 1.4, -1.0]])  # in the ball: where a hand that a set lacks hangs


def object_blocks(basis_points: int) -> dict[str, int]:
    """A row is a step."""
    states = dict.fromkeys(("start", "goal"), OBJECT_FEATURES)
    return {"features": SAMPLES * OBJECT_FEATURES, "shape": 2 * basis_points + 2} | states


def effector_blocks(basis_points: int) -> dict[str, int]:
    """A row is a token."""
    seen = {"layout": effectors.clip_size() - STEP_ENCODER.size, "frames": effectors.frame_size(basis_points)}
    return seen | {
        "poses": 16,
        "local": 3 * effectors.POINTS,
        "contact": effectors.CONTACTS,
        "held": 2,
        "known": 2,
    }


def split_blocks(rows: np.ndarray, blocks: dict[str, int]) -> dict[str, np.ndarray]:
    return dict(zip(blocks, np.split(rows, np.cumsum(list(blocks.values()))[:-1], -1), strict=True))


def task_clips(take: Take, basis_points: int) -> tuple[list[Clip], list[Clip]]:
    """The object model's clips, and the end-effector model's."""
    moves: list[Clip] = []
    holds: list[Clip] = []
    if (recorded := handling_of(take)) is not None:
        words = {"noun": take.prop_name, "caption": take.caption}
        for handling in (recorded, mirrored(recorded)):
            states = states_of(handling.prop, handling.track)
            cuts = cut_steps(handling, states)
            shape = describe_shape(handling.prop, handling.facing, basis_points)
            moves += [_step(cut, handling, states, shape, words) for cut in cuts]
            for first, last in runs(handling.holding.any((1, 2)), 2 * REACH):
                at = np.arange(max(first - REACH, 0), min(last + REACH + 1, take.frames), effectors.STRIDE)
                holds.append(_hold(at, handling, cuts, basis_points, words))
    return moves, holds


def _step(cut: Cut, handling: Handling, states: np.ndarray, shape: np.ndarray, words: dict[str, Any]) -> Clip:
    move, path = move_of(cut, handling, states)
    features = make_interp_spline(np.linspace(0, 1, len(path)), move.features(path), k=1)
    row = np.r_[features(np.linspace(0, 1, SAMPLES)).ravel(), shape, move.start, move.goal]
    notes = {"action": cut.action, "frames": move.frames, "facing": move.facing, "jointed": move.jointed}
    return Clip(row[None], words | notes)


def _hold(
    at: np.ndarray, handling: Handling, cuts: list[Cut], basis_points: int, words: dict[str, Any]
) -> Clip:
    track, holding = Track(handling.track.base[at], handling.track.part[at]), handling.holding[at]
    seen = effectors.describe(handling.prop, track, handling.facing, holding, (), basis_points)
    local, absent = effectors.to_ball(handling.points[at], seen.hand_frames), ~handling.valid.any(0)
    local[:, absent] = ABSENT[absent, None]
    layout = np.tile(seen.clip[STEP_ENCODER.size :], (len(at), 1))
    columns = (layout, seen.frames, seen.poses, local, handling.contact[at], holding.any(-1))
    rows = np.concatenate([c.reshape(len(at), -1) for c in (*columns, handling.valid[at] | absent)], 1)
    steps = [
        [cut.action, *np.searchsorted(at, [cut.first, cut.last]).tolist()]
        for cut in cuts
        if at[0] < cut.last and cut.first < at[-1]
    ]
    return Clip(rows, words | {"steps": steps})
