"""Choose each hold's grips together with the stance that they allow."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ..body.skeleton import SIDES
from ..geometry.rigid import transform
from ..geometry.scenery import frames_of
from ..grip.grip import Grip
from ..grip.search import find_grips, pair_cost, pair_up, refit
from ..grip.task import GripTask
from ..keeping import FEW_RUNS, kept
from ..planning.holds import Hold
from ..planning.stance import StancePlanner, Stances
from ..script.weight import ONE_HAND
from .effort import Settings

ONE_HAND_SIZE = 0.3  # a larger prop with no handle to wrap wants both hands
NO_HANDLE = 2.1  # a best grip dearer than this suggests prying an edge instead
WORSE_BY = 0.9  # how much dearer a kept grip may become
OVERLOADED = 2.5  # what it costs to bear in one hand what wants two
SECOND_HAND = 0.3  # what it costs to bring the second hand
TASTE = 0.15  # about what the best grips of two searches differ by

Options = list[tuple[Grip, ...]]  # ways to make one hold, with one hand or two


def _tasks(
    planner: StancePlanner, hold: Hold, hint: np.ndarray | None, proposals: np.ndarray | None
) -> tuple[GripTask, GripTask]:
    """The hold as a task for one hand and for two."""
    track, proposed = frames_of(planner.unmoved, hold.frames), {}
    if proposals is not None:
        middle = (hold.first + hold.last) // 2
        into_solid = np.linalg.inv(getattr(planner.unmoved, hold.target)[middle])
        proposed = {side: transform(into_solid, proposals[:, middle, i]) for i, side in enumerate(SIDES)}
    fields = planner.scenery.fields
    if hint is not None and "part" in fields and hold.target == "base":
        hint = hint if fields["base"].exact(hint[None])[0] < fields["part"].exact(hint[None])[0] else None
    one = GripTask(
        planner.scenery,
        hold.target,
        track,
        planner.facing,
        planner.figure,
        False,
        hint,
        proposed,
        kilograms=hold.kilograms,
    )
    return one, replace(one, paired=True)


def grip_price(grips: tuple[Grip, ...]) -> float:
    return grips[0].cost if len(grips) == 1 else pair_cost(*grips) + SECOND_HAND


def grip_options(
    planner: StancePlanner,
    hold: Hold,
    hint: np.ndarray | None,
    proposals: np.ndarray | None,
    settings: Settings,
    rng: np.random.Generator,
) -> Options:
    """Ways to make the hold, best first. proposals: (P, T, 2, 6, 3) wrists and tips before the carrier."""
    one = _tasks(planner, hold, hint, proposals)[0]
    sides = SIDES if hold.hand in ("auto", "both") else (hold.hand,)
    return task_options(one, sides, hold.hand == "both", hold.may_pair, settings, rng)


def task_options(
    one: GripTask,
    sides: tuple[str, ...],
    pairs: bool,
    may_pair: bool,
    settings: Settings,
    rng: np.random.Generator,
) -> Options:
    """Ways to do a task with one of `sides`, or with both hands if it `pairs` or that is much better."""
    task = vars(one) | {"figure": one.figure.skin, "device": settings.device}
    asked = [task[field.name] for field in fields(one)], sides, pairs, may_pair
    options, rng.bit_generator.state = kept(
        ("grips", asked, settings.grips, settings.grip_fitting, rng.bit_generator.state),
        lambda: (_searched(one, sides, pairs, may_pair, settings, rng), rng.bit_generator.state),
        FEW_RUNS,
    )
    return list(options)


def _searched(
    one: GripTask,
    sides: tuple[str, ...],
    pairs: bool,
    may_pair: bool,
    settings: Settings,
    rng: np.random.Generator,
) -> Options:
    one, two = (replace(one, paired=paired, device=settings.device) for paired in (one.paired, True))

    def search(task: GripTask, sides: tuple[str, ...]) -> Options:
        def ways(of: GripTask) -> Options:
            grips = find_grips(of, sides, settings.grips, rng, settings.grip_fitting)
            return list(pair_up(grips)) if of.paired else [(grip,) for grip in grips]

        found = ways(task)
        if task.jointed and task.contact == "grasp" and min(grip.cost for grip in found[0]) > NO_HANDLE:
            found = sorted(found + ways(replace(task, pries=True)), key=grip_price)
        return found

    options = search(two, SIDES) if pairs else search(one, sides)
    bulky = np.sort(one.solid.high - one.solid.low)[1] > ONE_HAND_SIZE
    overload = OVERLOADED * (one.kilograms > ONE_HAND)
    if may_pair and grip_price(options[0]) + overload > (1.5 if bulky else 2.5):
        paired = search(two, SIDES)
        options = (
            paired if grip_price(paired[0]) < grip_price(options[0]) + 0.5 * bulky + overload else options
        )
    distinct: Options = []
    for option in options:
        if not any(_alike(option, other) for other in distinct):
            distinct.append(option)
    return distinct


def to_taste(ways: Options, rng: np.random.Generator) -> Options:
    """With costs and order changed a little, so that seeds differ among grips that are about as good."""
    liked = zip(ways, rng.uniform(-TASTE, TASTE, len(ways)).tolist(), strict=True)
    return sorted((tuple(replace(g, cost=g.cost + by) for g in way) for way, by in liked), key=grip_price)


def next_options(ways: Options, failed: tuple[Grip, ...], other_hand: bool) -> Options:
    """What is left to try, as far as there is anything."""
    rest, sides = [way for way in ways if not _alike(way, failed)] or ways, [grip.side for grip in failed]
    return [way for way in rest if other_hand and [grip.side for grip in way] != sides] or rest


def still_works(planner: StancePlanner, hold: Hold, hint: np.ndarray | None) -> bool:
    """Whether the hold's grips, made for an earlier track, serve this one about as well."""
    task = _tasks(planner, hold, hint, None)[len(hold.grips) - 1]
    return all(refit(task, grip, 0).cost < grip.cost + WORSE_BY for grip in hold.grips)


