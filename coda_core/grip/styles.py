"""The ways of holding that the search starts from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import torch
from torch import Tensor

from ..body.hand import SPHERES_PER_FINGER, HandModel, hand_pose
from ..body.rotations import tensor
from ..body.skeleton import FINGERS


@dataclass(frozen=True)
class Style:
    name: str
    angles: Tensor  # (5, 4)
    anchor: int  # the sphere that is first laid on the surface
    touch: dict[int, float]  # spheres that should touch, and how much each matters
    cost: float  # how much less a person would choose it than a full wrap


def _sphere(finger: str, place: int) -> int:
    """Places run from 0 at the knuckle to 5 at the tip."""
    return FINGERS.index(finger) * SPHERES_PER_FINGER + place


def _touch(places: tuple[int, ...], **fingers: float) -> dict[int, float]:
    return {_sphere(f, place): weight / len(places) for f, weight in fingers.items() for place in places}


def _tucked(angles: Tensor) -> Tensor:
    """Curl the ring and little fingers out of the way."""
    tucked = angles.clone()
    tucked[2:4, 1:] = torch.tensor([62.0, 80, 40]).deg2rad()
    return tucked


def _pointing() -> Tensor:
    angles = hand_pose((58, 78, 40), (14, 16, 22, 26), 2)
    angles[FINGERS.index("index"), 1:] = torch.tensor([26.0, 16, 8]).deg2rad()
    return angles


_FOUR = {"index": 1.0, "middle": 1.0, "ring": 0.8, "pinky": 0.4}
_PALM = 5 * SPHERES_PER_FINGER  # the palm's spheres follow the fingers', nearest the middle knuckle first
_WRAP = _touch((0, 2, 4, 5), **{f: 1.5 * w for f, w in _FOUR.items()}) | _touch((5,), thumb=0.6)
_WRAP |= {_PALM: 0.5, _PALM + 1: 0.4, _PALM + 2: 0.4}
_FLAT = _touch((3, 5), **_FOUR) | _touch((5,), thumb=0.3) | {_PALM: 0.6, _PALM + 1: 0.5, _PALM + 2: 0.5}
_PADS = _touch((5,), index=1, middle=1, ring=0.5, thumb=2)
_TRIPOD = _touch((5,), index=1.2, middle=1, thumb=2)
_HOOK = _touch((2, 4, 5), **_FOUR)
_TIP, _MIDDLE = _sphere("middle", 5), _sphere("middle", 2)

STYLES = (
    Style("wrap", hand_pose((52, 74, 42), (25, 0, 18, 30), 2), _MIDDLE, _WRAP, 0.0),
    Style("wrap", hand_pose((38, 54, 32), (32, -10, 12, 25), 2), _MIDDLE, _WRAP, 0.0),
    Style("wrap", hand_pose((29, 43, 26), (38, -18, 8, 22), 2), _MIDDLE, _WRAP, 0.05),
    Style("wrap", hand_pose((18, 30, 20), (40, -24, 5, 16), 1), _MIDDLE, _WRAP, 0.15),
    Style("pinch", hand_pose((52, 34, 14), (38, 2, 6, 10)), _TIP, _PADS, 0.75),
    Style("pinch", hand_pose((42, 28, 12), (40, -5, 4, 10)), _TIP, _PADS, 0.75),
    Style("pinch", hand_pose((26, 24, 12), (40, -16, 2, 10)), _TIP, _PADS, 0.8),
    Style("pinch", _tucked(hand_pose((42, 40, 18), (34, -2, 6, 14))), _sphere("index", 5), _TRIPOD, 0.8),
    Style("pinch", hand_pose((24, 26, 14), (20, -10, 6, 18)), _sphere("thumb", 5), _TRIPOD, 0.85),
    Style("hook", hand_pose((20, 72, 42), (0, 18, 10, 14), 1), _sphere("middle", 4), _HOOK, 0.55),
    Style("hook", hand_pose((22, 48, 30), (0, 12, 8, 12), 1), _TIP, _touch((5,), **_FOUR), 0.85),
    Style("press", hand_pose((12, 16, 8), (-18, 10, 4, 8), 1), _TIP, _touch((5,), **_FOUR, thumb=0.3), 0.95),
    Style("palm", hand_pose((6, 6, 4), (-38, 4, 0, 4)), _MIDDLE, _FLAT, 0.75),
    Style("point", _pointing(), _sphere("index", 5), _touch((5,), index=1), 0.0),
)  # fmt: skip
HOLDING = torch.tensor([i for i, style in enumerate(STYLES) if style.name != "point"])
FLAT_HANDS = torch.tensor([style.name in ("palm", "press") for style in STYLES])
PRESSING = torch.tensor([i for i, style in enumerate(STYLES) if style.name == "point"])


class StyleTables(NamedTuple):
    angles: Tensor  # (styles, 5, 4)
    touch: Tensor  # (styles, S), rows sum to 1
    centres: Tensor  # (styles, S, 3)
    pads: Tensor  # (styles, S, 3)
    offsets: Tensor  # (styles, 3) where the fingers close
    costs: Tensor  # (styles,)


@lru_cache(maxsize=4)
def style_tables(model: HandModel) -> StyleTables:
    angles = torch.stack([style.angles for style in STYLES])
    touch = tensor([[style.touch.get(i, 0) for i in range(len(model.radii))] for style in STYLES])
    touch /= touch.sum(1, keepdim=True)
    centres, pads, _ = model.bent(angles)
    offsets = (touch[..., None] * (centres + 0.015 * pads)).sum(1)
    return StyleTables(angles, touch, centres, pads, offsets, tensor([style.cost for style in STYLES]))
