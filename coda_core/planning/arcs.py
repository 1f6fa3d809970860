"""One reach: the freest of many arcs between a resting hand and a grip, or between two grips."""

from __future__ import annotations

import itertools

import numpy as np
import torch
from torch import Tensor

from ..body.arm import handedness
from ..body.hand import OPEN
from ..body.rotations import blend, tensor
from ..contract import MODEL_FPS
from ..geometry.rigid import yaw
from ..geometry.scenery import HANDS, frames_of
from ..grip.hands import MM, overlap_cost
from ..numerics.curves import ease, smooth
from .hand_path import Arm, End, HandPath

CLOSING_FRAMES = 5
SHARPEST = 20.0  # m/s² of a wrist, past which an arc has a corner
# Control points of a reach: from a resting hand out, back and up (as a share of the rise), and out of a grip.
BOWS = ((0.02, 0.16), (-0.1, 0.02, 0.15, 0.32), (0.3, 0.9, 1.4), (0.1, 0.2, 0.34))


def lay_reach(
    arm: Arm, path: HandPath, a: End, b: End, first: int, last: int, proposed: np.ndarray | None
) -> None:
    """Write the freest reach from `a` to `b` into `path`. It takes the bulge of a `proposed` wrist (T, 3)."""
    if last - first < 2:
        return
    span, clock = slice(first, last + 1), np.arange(last + 1 - first)
    closing = min(CLOSING_FRAMES, len(clock) // 4 + 1)
    waits = [max(0, closing - 2) * (end.way is not None) for end in (a, b)]
    share = np.clip((clock - waits[0]) / (clock[-1] - sum(waits)), 0, 1)
    wrists, costs = _wrists(arm, a, b, span, ease(share), proposed)
    turns, angles = _turns(a, b, span, share), _openings(a, b, span, share, closing)
    arc, turn, opening = _freest(arm, span, wrists, costs, turns, angles)
    path.turn[span], path.wrist[span], path.angles[span] = turns[turn], wrists[arc], angles[opening]
    weight = np.ones(len(clock))
    for end, gone in ((a, share), (b, 1 - share)):
        if end.way is None:
            weight = ease(gone / 0.45)
    path.weight[span] = tensor(weight)


def _wrists(
    arm: Arm, a: End, b: End, span: slice, progress: np.ndarray, proposed: np.ndarray | None
) -> tuple[Tensor, Tensor]:
    """Wrist paths (N, n, 3) by each grip's way out, and their costs. `progress` (n,) is by length."""
    body = tensor(yaw(arm.route.spots[span.start, 2])) * handedness(arm.side)
    start, stop = a.wrist[span], b.wrist[span]
    out, back, up, pull = tensor(list(itertools.product(*BOWS))).T
    at_rest = torch.stack([out, back, up * (stop[-1, 2] - start[0, 2]).abs()], -1) @ body.T
    leaving, arriving = (
        at_rest if end.way is None else end.way * pull[:, None] + body[:, 0] * (out[:, None] - 0.02)
        for end in (a, b)
    )

    def curves(first: Tensor, second: Tensor, s: Tensor) -> Tensor:
        bow = torch.lerp(leaving[:, None], arriving[:, None], s)
        return torch.lerp(first, second, s) + 3 * s * (1 - s) * bow

    # Timing by length gives one smooth rise and fall of speed, however the arc bows.
    even, middle = np.linspace(0, 1, 40), len(start) // 2
    outlines = curves(start[middle], stop[middle], tensor(even)[:, None])
    lengths = outlines.diff(dim=1).norm(dim=-1).cumsum(1).numpy()
    along = tensor([np.interp(progress * run[-1], np.r_[0, run], even) for run in lengths])[..., None]
    wrists = curves(start, stop, along)
    if proposed is not None:
        wrist, s = tensor(proposed[span]), tensor(progress)[:, None]
        bulge = smooth(wrist - torch.lerp(wrist[0], wrist[-1], s), 3).clamp(-0.06, 0.06)
        wrists = wrists + bulge * 8 * (s * (1 - s)) ** 2
    sharpest = wrists.diff(n=2, dim=1).norm(dim=-1).amax(1) * MODEL_FPS**2
    jolt = 0.3 * (sharpest - SHARPEST).relu()
    return wrists, 2 * wrists.diff(dim=1).norm(dim=-1).sum(1) + 2 * back.relu() + jolt


def _turns(a: End, b: End, span: slice, share: np.ndarray) -> Tensor:
    """(2, n, 3, 3) the hand turning near its resting end, and further from it."""
    turns = []
    for at_rest in (0.0, 0.25):
        before, after = (at_rest if end.way is None else 0.18 for end in (a, b))
        progress = ease((share - before) / (1 - after - before))
        turns.append(blend(a.turn[span], b.turn[span], tensor(progress)))
    return torch.stack(turns)


def _openings(a: End, b: End, span: slice, share: np.ndarray, closing: int) -> Tensor:
    """(2, n, 5, 4) the fingers opening wide in mid-reach, and opening a little."""
    between = torch.lerp(a.opened, b.opened, tensor(ease(share * 1.6 - 0.3))[:, None, None])
    midway = ease(share / 0.4 - 0.2) * ease((1 - share) / 0.4 - 0.2)
    angles = torch.lerp(between, OPEN, tensor(np.outer([0.5, 0.15], midway))[..., None, None])
    clock = np.arange(len(share))
    for end, since in ((a, clock), (b, clock[::-1])):
        if end.way is not None:
            gripping = tensor(1 - ease(since / (closing + 5)))
            angles += (end.angles[span] - end.opened) * gripping[:, None, None]
    return angles


def _freest(arm: Arm, span: slice, wrists: Tensor, costs: Tensor, turns: Tensor, angles: Tensor) -> Tensor:
    """(3,) the number of an arc, of a way to turn, and of a way to open."""
    shapes = arm.model.bent(angles)[0]

    def price(trials: Tensor, stride: int) -> Tensor:
        """Of trials (N, 3), from one frame and one sphere in every `stride`."""
        arc, turn, opening = trials.T
        spheres = shapes[opening, ::stride, ::stride] @ turns[turn, ::stride].mT + wrists[arc, ::stride, None]
        moments = frames_of(arm.track, slice(span.start, span.stop, stride))
        distance = arm.scenery.clearance(spheres.transpose(0, 1).flatten(1, 2).numpy(), moments, HANDS)
        gaps = torch.from_numpy(distance).unflatten(1, (len(trials), -1)) - arm.model.radii[::stride]
        overlap = 0.012 * overlap_cost(gaps - 0.015, 8 * MM) + 0.05 * overlap_cost(gaps + 2 * MM, 2 * MM)
        inside = arm.trunk_radii + 0.02 - torch.cdist(spheres[:, :, 5::6], arm.trunk[span][::stride])
        cost = costs[arc] + stride * 4 * inside.relu().amax((2, 3)).sum(1)
        return cost + 0.08 * turn + 0.15 * opening + overlap.sum(0) * stride**2

    # Every arc and turn is priced roughly with the hand wide, and the best few closely with both openings.
    trials = torch.cartesian_prod(torch.arange(len(wrists)), torch.arange(2), torch.arange(1))
    trials = trials[price(trials, 3).argsort()[:8]]
    trials = torch.cat([trials, trials + torch.tensor([0, 0, 1])])
    return trials[price(trials, 1).argmin()]
