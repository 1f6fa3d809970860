"""The whole body's losses, shared by the noise optimisation and the polish. Each is in metres, roughly."""

from __future__ import annotations

import torch
from torch import Tensor

from ..body.arm import forearm_axes, handedness, wrist_strain
from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics, rotate
from ..body.rotations import dot, tensor, unit, yaw_turn
from ..body.skeleton import INDEX, SIDES
from ..contract import MODEL_FPS
from ..geometry.scenery import ARMS, BODIES, Solids, Tracks
from ..planning.goals import Goals

HAND_SPHERES = [1, 3, 5, 9, 11, 13, 17, 23, 26, 29, 30, 34, 38, 41, 45]  # enough to keep a free hand out
OFF_THIGH = 0.135  # metres from a thigh's middle to the wrist that hangs beside it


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
        self.stoop = ((goals.lean[:, None] - 0.15) / 0.55).clamp(0, 1)
        down = (0.08 + 0.16 * self.stoop).expand(-1, 2)
        self.thigh_spot = torch.stack(
            [(0.075 * self.outward).expand_as(down), torch.full_like(down, -0.095), -down], -1
        )
        self.thigh_hand = tensor(
            [[[0, s * 0.7, s * 0.7], [0, 0.7, -0.7], [-1, 0, 0]] for s in (1, -1)], device
        )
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
        self.trunk = figure.of("pelvis", "spine", "hip", "head")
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
        """A free hand hangs and swings against the legs. A reach's path is bent to start from there."""
        goals, busy = self.goals, self.goals.busy
        stride = ((goals.ankles - goals.ankles.flip(1)) @ self.stand)[..., 1]
        hang = [
            (0.065 * self.outward).expand_as(stride),
            -0.045 - 0.17 * stride,
            torch.full_like(stride, -0.967 * self.figure.arm),
        ]
        hanging = self.at["shoulder"].detach() + torch.stack(hang, -1) @ self.stand.mT
        # It gives way to a thigh that steps out to the side.
        knees = self.places.index_select(1, self.pairs["knee"])
        aside = (torch.lerp(self.at["hip"], knees, 0.45).detach() - hanging) @ self.stand[..., :1]
        hanging = (
            hanging
            + (aside * self.outward[:, None] + OFF_THIGH).relu()
            * self.outward[:, None]
            * self.stand[:, None, :, 0]
        )
        # In a stoop or squat the hand does not dangle: it stays by the thigh, and then rests on it.
        thighs = self.turns.index_select(1, self.pairs["hip"]).detach()
        idle = torch.lerp(
            hanging, self.at["hip"].detach() + rotate(thighs, self.thigh_spot), self.stoop[..., None]
        )
        miss = self.at["wrist"] - goals.wrists - (1 - busy[..., None]) * (idle - goals.rests)
        loss = busy * length(miss) + 0.45 * (1 - busy) * length(miss, 0.03)
        turned = length((self.hands - goals.wrist_turns).flatten(-2), 0.03)
        laid = (self.hands * self.handed - thighs @ self.thigh_hand).square().sum((-1, -2))
        return (loss + 0.06 * busy * turned + 0.02 * (1 - busy) * self.stoop * laid).mean(0).sum()

    def feet(self) -> Tensor:
        """On their footprints, with each knee over its foot."""
        goals = self.goals
        turned = (self.turns.index_select(1, self.pairs["ankle"]) - goals.foot_turns).flatten(-2)
        knees = self.turns.index_select(1, self.pairs["knee"])[..., 0] - goals.foot_turns[..., 0]
        loss = length(self.at["ankle"] - goals.ankles, 0.008) + 0.04 * length(turned, 0.1)
        return (loss + 0.08 * knees.square().sum(-1)).mean(0).sum()

    def carriage(self) -> Tensor:
        """Near the planned posture, balanced, level-shouldered and looking at the work."""
        goals, pelvis = self.goals, self.places[:, 0]
        weight = (self.figure.masses @ self.places)[:, :2]
        loss = (0.9 - 0.6 * goals.walking) * length(weight - goals.balance, 0.02)
        loss = loss + 0.3 * length(pelvis[:, :2] - goals.route[:, :2], 0.08)
        loss = loss + (0.9 - 0.6 * goals.walking) * length((pelvis[:, 2] - goals.height)[:, None], 0.02)
        spine = (unit(self.places[:, INDEX["neck"]] - pelvis)[:, None] @ self.stand)[:, 0]
        loss = loss + 0.5 * spine[:, 0].square() + 0.3 * (spine[:, 1] + goals.lean.sin()).square()
        loss = loss + 0.15 * (self.turns[:, 0, :, 0] - self.stand[..., 0]).square().sum(-1)
        head = self.turns[:, INDEX["head"]]
        aim = head[..., 1] + unit(goals.gaze - self.places[:, INDEX["head"]])
        loss = loss + 0.22 * aim.square().sum(-1) + 0.2 * head[:, 2, 0].square()
        shrug = self.body.index_select(1, self.pairs["collar"])[..., 2, 0] * self.outward
        return (loss + 0.4 * (shrug - 0.08).relu().square().sum(-1)).mean()

    def arms(self) -> Tensor:
        """Wrists at ease, and elbows low, near the body and never locked."""
        shoulder, elbow, wrist = self.at["shoulder"], self.at["elbow"], self.at["wrist"]
        working, upper, hands = self.goals.busy.square(), unit(elbow - shoulder), self.hands * self.handed
        along, inward = forearm_axes(shoulder, elbow, wrist)
        # When the elbow is straight, only the upper arm's own axes say which way it would bend.
        backward = self.turns.index_select(1, self.pairs["shoulder"])[..., 1]
        inward = unit(inward * (along - upper).norm(dim=-1, keepdim=True) - 0.1 * backward)
        strain = wrist_strain(hands, along, inward)
        loss = (0.004 + 0.012 * working) * strain + 0.08 * (strain - 2.2).relu()
        loss = loss + 0.5 * (0.42 - dot(hands[..., 0], along)).relu()
        loss = loss + 1.5 * (dot(upper, along) - 0.975).relu()
        raised = elbow[..., 2] - (shoulder[..., 2] + wrist[..., 2]) / 2 + 0.06
        folded = (3.2 - 10 * (wrist - shoulder).detach().norm(dim=-1)).clamp(
            0, 1
        )  # as with a hand at the face
        loss = loss + 0.7 * folded * (elbow[..., 2] - shoulder[..., 2] + 0.13).relu()
        out, back, _ = ((elbow - shoulder) @ self.stand).unbind(-1)
        loss = loss + 4 * working * raised.relu().square() + 4 * (back - 0.07).relu().square()
        return (loss + 3 * (out * self.outward - 0.1).relu().square()).mean(0).sum()

    def smoothness(self) -> Tensor:
        return 4e-4 * (self.places.diff(n=2, dim=0) * MODEL_FPS**2).square().sum(-1).mean()

    def penetration(self, look_again: bool) -> Tensor:
        """Spheres against the scenery, the floor and each other.

        The scenery is held as one plane a sphere, so only steps that `look_again` leave the device.
        """
        hands = self.hand_spheres @ self.hands.mT + self.at["wrist"][:, :, None]
        spheres = torch.cat([self.figure.spheres(self.turns, self.places), hands.flatten(1, 2)], 1)
        if look_again or self.planes is None:
            self.planes = self._planes(spheres.detach())
        normals, offsets = self.planes
        depth = (self.radii + self.margins - dot(spheres, normals) - offsets).relu() * self.counted
        limbs, trunk = spheres.index_select(1, self.limbs), spheres.index_select(1, self.trunk)
        inside = (self.apart - torch.cdist(limbs, trunk)).relu()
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
