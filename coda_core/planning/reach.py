"""Each hand's whole course: at rest, opening on the way in, holding, letting go and withdrawing."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.arm import handedness
from ..body.figure import Figure
from ..body.hand import HIGHEST, LOWEST, RELAXED, hand_model
from ..body.rotations import blend, small_turn, tensor
from ..body.skeleton import INDEX
from ..contract import Track
from ..curves import ease, smooth
from ..descent import descend
from ..geometry.rigid import yaw
from ..geometry.scenery import FINGERS, HANDS, Scenery, frames_of
from ..grip.fit import UNITS
from ..grip.hands import MM, follow, overlap_cost
from ..grip.retreat import find_retreat
from ..grip.task import Grip, openings
from .holds import Hold, free_hands
from .posture import pose_posture
from .route import REACH_FRAMES, Route
from .stance import held_hand
from .walking import planar

CLOSING_FRAMES = 5


@dataclass(frozen=True)
class HandPath:
    turn: Tensor  # (T, 3, 3) as `wrist_strain` takes it
    wrist: Tensor  # (T, 3)
    angles: Tensor  # (T, 5, 4)
    weight: Tensor  # (T,) 0 where the arm is free, 1 where the hand must be exactly here
    holding: Tensor  # (T,) bool


class _End(NamedTuple):
    """Where a reach starts or stops, in every frame, since the prop and the body may be moving."""

    turn: Tensor
    wrist: Tensor
    angles: Tensor
    opened: Tensor  # (5, 4)
    way: Tensor | None  # (3,) the way out of a grip; None for a hand at rest


class ReachPlanner:
    def __init__(self, scenery: Scenery, figure: Figure, track: Track, route: Route, side: str) -> None:
        self.scenery, self.track, self.route, self.side = scenery, track, route, side
        self.model, self.frames = hand_model("left"), len(route.spots)
        turns, places = pose_posture(figure, route.postures)
        stand, wrist = tensor(planar(route.spots)), INDEX[f"{side}_wrist"]
        world = places @ stand[:, :3, :3].mT + stand[:, None, :3, 3]
        self.shoulder = world[:, INDEX[f"{side}_shoulder"]]
        turn = stand[:, :3, :3] @ turns[:, wrist] * handedness(side)
        self.rest = _End(turn, world[:, wrist], RELAXED.expand(self.frames, 5, 4), RELAXED, None)

    def plan(self, holds: list[Hold], arcs: np.ndarray | None, steps: int) -> HandPath:
        """`arcs` (T, 3) is a proposed wrist path, whose bulge the reaches take over."""
        own = [(hold, grip) for hold in free_hands(holds) for grip in hold.grips if grip.side == self.side]
        path = HandPath(
            *(a.clone() for a in self.rest[:3]), torch.zeros(self.frames), torch.zeros(self.frames).bool()
        )
        for hold, grip in own:
            for into, values in zip(
                (path.turn, path.wrist, path.angles), held_hand(self.scenery, grip, self.track), strict=True
            ):
                into[hold.frames] = values[hold.frames]
            path.weight[hold.frames], path.holding[hold.frames] = 1, True
        for before, after in itertools.pairwise([None, *own, None]):
            first, last = before[0].last if before else 0, after[0].first if after else self.frames - 1
            leaving = self._end(before[1], first) if before else self.rest
            arriving = self._end(after[1], last) if after else self.rest
            if before and after and last - first < 1.6 * REACH_FRAMES:
                self._reach(path, leaving, arriving, first, last, arcs)
                continue
            length = min(REACH_FRAMES + CLOSING_FRAMES, (last - first) // (2 if before and after else 1))
            if before:
                self._reach(path, leaving, self.rest, first, first + length, arcs)
            if after:
                self._reach(path, self.rest, arriving, last - length, last, arcs)
        return self._cleared(path, steps)

    def _end(self, grip: Grip, frame: int) -> _End:
        moment, joint = frames_of(self.track, [frame]), self.scenery.prop.joint
        turn, wrist, angles = held_hand(self.scenery, grip, moment)
        toward = (self.shoulder[frame] - wrist[0]) * tensor([1, 1, 0.3])
        value = openings(joint, moment)[0]
        retreat = find_retreat(self.scenery, grip, moment, value, toward.numpy())
        poses = getattr(self.track, grip.target)
        since = tensor(poses @ np.linalg.inv(poses[frame]))
        wrists = since[:, :3, :3] @ wrist[0] + since[:, :3, 3]
        return _End(
            since[:, :3, :3] @ turn,
            wrists,
            angles.expand(self.frames, 5, 4),
            retreat.angles,
            retreat.direction,
        )

    def _reach(
        self, path: HandPath, a: _End, b: _End, first: int, last: int, arcs: np.ndarray | None
    ) -> None:
        """Write the freest of several arcs from `a` to `b` into `path`."""
        if last - first < 2:
            return
        span, clock = slice(first, last + 1), np.arange(last + 1 - first)
        closing = min(CLOSING_FRAMES, len(clock) // 4 + 1)
        waits = [(closing - 2) * (end.way is not None) for end in (a, b)]
        share = np.clip((clock - waits[0]) / (clock[-1] - sum(waits)), 0, 1)
        s = tensor(ease(share))[:, None]

        angles = torch.lerp(a.opened, b.opened, tensor(ease(share * 1.6 - 0.3))[:, None, None])
        weight = np.ones(len(clock))
        for end, since, gone in ((a, clock, share), (b, clock[::-1], 1 - share)):
            if end.way is None:
                weight = ease((gone - 0.05) / 0.5)
            else:
                angles += (end.angles[span] - end.opened) * tensor(1 - ease(since / (closing + 5)))[
                    :, None, None
                ]

        body = tensor(yaw(self.route.spots[first, 2])) * tensor([1 if self.side == "left" else -1, 1, 1])
        rise = abs(float(b.wrist[last, 2] - a.wrist[first, 2]))
        bows = [
            (out, back, up * rise)
            for out in (0.02, 0.16)
            for back in (-0.08, 0.06, 0.22)
            for up in (0.3, 0.9, 1.4)
        ]
        bulge = torch.zeros(len(clock), 3)
        if arcs is not None:
            proposed = tensor(arcs[span])
            bulge = (
                smooth(proposed - torch.lerp(proposed[0], proposed[-1], s), 3).clamp(-0.06, 0.06)
                * 8
                * (s * (1 - s)) ** 2
            )
        wrists, turns, costs = [], [], []
        for bow, pull, late in itertools.product(bows, (0.12, 0.25), (0.0, 0.25)):
            ca, cb = (
                body @ tensor(bow) if e.way is None else e.way * pull + body[:, 0] * (bow[0] - 0.02)
                for e in (a, b)
            )
            wrists.append(
                torch.lerp(a.wrist[span], b.wrist[span], s) + 3 * s * (1 - s) * torch.lerp(ca, cb, s) + bulge
            )
            costs.append(2.0 * float(wrists[-1].diff(dim=0).norm(dim=-1).sum()) + 0.3 * late)
        for late in (0.0, 0.25):
            low, high = (late if a.way is None else 0.15), 1 - (late if b.way is None else 0.15)
            turns.append(blend(a.turn[span], b.turn[span], tensor(ease((share - low) / (high - low)))))
        options, turn = torch.stack(wrists)[:, ::2], torch.stack(turns).repeat(len(wrists) // 2, 1, 1, 1)
        spheres = (
            self.model.posed(self.model.rotations(angles[::2]))[0][:, 1::2] @ turn[:, ::2].mT
            + options[:, :, None]
        )
        points = spheres.transpose(0, 1).flatten(1, 2).numpy()
        distance = self.scenery.nearest(points, frames_of(self.track, slice(first, last + 1, 2)), HANDS)[0]
        gaps = torch.from_numpy(distance).unflatten(1, (len(wrists), -1)) - self.model.radii[1::2]
        best = int((tensor(costs) + 0.05 * overlap_cost(gaps - 0.015, 8 * MM).sum(0)).argmin())
        path.turn[span], path.wrist[span], path.angles[span] = turn[best], wrists[best], angles
        path.weight[span] = tensor(weight)

    def _cleared(self, path: HandPath, steps: int) -> HandPath:
        """Bend the reaches, wrist and fingers alike, until they touch nothing."""
        frames = torch.nonzero((path.weight > 0) & ~path.holding)[:, 0]
        if not len(frames):
            return path
        since = distance_transform_edt(~path.holding.numpy())[frames]
        freedom = (
            tensor(ease(since / 5))[:, None]
            * UNITS
            * torch.cat([1 + tensor(since / 6)[:, None].expand(-1, 3), torch.ones(len(since), 23)], 1)
        )
        margin = tensor(0.022 * ease((since - 4) / 20) - 1 * MM)[:, None]
        change, moments = torch.zeros(len(frames), 26), frames_of(self.track, frames.numpy())

        def bent() -> tuple[Tensor, Tensor, Tensor]:
            delta = smooth(change, 2.0) * freedom
            angles = (path.angles[frames] + delta[:, 6:].view(-1, 5, 4)).clamp(LOWEST - 0.1, HIGHEST + 0.1)
            return small_turn(delta[:, 3:6]) @ path.turn[frames], path.wrist[frames] + delta[:, :3], angles

        def loss(_: int) -> Tensor:
            turn, wrist, angles = bent()
            spheres = self.model.posed(self.model.rotations(angles))[0] @ turn.mT + wrist[:, None]
            distance, gradient = self.scenery.nearest(spheres.detach().numpy(), moments, FINGERS)
            gaps = follow(spheres, distance, torch.from_numpy(gradient)) - self.model.radii
            cost = overlap_cost(gaps - margin, 2 * MM).sum() + 2 * overlap_cost(gaps + 2 * MM, 2 * MM).sum()
            return cost + 0.004 * change.square().sum() + 0.02 * change.diff(dim=0).square().sum()

        descend(loss, [(change, 0.9)], steps)
        path.turn[frames], path.wrist[frames], path.angles[frames] = bent()
        return path
