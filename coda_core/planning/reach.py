"""Each hand's whole course: at rest, opening on the way in, holding, letting go and withdrawing."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.arm import handedness, middle_joint
from ..body.figure import Figure
from ..body.hand import HIGHEST, LOWEST, OPEN, RELAXED
from ..body.rotations import blend, dot, small_turn, tensor, unit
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
# Control points of a reach: from a resting hand out, back and up (as a share of the rise), and out of a grip.
BOWS = ((0.02, 0.16), (-0.1, 0.02, 0.15, 0.32), (0.3, 0.9, 1.4), (0.1, 0.2, 0.34))


@dataclass(frozen=True)
class HandPath:
    turn: Tensor  # (T, 3, 3) as `wrist_strain` takes it
    wrist: Tensor  # (T, 3)
    angles: Tensor  # (T, 5, 4)
    weight: Tensor  # (T,) 0 where the arm is free, 1 where the hand must be exactly here
    holding: Tensor  # (T,) bool
    rest: Tensor  # (T, 3) where the plan supposed the free wrist to hang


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
        self.model, self.frames = figure.hand("left"), len(route.spots)
        turns, places = pose_posture(figure, route.postures)
        stand, wrist = tensor(planar(route.spots)), INDEX[f"{side}_wrist"]
        world = places @ stand[:, :3, :3].mT + stand[:, None, :3, 3]
        self.shoulder = world[:, INDEX[f"{side}_shoulder"]]
        trunk = figure.of("pelvis", "spine", "hip")
        self.trunk = figure.spheres(turns, places)[:, trunk] @ stand[:, :3, :3].mT + stand[:, None, :3, 3]
        self.trunk_radii, self.half_arm = figure.radii[trunk], figure.arm / 2
        turn = stand[:, :3, :3] @ turns[:, wrist] * handedness(side)
        self.rest = _End(turn, world[:, wrist], RELAXED.expand(self.frames, 5, 4), RELAXED, None)

    def plan(self, holds: list[Hold], arcs: np.ndarray | None, steps: int) -> HandPath:
        """`arcs` (T, 3) is a proposed wrist path, whose bulge the reaches take over."""
        own = [(hold, grip) for hold in free_hands(holds) for grip in hold.grips if grip.side == self.side]
        turn, wrist, angles = (part.clone() for part in self.rest[:3])
        path = HandPath(
            turn, wrist, angles, torch.zeros(self.frames), torch.zeros(self.frames).bool(), self.rest.wrist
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
        retreat = find_retreat(self.scenery, self.model, grip, moment, value, toward.numpy())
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
        waits = [max(0, closing - 2) * (end.way is not None) for end in (a, b)]
        share = np.clip((clock - waits[0]) / (clock[-1] - sum(waits)), 0, 1)
        wrists, costs = self._arcs(a, b, span, ease(share), arcs)

        # The hand turns early or late. Away from the prop it opens wide, if there is room for that.
        starts, stops = ([late if end.way is None else 0.18 for late in (0.0, 0.25)] for end in (a, b))
        timing = [
            tensor(ease((share - low) / (1 - high - low))) for low, high in zip(starts, stops, strict=True)
        ]
        turns = torch.stack([blend(a.turn[span], b.turn[span], progress) for progress in timing])
        wide = tensor(np.outer([0.5, 0.15], ease(share / 0.4 - 0.2) * ease((1 - share) / 0.4 - 0.2)))[
            ..., None, None
        ]
        angles = torch.lerp(
            torch.lerp(a.opened, b.opened, tensor(ease(share * 1.6 - 0.3))[:, None, None]), OPEN, wide
        )
        weight = np.ones(len(clock))
        for end, since, gone in ((a, clock, share), (b, clock[::-1], 1 - share)):
            if end.way is None:
                weight = ease(gone / 0.45)
            else:
                angles += (end.angles[span] - end.opened) * tensor(1 - ease(since / (closing + 5)))[
                    :, None, None
                ]
        shapes = self.model.posed(self.model.rotations(angles))[0]

        def price(trials: Tensor, stride: int) -> Tensor:
            """Of trials (N, 3): the number of an arc, of a way to turn, and of a way to open."""
            arc, turn, opening = trials.T
            spheres = (
                shapes[opening, ::stride, ::stride] @ turns[turn, ::stride].mT + wrists[arc, ::stride, None]
            )
            moments = frames_of(self.track, slice(first, last + 1, stride))
            distance = self.scenery.nearest(spheres.transpose(0, 1).flatten(1, 2).numpy(), moments, HANDS)[0]
            gaps = torch.from_numpy(distance).unflatten(1, (len(trials), -1)) - self.model.radii[::stride]
            overlap = 0.012 * overlap_cost(gaps - 0.015, 8 * MM) + 0.05 * overlap_cost(gaps + 2 * MM, 2 * MM)
            inside = self.trunk_radii + 0.02 - torch.cdist(spheres[:, :, 5::6], self.trunk[span][::stride])
            return (
                costs[arc]
                + stride * 4 * inside.relu().amax((2, 3)).sum(1)
                + 0.08 * turn
                + 0.15 * opening
                + overlap.sum(0) * stride**2
            )

        trials = torch.cartesian_prod(torch.arange(len(wrists)), torch.arange(2), torch.arange(1))
        trials = trials[price(trials, 3).argsort()[:8]]
        trials = torch.cat([trials, trials + torch.tensor([0, 0, 1])])
        arc, turn, opening = trials[price(trials, 1).argmin()]
        path.turn[span], path.wrist[span], path.angles[span] = turns[turn], wrists[arc], angles[opening]
        path.weight[span] = tensor(weight)

    def _arcs(
        self, a: _End, b: _End, span: slice, progress: np.ndarray, proposed: np.ndarray | None
    ) -> tuple[Tensor, Tensor]:
        """Wrist paths (N, n, 3) by each grip's way out, and their costs. `progress` (n,) is by length."""
        body = tensor(yaw(self.route.spots[span.start, 2])) * handedness(self.side)
        start, stop = a.wrist[span], b.wrist[span]
        out, back, up, pull = tensor(list(itertools.product(*BOWS))).T
        at_rest = torch.stack([out, back, up * (stop[-1, 2] - start[0, 2]).abs()], -1) @ body.T
        leaving, arriving = (
            at_rest if end.way is None else end.way * pull[:, None] + body[:, 0] * (out[:, None] - 0.02)
            for end in (a, b)
        )

        def curves(first: Tensor, second: Tensor, s: Tensor) -> Tensor:
            return torch.lerp(first, second, s) + 3 * s * (1 - s) * torch.lerp(
                leaving[:, None], arriving[:, None], s
            )

        # Timing by length gives one smooth rise and fall of speed, however the arc bows.
        even, middle = np.linspace(0, 1, 40), len(start) // 2
        lengths = (
            curves(start[middle], stop[middle], tensor(even)[:, None])
            .diff(dim=1)
            .norm(dim=-1)
            .cumsum(1)
            .numpy()
        )
        along = tensor([np.interp(progress * run[-1], np.r_[0, run], even) for run in lengths])[..., None]
        wrists = curves(start, stop, along)
        if proposed is not None:
            wrist, s = tensor(proposed[span]), tensor(progress)[:, None]
            bulge = smooth(wrist - torch.lerp(wrist[0], wrist[-1], s), 3).clamp(-0.06, 0.06)
            wrists = wrists + bulge * 8 * (s * (1 - s)) ** 2
        return wrists, 2 * wrists.diff(dim=1).norm(dim=-1).sum(1) + 2 * back.relu()

    def _cleared(self, path: HandPath, steps: int) -> HandPath:
        """Bend the reaches, wrist and fingers alike, until they touch nothing and the wrist is at ease."""
        frames = torch.nonzero((path.weight > 0) & ~path.holding)[:, 0]
        if not len(frames):
            return path
        since = distance_transform_edt(~path.holding.numpy())[frames]
        freedom = tensor(ease(since / 5))[:, None] * UNITS
        freedom[:, :6] *= tensor(np.minimum(1 + since / 6, 3))[:, None]
        margin = tensor(0.022 * ease((since - 4) / 20) - 1 * MM)[:, None]
        change, moments = torch.zeros(len(frames), 26), frames_of(self.track, frames.numpy())
        shoulder, trunk, away = self.shoulder[frames], self.trunk[frames], tensor(ease(since / 12 - 0.3))
        pole = tensor(yaw(self.route.spots[frames, 2])) @ (tensor([0.4, 0.5, -1]) * handedness(self.side))

        def bent() -> tuple[Tensor, Tensor, Tensor]:
            delta = smooth(change, 2.0) * freedom
            angles = (path.angles[frames] + delta[:, 6:].view(-1, 5, 4)).clamp(LOWEST - 0.1, HIGHEST + 0.1)
            return small_turn(delta[:, 3:6]) @ path.turn[frames], path.wrist[frames] + delta[:, :3], angles

        def loss(_: int) -> Tensor:
            turn, wrist, angles = bent()
            spheres = self.model.posed(self.model.rotations(angles))[0] @ turn.mT + wrist[:, None]
            distance, gradient = self.scenery.nearest(spheres.detach().numpy(), moments, FINGERS)
            gaps = follow(spheres, distance, torch.from_numpy(gradient)) - self.model.radii
            cost = overlap_cost(gaps - margin, 2 * MM) + 2 * overlap_cost(gaps + 2 * MM, 2 * MM)
            off_body = (torch.cdist(spheres[:, 2::3], trunk) - self.trunk_radii).amin(-1)
            elbow = middle_joint(shoulder, wrist.detach(), self.half_arm, self.half_arm, pole)
            bend = 1 - dot(turn[..., 0], unit(wrist.detach() - elbow))
            cost = cost + overlap_cost(off_body - 0.02, 2 * MM) + 60 * away * (bend - 0.15).relu().square()
            return cost.sum() + 0.004 * change.square().sum() + 0.04 * change.diff(dim=0).square().sum()

        descend(loss, [(change, 0.9)], steps)
        path.turn[frames], path.wrist[frames], path.angles[frames] = bent()
        return path
