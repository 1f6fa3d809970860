"""The whole body's losses, shared by the noise optimisation and the polish. Each is in metres, roughly."""

from __future__ import annotations

import torch
from torch import Tensor

from ..body.arm import forearm_axes, handedness, wrist_strain
from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics
from ..body.rotations import dot, tensor, unit, yaw_turn
from ..body.skeleton import ARM, INDEX, SIDES, SPINE
from ..contract import MODEL_FPS
from ..geometry.scenery import ARMS, BODIES, Solids, Tracks
from ..planning.goals import Goals, performance_of

HAND_SPHERES = [1, 3, 5, 9, 11, 13, 17, 23, 26, 29, 30, 34, 38, 41, 45]  # enough to keep a free hand out
FOOTHOLD = 0.035  # metres that the weight may stray from the line between the feet
TRUNK = [INDEX[name] for name in ("pelvis", *SPINE, "neck", "head", "left_collar", "right_collar")]


def length(vectors: Tensor, soft: float = 0.004) -> Tensor:
    """Like the norm over the last axis, but smooth at zero."""
    return (vectors.square().sum(-1) + soft * soft).sqrt()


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
        self.apart = self.radii[self.limbs, None] + self.radii[self.trunk]
        self.legs = figure.of("knee", "hip").view(2, -1)
        self.planes: tuple[Tensor, Tensor] | None = None

    def pose(self, pelvis: Tensor, body: Tensor) -> None:
        """Set the motion that the losses measure: pelvis (T, 3) and rotations (T, 22, 3, 3)."""
        self.body = body
        self.turns, self.places = forward_kinematics(body, pelvis, self.figure.rest)
        self.at = {
            name: self.places.index_select(1, self.pairs[name])
            for name in ("hip", "ankle", "shoulder", "elbow", "wrist")
        }
        self.hands = self.turns.index_select(1, self.pairs["wrist"])

    def wrists(self) -> Tensor:
        """A busy hand is on its path, and a free one goes with its shoulder as it was performed."""
        goals, busy = self.goals, self.goals.busy
        wrists, shoulders = (
            self.performed_places.index_select(1, self.pairs[n]) for n in ("wrist", "shoulder")
        )
        idle = self.at["shoulder"].detach() + wrists - shoulders
        miss = self.at["wrist"] - torch.lerp(idle, goals.wrists, busy[..., None])
        loss = busy * length(miss) + 0.3 * (1 - busy) * length(miss, 0.04)
        turned = length((self.hands - goals.wrist_turns).flatten(-2), 0.03)
        return (loss + 0.06 * busy * turned).mean(0).sum()

    def feet(self) -> Tensor:
        """On their footprints, with each knee pointing as it was performed."""
        goals, knees = self.goals, self.pairs["knee"]
        turned = (self.turns.index_select(1, self.pairs["ankle"]) - goals.foot_turns).flatten(-2)
        swivel = (self.turns.index_select(1, knees) - self.performed_turns.index_select(1, knees))[..., 0]
        loss = length(self.at["ankle"] - goals.ankles, 0.012) + 0.04 * length(turned, 0.1)
        return (loss + 0.15 * swivel.square().sum(-1)).mean(0).sum()

    def carriage(self) -> Tensor:
        """Hips, trunk and head near the performance, and the weight of a standing body over its feet."""
        goals, head = self.goals, INDEX["head"]
        astray = length((self.figure.masses @ self.places)[:, :2] - goals.balance) - FOOTHOLD
        loss = 1.5 * (1 - goals.walking) * (length(astray.relu()[:, None], 0.01) - 0.01)
        loss = loss + (0.3 + 0.5 * goals.walking) * length(self.places[:, 0] - self.performed.pelvis, 0.04)
        bent = (self.body - self.performed.body).index_select(1, self.trunk_joints).square().sum((1, 2, 3))
        return (
            loss + 0.2 * bent + 0.15 * (self.turns - self.performed_turns)[:, head].square().sum((1, 2))
        ).mean()

    def arms(self) -> Tensor:
        """A free arm as it was performed; a working one with an easy wrist and a low, unlocked elbow."""
        shoulder, elbow, wrist = self.at["shoulder"], self.at["elbow"], self.at["wrist"]
        working, upper, hands = self.goals.busy.square(), unit(elbow - shoulder), self.hands * self.handed
        along, inward = forearm_axes(shoulder, elbow, wrist)
        # When the elbow is straight, only the upper arm's own axes say which way it would bend.
        backward = self.turns.index_select(1, self.pairs["shoulder"])[..., 1]
        inward = unit(inward * (along - upper).norm(dim=-1, keepdim=True) - 0.1 * backward)
        strain = wrist_strain(hands, along, inward)
        loss = 0.016 * strain + 0.08 * (strain - 2.2).relu()
        loss = loss + 0.5 * (0.42 - dot(hands[..., 0], along)).relu()
        loss = loss + 1.5 * (dot(upper, along) - 0.975).relu()
        raised = elbow[..., 2] - (shoulder[..., 2] + wrist[..., 2]) / 2 + 0.06
        folded = (3.2 - 10 * (wrist - shoulder).detach().norm(dim=-1)).clamp(
            0, 1
        )  # as with a hand at the face
        loss = loss + 0.7 * folded * (elbow[..., 2] - shoulder[..., 2] + 0.13).relu()
        out, back, _ = ((elbow - shoulder) @ self.stand).unbind(-1)
        loss = loss + 4 * raised.relu().square() + 4 * (back - 0.07).relu().square()
        loss = loss + 3 * (out * self.outward - 0.1).relu().square()
        bent = (self.body - self.performed.body).index_select(1, self.arm_joints).square().sum((2, 3))
        return (
            (working * loss + 0.08 * (1 - self.goals.busy) * bent.unflatten(1, (2, -1)).sum(2)).mean(0).sum()
        )

    def smoothness(self) -> Tensor:
        """Of the change from the performance, whose own briskness is a person's."""
        return (
            4e-4
            * ((self.places - self.performed_places).diff(n=2, dim=0) * MODEL_FPS**2).square().sum(-1).mean()
        )

    def penetration(self, look_again: bool) -> Tensor:
        """Spheres against the scenery, the floor and each other.

        The scenery is held as one plane a sphere, so only steps that `look_again` leave the device.
        """
        hands = self.hand_spheres @ self.hands.mT + self.at["wrist"][:, :, None]
        spheres = torch.cat([self.figure.spheres(self.turns, self.places), hands.flatten(1, 2)], 1)
        limbs, trunk = spheres.index_select(1, self.limbs), spheres.index_select(1, self.trunk)
        inside = (self.apart - torch.cdist(limbs, trunk)).relu()
        if look_again or self.planes is None:
            self.planes = self._planes(spheres.detach())
        normals, offsets = self.planes
        depth = (self.radii + self.margins - dot(spheres, normals) - offsets).relu() * self.counted
        left, right = (spheres.index_select(1, leg) for leg in self.legs)
        thickness = self.radii[self.legs[0], None] + self.radii[self.legs[1]]
        crossed = (0.85 * thickness - torch.cdist(left, right)).relu()
        total = (length(depth[..., None], 0.008) - 0.008).sum()
        total = total + (12 * inside.square() + 0.6 * (inside - 0.012).relu()).sum()
        return (total + 4 * crossed.square().sum()) / len(spheres)

    def _planes(self, spheres: Tensor) -> tuple[Tensor, Tensor]:
        points, count = spheres.cpu().numpy(), len(self.figure.radii)
        found = (
            self.scenery.nearest(points[:, :count], self.track, BODIES, floor=False),
            self.scenery.nearest(points[:, count:], self.track, ARMS),
        )
        distance, normals = (
            torch.cat([torch.from_numpy(a) for a in pair], 1).to(spheres.device)
            for pair in zip(*found, strict=True)
        )
        return normals, distance - dot(spheres, normals)
