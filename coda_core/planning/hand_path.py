"""A hand's course over the clip, and the arm that it is planned for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from torch import Tensor

from ..body.arm import handedness
from ..body.figure import Figure
from ..body.hand import RELAXED
from ..body.rotations import tensor
from ..body.skeleton import INDEX
from ..geometry.scenery import Solids, Tracks
from .posture import pose_posture
from .route import Route


@dataclass(frozen=True)
class HandPath:
    turn: Tensor  # (T, 3, 3) as `wrist_strain` takes it
    wrist: Tensor  # (T, 3)
    angles: Tensor  # (T, 5, 4)
    weight: Tensor  # (T,) 0 where the arm is free, 1 where the hand must be exactly here
    holding: Tensor  # (T,) bool
    rest: Tensor  # (T, 3) where the plan supposed the free wrist to hang


class End(NamedTuple):
    """Where a reach starts or stops, in every frame, since the prop and the body may be moving."""

    turn: Tensor  # (T, 3, 3)
    wrist: Tensor  # (T, 3)
    angles: Tensor  # (T, 5, 4)
    opened: Tensor  # (5, 4)
    way: Tensor | None  # (3,) the way out of a grip; None for a hand at rest


class Arm:
    """One arm of a body that goes along `route` in the planned postures, and what it must keep clear of."""

    def __init__(self, scenery: Solids, figure: Figure, track: Tracks, route: Route, side: str) -> None:
        self.scenery, self.track, self.route, self.side = scenery, track, route, side
        self.model, self.frames = figure.hand("left"), len(route.spots)
        turns, places = pose_posture(figure, route.postures)
        stand, wrist = tensor(route.stands), INDEX[f"{side}_wrist"]
        world = places @ stand[:, :3, :3].mT + stand[:, None, :3, 3]
        self.shoulder = world[:, INDEX[f"{side}_shoulder"]]
        trunk = figure.of("pelvis", "spine", "hip")
        self.trunk = figure.spheres(turns, places)[:, trunk] @ stand[:, :3, :3].mT + stand[:, None, :3, 3]
        self.trunk_radii, self.half_arm = figure.radii[trunk], figure.arm / 2
        turn = stand[:, :3, :3] @ turns[:, wrist] * handedness(side)
        self.rest = End(turn, world[:, wrist], RELAXED.expand(self.frames, 5, 4), RELAXED, None)
