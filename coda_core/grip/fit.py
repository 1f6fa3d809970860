"""Close trial hands on the true surface, and price the result."""

from __future__ import annotations

from dataclasses import replace

import torch
from torch import Tensor

from ..body.rotations import small_turn
from ..geometry.scenery import FINGERS, HANDS
from ..numerics.descent import descend
from ..numerics.lengths import length
from ..numerics.tangents import Tangents
from . import hands as costs
from .hands import CONTACT, MM, Hands
from .sites import site_cost
from .task import ALL_STATES, GripTask

SLIDE = 0.022  # how far pads may travel as a hand rolls round its handle
SLIP = 0.021  # m/s at which they may slide over a lid
LID_STRAIN = 1.5
LOOK_EVERY = 2  # steps; a finger moves a few millimetres in each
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
    margin = costs.drive_margin(task, hands, near[None], normals[None])
    return cost + rough_cost(task, hands) + task.style_costs[hands.style] + 1.5 * (-margin).relu()


def _moved(hands: Hands, change: Tensor) -> Hands:
    shift, spin, bend = change.split([3, 3, 20], -1)
    return replace(
        hands,
        centre=hands.centre + shift,
        turn=small_turn(spin) @ hands.turn,
        angles=hands.angles + bend.unflatten(-1, (5, 4)),
    )


class _Holding:
    """The cost that fitting lowers. All that it needs in a step is on `device`."""

    def __init__(self, task: GripTask, hands: Hands, fine: bool, device: torch.device | str) -> None:
        self.task, self.start, self.fine = task, hands, fine
        self.rolling = fine and (task.hinged or task.pries)
        self.model, self.planes = task.model.to(torch.device(device)), Tangents(LOOK_EVERY)
        along, inward = task.forearms(hands.wrists.numpy(), hands.left.numpy())
        self.forearms, self.shares = (along.to(device), inward.to(device)), task.shares.to(device)
        self.touch, self.usual = (
            part[hands.style].to(device) for part in (task.styles.touch, task.styles.angles)
        )
        stiff = torch.zeros(2, 26)  # of the roll: the fingers' changes, and the turn before a shut part
        stiff[:, 6:], stiff[1, 3:6] = 0.05, 2
        self.stiff = stiff.to(device)

    def __call__(self, hands: Hands) -> tuple[Tensor, Tensor, Tensor]:
        """The cost (N,), with the gaps (K or 1, N, S) and normals behind it."""
        task, planes = self.task, self.planes
        if self.rolling:
            posed = _moved(hands, (self.shares @ hands.roll).transpose(0, 1))
        else:
            posed = replace(hands, turn=hands.turn[None], angles=hands.angles[None])
        centres, pads, _ = self.model.bent(posed.angles)
        wrists, count = posed.wrists, centres.shape[-2]
        reaches, pads = (torch.cat([centres, pads], -2) @ posed.turn.mT).split(count, -2)
        spheres = reaches + wrists[..., None, :]
        gaps, normals = costs.solid_gaps(task, spheres, FINGERS, planes)
        states = ALL_STATES if self.fine else task.ends
        others = costs.other_gaps(task, spheres, states, HANDS, planes).min(0).values
        overlap = costs.overlap_cost(gaps + 1 * MM, 2 * MM) + costs.overlap_cost(others + 0.5 * MM, 2 * MM)
        cost = costs.shape_cost(task.model, self.usual, posed.angles, centres)
        cost = cost + costs.touch_cost(self.touch, gaps, normals, pads, 3 * MM)
        cost = cost.add(overlap, alpha=0.5 if self.fine else 0.2).mean(0)
        cost = cost + _strain_cost(task, posed.turn, self.forearms, rolled=self.fine)
        cost = cost.add(costs.forearm_cost(task, wrists, self.forearms[0], planes), alpha=0.7)
        catch = costs.catch_cost(task, self.start.style, spheres[-1], self.start.centre, planes)
        cost = cost.add(catch, alpha=1.0 if task.pries else 0.4)
        if task.mouth is not None:
            cost = cost + costs.cup_cost(task, spheres[0], posed.turn[0])
        if self.rolling:
            cost = cost + self._sliding(spheres, pads) + (self.stiff * hands.roll.square()).sum((1, 2))
        elif task.pries:
            shut = costs.other_gaps(task, spheres, [0], HANDS, planes)[0]
            cost = cost + 0.025 * costs.overlap_cost(shut, 2 * MM)
        return cost, gaps, normals

    def _sliding(self, spheres: Tensor, pads: Tensor) -> Tensor:
        """(N,) for spheres and their pads' directions (K, N, S, 3). On a lid only the speed is limited."""
        task = self.task
        if not task.lid:
            states = spheres.unbind()
            slides = (torch.stack([states[-1], states[0]]) - states[task.ends[0]]).square().sum((0, -1))
            return (self.touch * slides).sum(-1) * (0.2 / SLIDE**2)
        travel = length(spheres.addcmul(pads, self.model.radii[:, None]).diff(dim=0), 1e-4).sum(0)
        share = (self.touch * travel).sum(-1) / (SLIP * task.swing_seconds)
        return 0.1 * share.square() + 2 * (share - 1).relu()


def fitted_on_device(task: GripTask, hands: Hands, steps: int, fine: bool) -> Hands:
    holding, start, units = (
        _Holding(task, hands, fine, task.device),
        hands.to(task.device),
        UNITS.to(task.device),
    )
    change, roll = units.new_zeros(len(hands), 26), units.new_zeros(len(hands), 2, 26)

    def current() -> Hands:
        moved = _moved(start, change * units)
        return replace(moved, roll=start.roll.addcmul(roll, units)) if holding.rolling else moved

    def loss(step: int) -> Tensor:
        holding.planes.at_step(step)
        return holding(current())[0].sum()

    descend(loss, [(change, 0.6 if fine else 1.2), (roll, 1.5)], steps)
    return current()


def fit(task: GripTask, hands: Hands, steps: int, fine: bool) -> tuple[Hands, Tensor]:
    """Fitted hands and their full costs (N,). A fine fit checks every state and lets the hand roll."""
    fitted = fitted_on_device(task, hands, steps, fine) if steps else hands
    fitted = Hands(*(part.cpu() for part in vars(fitted).values()))
    cost, gaps, normals = _Holding(task, hands, fine, "cpu")(fitted)
    near = gaps < CONTACT
    cost += site_cost(task, fitted.centre, fitted.left) + task.style_costs[fitted.style]
    cost += 3.5 * (-costs.drive_margin(task, fitted, near, normals)).relu()
    needed = 1 if task.contact == "press" or task.model.is_mitten else 2
    return fitted, cost + 2.0 * (costs.digits_touching(near, task.model.digits) < needed).float().mean(0)
