"""A cup can meet the lips with any part of its rim, so it is turned to suit the grip that it has got."""

from __future__ import annotations

import numpy as np
import torch

from ..body.figure import Figure
from ..geometry.rigid import compose, transform, yaw
from ..geometry.world import World
from ..grip.grip import held_hand
from ..planning.stance_cost import StanceCost
from ..planning.walking import planar
from .beats import Beat, Grasp

SPINS = np.radians(np.arange(-120, 121, 10))
RISING = 0.6  # the sine of the slope at which fingers point when the elbow is low


def spin_to_suit(world: World, figure: Figure, beat: Beat, grasp: Grasp) -> None:
    """Turns the thing in the beat about the upright line through the middle of its top."""
    vertices, poses = world.shapes[grasp.thing].mesh.vertices, beat.poses[grasp.thing]
    top = vertices[vertices[:, 2] > vertices[:, 2].max() - 0.03 * np.ptp(vertices[:, 2])]
    centre = (top.min(0) + top.max(0)) / 2
    spins = compose(yaw(SPINS), centre - yaw(SPINS) @ centre)
    tried = (np.linalg.inv(planar(beat.spot)) @ poses[[0, beat.frames // 2], None] @ spins).reshape(-1, 4, 4)
    pricing, cost = StanceCost(world, figure, {}, tried, 0.0), np.zeros(len(tried))
    for grip in grasp.grips:
        turns, wrists, _ = held_hand(world, grip, {grasp.thing: tried})
        strain, arm = pricing.arm_strain(grip.side, torch.zeros(len(tried), dtype=torch.long), wrists, turns)
        points = torch.cat([arm[:, :2], wrists[:, None]], 1)
        inside = (pricing.radii - torch.cdist(points, pricing.spheres[0])).relu().amax((1, 2))
        cost += (0.5 * strain + 25 * inside + 4 * (RISING - turns[:, 2, 0]).relu()).numpy()
    cost += 40 * transform(tried, vertices[:: 1 + len(vertices) // 500])[..., 1].max(
        1
    )  # no handle in the face
    beat.poses[grasp.thing] = poses @ spins[cost.reshape(2, -1).sum(0).argmin()]
