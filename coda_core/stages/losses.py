"""The whole body's losses, shared by the noise optimisation and the polish. Each is in metres, roughly."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from ..body.arm import handedness, strain_of
from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics
from ..body.rotations import dot, tensor, unit, yaw_turn
from ..body.skeleton import ARM, INDEX, SIDES, SPINE
from ..contract import MODEL_FPS
from ..geometry.scenery import ARMS, BODIES, Solids, Tracks
from ..numerics.lengths import constant, overlap_cost
from ..numerics.lengths import length as length  # a released name
from ..numerics.tangents import Tangents
from ..planning.goals import Goals, performance_of

HAND_SPHERES = [1, 3, 5, 9, 11, 13, 17, 23, 26, 29, 30, 34, 38, 41, 45]  # enough to keep a free hand out
FOOTHOLD = 0.035  # metres that the weight may stray from the line between the feet
TURNED = ("knee", "ankle", "shoulder", "wrist")  # the pairs whose rotations the losses measure
NEAR_PAIRS = 48  # of the body's own spheres, in a frame, that are kept apart between two looks
TRUNK = [INDEX[name] for name in ("pelvis", *SPINE, "neck", "head", "left_collar", "right_collar")]


class Losses:
    def __init__(self, figure: Figure, goals: Goals, scenery: Solids, track: Tracks) -> None:
        self.figure, self.goals, self.scenery, self.track = figure, goals, scenery, track
        device = figure.rest.device
        names = ("hip", "knee", "ankle", "shoulder", "elbow", "wrist", "collar")
        self.pairs = {name: torch.tensor(both(name), device=device) for name in names}
        self.handed = torch.stack([handedness(side, device) for side in SIDES])[:, None]
        self.outward = self.handed[:, 0, 0]
        self.stand = yaw_turn(goals.route[:, 2])
        self.performed = performance_of(figure, goals)
        self.rise = torch.zeros_like(self.performed.pelvis)
        if scenery.terrain.ground:
            self.rise = tensor(scenery.terrain.rise(self.performed.spots.cpu().numpy()), device)
        self.performed_turns, self.performed_places = forward_kinematics(
            self.performed.body, self.performed.pelvis, figure.rest
        )
        self.trunk_joints = torch.tensor(TRUNK, device=device)
        self.arm_joints = torch.tensor([both(name) for name in ARM], device=device).T.flatten()
        models = [figure.hand(side) for side in SIDES]
        spheres = [m.posed(goals.fingers[:, i])[0][:, HAND_SPHERES] for i, m in enumerate(models)]
        self.hand_spheres = torch.stack(spheres, 1)
        hand_radii = models[0].radii[HAND_SPHERES].repeat(2)
        self.radii = torch.cat([figure.radii, hand_radii])
        # A hand on its path is already clear, and may touch.
        free = (1 - goals.busy**4).repeat_interleave(len(HAND_SPHERES), 1)
        self.counted = torch.cat([torch.ones(len(free), len(figure.radii), device=device), free], 1)
        self.margins = torch.cat([0.02 - 0.014 * (figure.radii < 0.045), 0.02 + 0 * hand_radii])
        hands = len(figure.radii) + torch.arange(len(hand_radii), device=device)
        self.limbs = torch.cat([figure.of("elbow"), figure.of("shoulder")[2::3], hands[1::2]])
        self.trunk = figure.of("pelvis", "spine", "hip", "knee", "head")
        self.legs = figure.of("knee", "hip").view(2, -1)
        self.planes = Tangents()
        self._near: tuple[Tensor, Tensor, Tensor, Tensor] | None = None
        self._prepare()

    def _prepare(self) -> None:
        """What the losses need of the goals and the performance, which no step changes."""
        busy, device = self.goals.busy, self.goals.busy.device
        self._limbs = torch.cat(list(self.pairs.values()))
        self._ends = torch.cat(
            [*(self.pairs[name] for name in TURNED), self._limbs.new_tensor([INDEX["head"]])]
        )
        places, turns = self._picked(self.performed_turns, self.performed_places)
        self._idle, self._performed_ends = places["wrist"] - places["shoulder"], turns
        self._free, self._working = 0.3 * (1 - busy), busy.square()
        self._standing, self._hips = 1.5 * (1 - self.goals.walking), 0.3 + 0.5 * self.goals.walking
        joints = torch.eye(self.performed.body.shape[1], device=device)
        self._in_trunk = 0.2 * joints[self.trunk_joints].sum(0)
        self._in_arms = 0.08 * (1 - busy) @ joints[self.arm_joints].view(2, -1, len(joints)).sum(1)
        self._sides = torch.stack([self.outward, torch.ones_like(self.outward)], 1)
        self._wanted = self.radii + self.margins
        limbs, legs = torch.cartesian_prod(self.limbs, self.trunk), torch.cartesian_prod(*self.legs)
        first, second = torch.cat([limbs, legs]).T
        # For a limb in the trunk and for crossed legs: the share of the radii, and the weights of the loss.
        terms = constant(((1.0, 12.0, 0.6), (0.85, 4.0, 0.0)), device)
        terms = torch.cat([terms[0].expand(len(limbs), 3), terms[1].expand(len(legs), 3)]).T
        self._pairs = first, second, terms[0] * (self.radii[first] + self.radii[second]), terms[1:]

    def _picked(self, turns: Tensor, places: Tensor) -> tuple[dict[str, Tensor], dict[str, Tensor]]:
        """Each pair's places, and the rotations of those that are TURNED, and of the head."""
        at, turned = (
            places.index_select(1, self._limbs).split(2, 1),
            turns.index_select(1, self._ends).split(2, 1),
        )
        return dict(zip(self.pairs, at, strict=True)), dict(zip((*TURNED, "head"), turned, strict=True))

    def pose(self, pelvis: Tensor, body: Tensor) -> None:
        """Set the motion that the losses measure: pelvis (T, 3) and rotations (T, 22, 3, 3)."""
        self.pelvis, self.body = pelvis, body
        self.turns, self.places = forward_kinematics(body, pelvis, self.figure.rest)
        self.at, self.turned = self._picked(self.turns, self.places)
        self.hands = self.turned["wrist"]
        self._bent = (body - self.performed.body).square().sum((2, 3))

    def wrists(self) -> Tensor:
        """A busy hand is on its path, and a free one goes with its shoulder as it was performed."""
        goals, busy = self.goals, self.goals.busy
        miss = self.at["wrist"] - torch.lerp(
            self.at["shoulder"].detach() + self._idle, goals.wrists, busy[..., None]
        )
        working = length(miss).add(length((self.hands - goals.wrist_turns).flatten(-2), 0.03), alpha=0.06)
        return _over_time((busy * working).addcmul(self._free, length(miss, 0.04)))

    def feet(self) -> Tensor:
        """On their footprints, with each knee pointing as it was performed."""
        turned = length((self.turned["ankle"] - self.goals.foot_turns).flatten(-2), 0.1)
        swivel = (self.turned["knee"] - self._performed_ends["knee"])[..., 0].square().sum(-1)
        loss = length(self.at["ankle"] - self.goals.ankles, 0.012)
        return _over_time(loss.add(turned, alpha=0.04).add(swivel, alpha=0.15))

    def carriage(self) -> Tensor:
        """Hips, trunk and head near the performance, and the weight of a standing body over its feet."""
        weight = (self.figure.masses[:, None] * self.places).sum(1)
        astray = (length(weight[:, :2] - self.goals.balance) - FOOTHOLD).relu()
        loss = self._standing * (length(astray[:, None], 0.01) - 0.01)
        loss = loss.addcmul(self._hips, length(self.pelvis - self.performed.pelvis, 0.04))
        head = (self.turned["head"] - self._performed_ends["head"]).square().sum((1, 2, 3))
        return loss.addmv(self._bent, self._in_trunk).add(head, alpha=0.15).mean()

    def arms(self) -> Tensor:
        """A free arm as it was performed; a working one with an easy wrist and a low, unlocked elbow."""
        upper, lower = self.at["elbow"] - self.at["shoulder"], self.at["wrist"] - self.at["elbow"]
        down, along = unit(torch.stack([upper, lower])).unbind()
        straight = dot(down, along)
        inward = unit(along * straight[..., None] - down) * length(along - down, 1e-6)[..., None]
        # When the elbow is straight, only the upper arm's own axes say which way it would bend.
        inward = unit(inward.sub(self.turned["shoulder"][..., 1], alpha=0.1))
        axes = torch.stack([along, inward], -2) @ (self.hands * self.handed)
        strain = strain_of(axes)
        level, lift = upper.bmm(self.stand).split(2, -1)
        raised = (lift - lower[..., 2:]).mul(0.5).add(0.06)
        soft = torch.cat([level * self._sides - constant((0.1, 0.07), lift.device), raised], -1).relu()
        hard = torch.stack([strain - 2.2, 0.42 - axes[..., 0, 0], straight - 0.975], -1).relu()
        weights = constant(((3.0, 4.0, 4.0), (0.08, 0.5, 1.5)), lift.device)
        loss = (soft.square() * weights[0]).addcmul(hard, weights[1]).sum(-1).add(strain, alpha=0.016)
        with torch.no_grad():  # as with a hand at the face
            folded = (3.2 - 10 * length(upper + lower, 0.0)).clamp(0, 1)
        loss = loss.addcmul(folded, (lift[..., 0] + 0.13).relu(), value=0.7)
        return ((self._working * loss).sum() + (self._in_arms * self._bent).sum()) / len(loss)

    def smoothness(self) -> Tensor:
        """Of the change from the performance, whose own briskness is a person's."""
        return (3 * 4e-4 * MODEL_FPS**4) * jolt(self.places - self.performed_places)

    def penetration(self, look_again: bool) -> Tensor:
        """Spheres against the scenery, the floor and each other.

        The scenery is held as one plane a sphere, so only steps that `look_again` leave the device.
        """
        hands = self.hand_spheres @ self.hands.mT + self.at["wrist"][:, :, None]
        spheres = torch.cat([self.figure.spheres(self.turns, self.places), hands.flatten(1, 2)], 1)
        if look_again or self._near is None:
            self.planes.at_step(0)
            self._near = self._near_pairs(spheres.detach())
        room = self.counted * (self.planes("scenery", spheres, self._look)[0] - self._wanted)
        first, second, apart, weights = self._near
        flat = spheres.view(-1, 3)
        inside = (apart - length(flat.index_select(0, first) - flat.index_select(0, second), 1e-6)).relu()
        within = (weights[0] * inside.square()).addcmul(weights[1], (inside - 0.012).relu()).sum()
        return within.add(overlap_cost(room, 0.008).sum(), alpha=0.008) / len(spheres)

    def _near_pairs(self, spheres: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """In each frame the pairs of the body's own spheres that are nearest to meeting, and their terms."""
        first, second, apart, weights = self._pairs
        gaps = torch.cdist(spheres, spheres)[:, first, second] - apart
        picked = gaps.topk(NEAR_PAIRS, largest=False, sorted=False).indices
        frames = torch.arange(len(spheres), device=spheres.device)[:, None] * spheres.shape[1]
        ends = [(frames + end[picked]).flatten() for end in (first, second)]
        return ends[0], ends[1], apart[picked.flatten()], weights[:, picked.flatten()]

    def _look(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count = len(self.figure.radii)
        found = (
            self.scenery.nearest(points[:, :count], self.track, BODIES, floor=False),
            self.scenery.nearest(points[:, count:], self.track, ARMS),
        )
        distance, normals = (np.concatenate(pair, 1) for pair in zip(*found, strict=True))
        return distance, normals


def _over_time(loss: Tensor) -> Tensor:
    """The mean over frames of the sum over sides, for (T, 2)."""
    return 2 * loss.mean()


def jolt(points: Tensor) -> Tensor:
    """The mean square of the second differences along the first axis."""
    return points.diff(n=2, dim=0).square().mean()