def _alike(way: tuple[Grip, ...], other: tuple[Grip, ...]) -> bool:
    return len(way) == len(other) and all(
        a.side == b.side and (a.centre - b.centre).norm() < 0.05 and (a.turn - b.turn).norm() < 0.5
        for a, b in zip(way, other, strict=True)
    )


def choose_grips(
    planner: StancePlanner, holds: list[Hold], options: list[Options], tries: int
) -> tuple[list[Hold], Stances]:
    """Hold by hold, the option whose grip and stance together cost least."""
    chosen: list[Hold] = []
    for hold, ways in zip(holds, options, strict=True):
        best = np.inf
        for grips in ways[:tries]:
            if grip_price(grips) < best - 0.3:
                trial = planner.plan(planner.works([*chosen, replace(hold, grips=grips)]))
                if (cost := grip_price(grips) + 0.7 * trial.cost) < best:
                    best, picked, stances = cost, grips, trial
        chosen.append(replace(hold, grips=picked))
    return chosen, stances


def settle_grips(
    planner: StancePlanner, holds: list[Hold], stances: Stances, hint: np.ndarray | None, steps: int
) -> list[Hold]:
    """Ease each grip toward the arm that its stance really gives. The search could only guess at that arm."""
    settled = []
    for hold in holds:
        task, grips = _tasks(planner, hold, hint, None)[len(hold.grips) - 1], []
        for grip in hold.grips:
            grips.append(settled_grip(task, grip, planner.shoulder(stances, grip.side)[hold.frames], steps))
        settled.append(replace(hold, grips=tuple(grips)))
    return settled


def settled_grip(task: GripTask, grip: Grip, shoulder: np.ndarray, steps: int) -> Grip:
    real = replace(task, shoulder=shoulder)
    eased = refit(real, grip, steps)
    return refit(task, eased, 0) if eased.cost < refit(real, grip, 0).cost else grip
