"""How a hand lets go: how far it opens and which way it leaves. Reversed, this is how it arrives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ..body.hand import OPEN, HandModel
from ..body.rotations import dot, tensor, unit
from ..geometry.rigid import transform
from ..geometry.scenery import FINGERS, Solids, Tracks
from .grip import Grip
from .hands import MM, overlap_cost

DIRECTIONS = 48
OPENINGS = (0.1, 0.3, 0.55, 0.8)
DISTANCES = (0.0, 0.008, 0.02, 0.04, 0.065, 0.1)


@dataclass(frozen=True)
class Retreat:
    direction: Tensor  # (3,) unit, in the world
    angles: Tensor  # (5, 4) of the opened hand


def find_retreat(
    scenery: Solids, model: HandModel, grip: Grip, moment: Tracks, value: float, toward: np.ndarray
) -> Retreat:
    """The freest way out at one `moment` of the track, preferring the world direction `toward`."""
    pose = moment[grip.target][0]
    turn, wrist, angles = grip.at(np.array([value]))
    openings, distances = tensor(OPENINGS), tensor(DISTANCES)
    opened = torch.lerp(angles, OPEN, openings[:, None, None])
    stages = torch.lerp(angles, opened[:, None], (0.5 + distances / 0.03).clamp(max=1)[:, None, None])
    spheres = tensor(transform(pose, (model.bent(stages)[0] @ turn[0].T + wrist).numpy()))
    heights, around = np.linspace(-1, 1, DIRECTIONS), np.arange(DIRECTIONS) * 2.39996
    ring = np.sqrt(1 - heights**2)
    directions = tensor(np.c_[ring * np.cos(around), ring * np.sin(around), heights])
    moved = spheres + directions[:, None, None, None] * distances[:, None, None]
    distance = scenery.clearance(moved.reshape(1, -1, 3).numpy(), moment, FINGERS)
    gaps = torch.from_numpy(distance).view(moved.shape[:-1]) - model.radii
    cost = overlap_cost(gaps - 0.08 * distances[:, None], 2 * MM).sum(-1)
    cost += 2.0 * (1 - dot(directions, unit(tensor(toward))))[:, None] + 2.0 * (openings - 0.55).abs()
    way, opening = divmod(int(cost.argmin()), len(OPENINGS))
    return Retreat(directions[way], opened[opening])
