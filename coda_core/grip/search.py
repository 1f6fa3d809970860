"""Find grips: scatter many hands, keep the promising ones, and fit those."""

from __future__ import annotations

import functools
import operator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..body.rotations import tensor
from .fit import fit, rough_cost, unfitted_cost
from .grip import Grip
from .hands import Hands, sideways
from .sites import find_sites, from_proposals, scatter, vary
from .task import GripTask

OFF_HAND = 0.12  # the cost of using the left hand when either would do
PIVOTING = 0.6  # the share of a lid's swing that such a hand does not follow


class Effort(NamedTuple):
    scattered: int
    tried: int
    fitted: int
    varied: int  # a second generation, round the best of the first
    finished: int
    steps: int


GLANCE = Effort(3000, 500, 20, 0, 4, 14)
QUICK = Effort(6000, 900, 32, 0, 6, 22)
THOROUGH = Effort(24000, 3500, 64, 32, 12, 30)


def _best_distinct(hands: Hands, cost: Tensor, count: int, apart: float) -> Hands:
    """The cheapest hands, each one making those that resemble it dearer. Both sides get their turn."""
    cost, wrists, picked = cost.clone(), hands.wrists, []
    for _ in range(min(count, len(hands))):
        best = int(cost.argmin())
        picked.append(best)
        distance = (wrists - wrists[best]).norm(dim=-1) + (hands.centre - hands.centre[best]).norm(dim=-1)
        alike = (hands.style == hands.style[best]) * 0.5 + 0.5
        cost += (hands.left == hands.left[best]) * (0.4 * alike * (distance < apart) + 1.0 / count)
        cost[best] = torch.inf
    return hands[torch.tensor(picked)]


def find_grips(
    task: GripTask, sides: tuple[str, ...], effort: Effort, rng: np.random.Generator, fitting: bool = True
) -> list[Grip]:
    """Grips for any of `sides`, cheapest first. Without `fitting`, they are the proposals as they lie."""
    sites = find_sites(task, rng)
    if not fitting:
        hands = functools.reduce(operator.add, (from_proposals(task, sites, side) for side in sides))
        return _as_grips(task, hands, unfitted_cost(task, hands))
    hands = scatter(task, sites, sides, effort.scattered, rng)
    rough = rough_cost(task, hands) + tensor(rng.uniform(0, 0.5, len(hands)))
    hands = hands[rough.argsort()[: effort.tried]]
    hands = _best_distinct(hands, unfitted_cost(task, hands), effort.fitted, 0.06)
    for side in (side for side in sides if side in task.proposed):
        proposed = from_proposals(task, sites, side)
        hands += _best_distinct(proposed, unfitted_cost(task, proposed), effort.fitted // 8, 0.06)
    hands, cost = fit(task, hands, effort.steps, fine=False)
    if effort.varied:
        varied = vary(task, _best_distinct(hands, cost, effort.finished // 2, 0.07), effort.tried // 4, rng)
        varied = _best_distinct(varied, unfitted_cost(task, varied), effort.varied, 0.03)
        varied, varied_cost = fit(task, varied, effort.steps, fine=False)
        hands, cost = hands + varied, torch.cat([cost, varied_cost])
    hands = _best_distinct(hands, cost, effort.finished, 0.07)
    if task.abreast:
        hands += hands.mirrored(tensor(task.middle), sideways(task))
    if task.lid:
        hands += _pivoting(task, hands)
    return _as_grips(task, *fit(task, hands, effort.steps, fine=True))


def _pivoting(task: GripTask, hands: Hands) -> Hands:
    """The same holds, with a lid turning under the fingers, so that the hand need not go over with it."""
    assert task.joint is not None
    roll = hands.roll.clone()
    roll[:, 0, 3:6] = -PIVOTING * (task.span.high - task.span.low) * tensor(task.joint.axis)
    return replace(hands, roll=roll)


def refit(task: GripTask, grip: Grip, steps: int) -> Grip:
    """The same grip under another task: with no `steps`, only its cost changes."""
    parts = (
        torch.tensor(grip.style),
        torch.tensor(grip.side == "left"),
        grip.turn,
        grip.centre,
        grip.offset,
        grip.angles,
        grip.roll,
    )
    task = replace(task, kept=grip.span, pries=grip.span.ajar > grip.span.low)
    return _as_grips(task, *fit(task, Hands(*(part[None] for part in parts)), steps, fine=True))[0]


def _as_grips(task: GripTask, hands: Hands, cost: Tensor) -> list[Grip]:
    cost = cost + OFF_HAND * hands.left
    return [
        Grip(
            side="left" if hands.left[i] else "right",
            target=task.target,
            style=int(hands.style[i]),
            turn=hands.turn[i],
            centre=hands.centre[i],
            offset=hands.offset[i],
            angles=hands.angles[i],
            roll=hands.roll[i],
            span=task.span,
            cost=float(cost[i]),
        )
        for i in cost.argsort()
    ]


def pair_cost(left: Grip, right: Grip) -> float:
    """The mean cost of two grips, plus that of crowding each other or looking unlike."""
    across = left.centre - right.centre
    normal = across / (across.norm() + 1e-9)
    mirrored = left.turn - 2 * normal[:, None] * (normal @ left.turn)
    unlike = (mirrored - right.turn).norm() + 5 * across[2].abs()
    unlike = min(float(unlike), 2.0) + 0.3 * (left.style != right.style)
    return (left.cost + right.cost) / 2 + 0.2 * unlike + 20 * max(0.0, 0.11 - float(across.norm()))


def pair_up(grips: list[Grip]) -> list[tuple[Grip, Grip]]:
    """Left and right grips, cheapest pair first."""
    pairs = [(a, b) for a in grips for b in grips if (a.side, b.side) == ("left", "right")]
    return sorted(pairs, key=lambda pair: pair_cost(*pair))
