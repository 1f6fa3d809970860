"""A hand's hold on a solid, and where that puts the hand as the solid moves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..body.rotations import small_turn, tensor
from ..geometry.scenery import Solids, Tracks
from ..geometry.tracks import joint_track


class Span(NamedTuple):
    """The joint values over which a grip holds."""

    low: float
    high: float
    ajar: float  # below this value the part is so nearly shut that fingers cannot be behind it

    def shares(self, values: np.ndarray) -> Tensor:
        """(T, 2) how much of a grip's roll, and of its yielding to a shut part, applies at `values` (T,)."""
        values = values - np.round((values - (self.low + self.high) / 2) / math.tau) * math.tau  # whole turns
        rolled = np.clip((values - (self.low + self.high) / 2) / max(self.high - self.low, 1e-6), -0.5, 0.5)
        shut = np.clip((self.ajar - values) / max(self.ajar - self.low, 1e-6), 0, 1)
        return tensor(np.c_[rolled, shut**2 * (self.ajar > self.low)])


@dataclass(frozen=True)
class Grip:
    """A hand in the frame of the solid that it holds."""

    side: str
    target: str
    style: int  # in STYLES
    turn: Tensor  # (3, 3) as `wrist_strain` takes it, so mirrored for a right hand
    centre: Tensor  # (3,) where the fingers close
    offset: Tensor  # (3,) the same point in hand space
    angles: Tensor  # (5, 4)
    roll: Tensor  # (2, 26) changes of centre, turn and angles, by `Span.shares`
    span: Span
    cost: float

    def at(self, values: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
        """Hand turns (T, 3, 3), wrist positions (T, 3) and angles (T, 5, 4) at joint values (T,)."""
        change = self.span.shares(values) @ self.roll
        turn = small_turn(change[:, 3:6]) @ self.turn
        wrist = self.centre + change[:, :3] - turn @ self.offset
        return turn, wrist, self.angles + change[:, 6:].view(-1, 5, 4)

    def moved(self, pose: Tensor, opening: float = 0.0) -> Grip:
        """After a rigid motion (4, 4) in the solid's frame, and at joint values greater by `opening`."""
        turn, span = pose[:3, :3], Span(*(value + opening for value in self.span))
        roll = torch.cat([self.roll[:, :3] @ turn.T, self.roll[:, 3:6] @ turn.T, self.roll[:, 6:]], 1)
        return replace(
            self, turn=turn @ self.turn, centre=turn @ self.centre + pose[:3, 3], roll=roll, span=span
        )


def held_hand(scenery: Solids, grip: Grip, track: Tracks) -> tuple[Tensor, Tensor, Tensor]:
    """A grip's world turns (T, 3, 3), wrist positions (T, 3) and angles (T, 5, 4) along `track`."""
    poses = tensor(track[grip.target])
    turn, wrist, angles = grip.at(joint_track(scenery, track, grip.target))
    return poses[:, :3, :3] @ turn, (poses[:, :3, :3] @ wrist[..., None])[..., 0] + poses[:, :3, 3], angles
