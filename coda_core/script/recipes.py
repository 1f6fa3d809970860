"""What several verbs' recipes share: the steps that they take for granted, and poses of vessels."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import compose
from ..shot import Act, Place
from .actor import Actor

LARGEST_HANDLED = 0.7  # metres; a larger thing is looked over where it stands


def get_at(actor: Actor, name: str, into: bool = False) -> None:
    """Opens whatever shuts a thing in, or `into` it."""
    for door in actor.thing(name).shut_by:
        is_own_lid = actor.thing(door).rests_on == name or actor.thing(door).hangs_from == name
        if (into or not (is_own_lid or door == name)) and actor.is_shut(door):
            actor.imply(Act("open", (door,)))


def in_hand(actor: Actor, name: str, act: Act) -> None:
    if name not in actor.held:
        actor.imply(Act("take", (name,), hand=act.hand, pace=act.pace))
    elif act.hand in ("left", "right") and act.verb != "take" and actor.side_of(name, act.hand) != act.hand:
        actor.imply(Act("hand_over", (name,), hand=act.hand))


def go_to(actor: Actor, place: Place, act: Act) -> None:
    if (
        place.relation == "through"
        and place.thing
        and actor.thing(place.thing).joint
        and actor.is_shut(place.thing)
    ):
        actor.imply(Act("open", (place.thing,)))
    actor.go(place, act)


def too_fixed(actor: Actor, name: str) -> bool:
    """To be taken in the hands."""
    return bool(actor.thing(name).joint or np.ptp(actor.points(name), axis=0).max() > LARGEST_HANDLED)


def posed(turn: np.ndarray, point: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The pose with this turn (3, 3) that takes a thing's `point` (3,) to `place`."""
    return compose(turn, place - turn @ point)
