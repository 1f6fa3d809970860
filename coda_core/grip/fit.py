"""Close trial hands on the true surface, and price the result."""

from __future__ import annotations

from dataclasses import replace

import torch
from torch import Tensor

from ..body.rotations import small_turn
from ..geometry.scenery import FINGERS, HANDS
from ..numerics.descent import descend
from . import hands as costs
from .hands import CONTACT, MM, Hands
from .sites import site_cost
from .task import ALL_STATES, STATES, GripTask

SLIDE = 0.022  # how far pads may travel as a hand rolls round its handle
SLIP = 0.021  # m/s at which they may slide over a lid
LID_STRAIN = 1.5
UNITS = torch.tensor([0.002] * 3 + [0.035] * 3 + [0.05] * 20)  # a step of centre, turn and angles


def _strain_cost(task: GripTask, turn: Tensor, forearms: tuple[Tensor, Tensor], rolled: bool) -> Tensor:
    """Until a hand on a hinged part has been let roll, its strain is partly forgiven."""
    if task.lid and rolled:  # what the wrist cannot take at the top of the swing would raise the elbow
        return LID_STRAIN * costs.strain_cost(turn, forearms)
    return costs.strain_cost(turn, forearms) * (0.6 if task.hinged and not rolled else 1)


def rough_cost(task: GripTask, hands: Hands) -> Tensor:
    """(N,) without looking at any mesh."""
    forearms = task.forearms(hands.wrists.numpy(), hands.left.numpy())
    strain = _strain_cost(task, hands.turn[None], forearms, rolled=False)
    return strain + site_cost(task, hands.centre, hands.left)


def unfitted_cost(task: GripTask, hands: Hands) -> Tensor:
    """(N,) how promising each hand is as it lies, forgiving a centimetre either way."""
    styles, wrists = task.styles, hands.wrists
    spheres = styles.centres[hands.style] @ hands.turn.mT + wrists[:, None]
    touch, pads = styles.touch[hands.style], styles.pads[hands.style] @ hands.turn.mT
    gaps, normals = costs.solid_gaps(task, spheres, HANDS)
    others = costs.other_gaps(task, spheres[None], task.ends, HANDS).amin(0)
    cost = 0.25 * costs.overlap_cost(torch.minimum(gaps, others), 8 * MM)
    cost += 1.2 * costs.touch_cost(touch, gaps, normals, pads, 8 * MM)
    cost += costs.forearm_cost(task, wrists[None], task.forearms(wrists.numpy(), hands.left.numpy())[0])
    cost += costs.cup_cost(task, spheres, hands.turn)
    near = (gaps < 10 * MM) & (touch > 0)
    margin = costs.drive_margin(task, hands, near.expand(STATES, -1, -1), normals.expand(STATES, -1, -1, -1))
    return cost + rough_cost(task, hands) + task.style_costs[hands.style] + 1.5 * (-margin).relu()


def _moved(hands: Hands, change: Tensor) -> Hands:
    return replace(
        hands,
        centre=hands.centre + change[..., :3],
        turn=small_turn(change[..., 3:6]) @ hands.turn,
        angles=hands.angles + change[..., 6:].unflatten(-1, (5, 4)),
    )


def _sliding_cost(task: GripTask, touch: Tensor, spheres: Tensor, pads: Tensor) -> Tensor:
    """(N,) for spheres and the directions of their pads (K, N, S, 3). On a lid only the speed is limited."""
    if not task.lid:
        slides = (spheres[[-1, 0]] - spheres[task.ends[0]]).square().sum(-1).sum(0)
        return 0.2 * (touch * slides).sum(-1) / SLIDE**2
    skin = spheres + pads * task.model.radii[:, None]
    travel = (skin.diff(dim=0).square().sum(-1) + 1e-8).sqrt().sum(0)
    share = (touch * travel).sum(-1) / (SLIP * task.swing_seconds)
    return 0.1 * share.square() + 2 * (share - 1).relu()


def _hold_cost(
    task: GripTask, hands: Hands, forearms: tuple[Tensor, Tensor], fine: bool
) -> tuple[Tensor, Tensor, Tensor]:
    """The cost (N,) that fitting lowers, with the gaps (K, N, S) and normals behind it."""
    model, touch, rolling = task.model, task.styles.touch[hands.style], fine and (task.hinged or task.pries)
    change = ((task.shares if rolling else torch.zeros(1, 2)) @ hands.roll).transpose(0, 1)
    posed = _moved(hands, change)
    centres, pads, _ = model.posed(model.rotations(posed.angles))
    spheres = centres @ posed.turn.mT + posed.wrists[..., None, :]
    gaps, normals = costs.solid_gaps(task, spheres, FINGERS)
    others = costs.other_gaps(task, spheres, ALL_STATES if fine else task.ends, HANDS).amin(0)
    overlap = costs.overlap_cost(gaps + 1 * MM, 2 * MM) + costs.overlap_cost(others + 0.5 * MM, 2 * MM)
    shape = costs.shape_cost(model, task.styles.angles[hands.style], posed.angles, centres)
    contact = costs.touch_cost(touch, gaps, normals, pads @ posed.turn.mT, 3 * MM)
    cost = ((0.5 if fine else 0.2) * overlap + shape + contact).mean(0)
    cost = cost + _strain_cost(task, posed.turn, forearms, rolled=fine)
    cost = cost + 0.7 * costs.forearm_cost(task, posed.wrists, forearms[0])
    catch = costs.catch_cost(task, hands.style, spheres[-1], hands.centre)
    cost = cost + (1.0 if task.pries else 0.4) * catch + costs.cup_cost(task, spheres[0], posed.turn[0])
    if rolling:
        cost = cost + _sliding_cost(task, touch, spheres, pads @ posed.turn.mT)
        cost = cost + 0.05 * hands.roll[..., 6:].square().sum((1, 2))
        cost = cost + 2 * hands.roll[:, 1, 3:6].square().sum(-1)
    elif task.pries:
        cost = cost + 0.025 * costs.overlap_cost(costs.other_gaps(task, spheres, [0], HANDS)[0], 2 * MM)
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
    cost += site_cost(task, fitted.centre, fitted.left) + task.style_costs[fitted.style]
    cost += 3.5 * (-costs.drive_margin(task, fitted, near, normals)).relu()
    needed = 1 if task.contact == "press" or task.model.is_mitten else 2
    return fitted, cost + 2.0 * (costs.digits_touching(near, task.model.digits) < needed).float().mean(0)
