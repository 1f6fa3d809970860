"""The feet alone for a route, as the starter's body prior would take it with idle hands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..body.figure import figure_of
from ..body.posing import MIDFOOT
from ..body.skin import Skin
from ..geometry.rigid import yaw
from ..geometry.scenery import Solids, Tracks
from ..pack import guided_prior
from ..retired import retired
from .brief import Brief
from .footing import FOOT_POINTS, FOOT_ROOM  # noqa: F401 (released here)
from .performance import Surroundings, perform
from .planting import HEEL, Feet, Kept, standing_on  # noqa: F401 (released here)
from .posture import straddle
from .route import Route

POSED_FRAMES = 6  # for which the feet keep to a start pose
DRAWS = 3
__getattr__ = retired(
    __name__, STEP_FRAMES=17, LONGEST_STEP=0.55, WIDEST_STEP=0.18, WIDEST_TURN=np.radians(45),
    SWING_SHARE=0.72, NARROWEST=0.15, SQUAT_AHEAD=120, ODD_FOOTING=0.14,
)  # fmt: skip


@dataclass(frozen=True)
class Footstep:
    """For scripts; the solver knows only `Feet`."""

    foot: int
    lifts: float
    lands: float
    spot: np.ndarray  # (3,) the ankle's x and y, and the foot's heading


def starting_on(skin: Skin, prints: np.ndarray | None, frames: int) -> Kept | None:
    """prints: (2, 3) those of a start pose, which stay exactly where they are."""
    return (
        None if prints is None else Kept(standing_on(skin, prints, frames), np.arange(frames) < POSED_FRAMES)
    )


def overlaid(under: Kept | None, over: Kept | None) -> Kept | None:
    if under is None or over is None:
        return under or over
    parts = [np.copy(part) for part in vars(under.feet).values()]
    for part, theirs in zip(parts, vars(over.feet).values(), strict=True):
        part[over.frames] = theirs[over.frames]
    return Kept(Feet(*parts), under.frames | over.frames)


def easy_prints(spot: np.ndarray) -> np.ndarray:
    """(2, 3) of someone who stands at ease on `spot` (3,)."""
    apart, toe_out = straddle(np.zeros(()))
    sides = np.array([1, -1])
    ankles = np.c_[sides * apart, [MIDFOOT] * 2] @ yaw(spot[2])[:2, :2].T + spot[:2]
    return np.c_[ankles, spot[2] + sides * toe_out]


def plan_feet(
    skin: Skin, route: Route, stagger: float, scenery: Solids, track: Tracks, first: np.ndarray | None = None
) -> Feet:
    """Each `stagger` gives another performance. first: (2, 3) the footprints of a given start pose."""
    brief = Brief.to_walk(route, starting_on(skin, first, len(route.spots)))
    return perform(
        guided_prior(), figure_of(skin), brief, Surroundings(scenery, track), hash(stagger), DRAWS
    )[1]


def replan_feet(skin: Skin, route: Route, stagger: float, earlier: Feet, window: np.ndarray) -> Feet:
    """`earlier`, with new steps inside each run of `window` (T,) that join its footprints at both ends."""
    brief = Brief.to_walk(route, Kept(earlier, ~window))
    return perform(guided_prior(), figure_of(skin), brief, None, hash(stagger), DRAWS)[1]
