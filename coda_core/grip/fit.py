"""Close trial hands on the true surface, and price the result."""

from __future__ import annotations

from dataclasses import replace

import torch
from torch import Tensor

from ..body.hand import hand_model
from ..body.rotations import small_turn
from ..descent import descend
from ..geometry.scenery import FINGERS, HANDS
from . import hands as costs
from .hands import CONTACT, MM, Hands, style_tables
from .sites import site_cost
from .task import ALL_STATES, STATES, GripTask

SLIDE = 0.022  # how far pads may travel as a hand rolls round its handle
UNITS = torch.tensor([0.002] * 3 + [0.035] * 3 + [0.05] * 20)  # a step of centre, turn and angles


def _place_cost(task: GripTask, hands: Hands) -> Tensor:
    cost = site_cost(task, hands.centre, hands.left)
    if task.is_vessel:
        cost += (
            2 * (hands.turn[:, 2, 2] - 0.35).relu()
            + 25 * (hands.centre[:, 2] - task.solid.high[2] + 0.022).relu()
        )
    return cost


def rough_cost(task: GripTask, hands: Hands) -> Tensor:
    """(N,) without looking at any mesh."""
    forearms = task.forearms(hands.wrists.numpy(), hands.left.numpy())
    return costs.strain_cost(hands.turn[None], forearms) * (0.6 if task.hinged else 1) + _place_cost(
        task, hands
    )


def unfitted_cost(task: GripTask, hands: Hands) -> Tensor:
    """(N,) how promising each hand is as it lies, forgiving a centimetre either way."""
    tables = style_tables()
    spheres = tables.centres[hands.style] @ hands.turn.mT + hands.wrists[:, None]
    gaps, normals = costs.solid_gaps(task, spheres, HANDS)
    others = costs.other_gaps(task, spheres[None], task.ends, HANDS).amin(0)
    cost = 0.25 * costs.overlap_cost(torch.minimum(gaps, others), 8 * MM)
    cost += 1.2 * costs.touch_cost(
        hands.style, gaps, normals, tables.pads[hands.style] @ hands.turn.mT, 8 * MM
    )
    near = (gaps < 10 * MM) & (tables.touch[hands.style] > 0)
    margin = costs.drive_margin(task, hands, near.expand(STATES, -1, -1), normals.expand(STATES, -1, -1, -1))
    cost += costs.forearm_cost(
        task, hands.wrists[None], task.forearms(hands.wrists.numpy(), hands.left.numpy())[0]
    )
    return cost + rough_cost(task, hands) + tables.costs[hands.style] + 1.5 * (-margin).relu()


def _moved(hands: Hands, change: Tensor) -> Hands:
    return replace(
        hands,
        centre=hands.centre + change[..., :3],
        turn=small_turn(change[..., 3:6]) @ hands.turn,
        angles=hands.angles + change[..., 6:].unflatten(-1, (5, 4)),
    )


def _hold_cost(
    task: GripTask, hands: Hands, forearms: tuple[Tensor, Tensor], fine: bool
) -> tuple[Tensor, Tensor, Tensor]:
    """The cost (N,) that fitting lowers, with the gaps (K, N, S) and normals behind it."""
    model, rolling = hand_model("left"), fine and (task.hinged or task.pries)
    change = ((task.shares if rolling else torch.zeros(1, 2)) @ hands.roll).transpose(0, 1)
    posed = _moved(hands, change)
    centres, pads, _ = model.posed(model.rotations(posed.angles))
    spheres = centres @ posed.turn.mT + posed.wrists[..., None, :]
    gaps, normals = costs.solid_gaps(task, spheres, FINGERS)
    others = costs.other_gaps(task, spheres, ALL_STATES if fine else task.ends, HANDS)
    overlap = costs.overlap_cost(gaps + 1 * MM, 2 * MM) + costs.overlap_cost(
        others.amin(0) + 0.5 * MM, 2 * MM
    )
    cost = (0.5 if fine else 0.2) * overlap + costs.shape_cost(
        style_tables().angles[hands.style], posed.angles, centres
    )
    cost = cost + costs.touch_cost(hands.style, gaps, normals, pads @ posed.turn.mT, 3 * MM)
    cost = cost.mean(0) + costs.strain_cost(posed.turn, forearms) * (0.6 if task.hinged and not fine else 1)
    cost = cost + 0.7 * costs.forearm_cost(task, posed.wrists, forearms[0])
    if task.target == "part":
        cost = cost + (1.0 if task.pries else 0.3) * costs.catch_cost(
            task, hands.style, spheres[-1], hands.centre
        )
    if rolling:
        slides = (spheres[[-1, 0]] - spheres[task.ends[0]]).square().sum(-1).sum(0)
        cost = cost + 0.2 * (style_tables().touch[hands.style] * slides).sum(-1) / SLIDE**2
        cost = (
            cost
            + 0.05 * hands.roll[..., 6:].square().sum((1, 2))
            + 2 * hands.roll[:, 1, 3:6].square().sum(-1)
        )
    elif task.pries:
        shut = costs.other_gaps(task, spheres, [0], HANDS)[0]
        cost = cost + 0.025 * costs.overlap_cost(shut, 2 * MM)
    return cost, gaps.expand(STATES, -1, -1), normals.expand(STATES, -1, -1, -1)


def fit(task: GripTask, hands: Hands, steps: int, fine: bool) -> tuple[Hands, Tensor]:
    """Fitted hands and their full costs (N,). A fine fit checks every state and lets the hand roll."""
    forearms = task.forearms(hands.wrists.numpy(), hands.left.numpy())
    change, roll = torch.zeros(len(hands), 26), torch.zeros(len(hands), 2, 26)

    def current() -> Hands:
        return replace(_moved(hands, change * UNITS), roll=hands.roll + roll * UNITS)

    rate = 0.6 if fine else 1.2
    descend(
        lambda _: _hold_cost(task, current(), forearms, fine)[0].sum(), [(change, rate), (roll, 1.5)], steps
    )
    fitted = current()
    cost, gaps, normals = _hold_cost(task, fitted, forearms, fine)
    near = gaps < CONTACT
    cost += _place_cost(task, fitted) + style_tables().costs[fitted.style]
    cost += 3.5 * (-costs.drive_margin(task, fitted, near, normals)).relu()
    return fitted, cost + 2.0 * (costs.digits_touching(near) < 2).float().mean(0)
