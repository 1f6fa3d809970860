"""What several verbs' recipes share: the steps that they take for granted, and poses of vessels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.rigid import compose, direction
from ..shot import Act, Place
from .actor import Actor
from .directions import STROLL

WALKING = 0.8  # m/s, for a walk of which only the time is given
LARGEST_HANDLED = 0.7  # metres; a larger thing is looked over where it stands


def get_at(actor: Actor, name: str, into: bool = False) -> None:
    """Opens whatever shuts a thing in, or `into` it."""
    for door in actor.thing(name).shut_by:
        is_own_lid = actor.thing(door).rests_on == name or actor.thing(door).hangs_from == name
        if (into or not (is_own_lid or door == name)) and actor.is_shut(door):
            actor.imply(Act("open", (door,)))


def in_hand(actor: Actor, name: str, act: Act) -> None:
    if name not in actor.held:
        actor.imply(Act("take", (name,), hand=act.hand, pace=act.pace, heft=act.heft))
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
    if place.relation == "by":
        distance = place.distance or (act.seconds and WALKING * act.pace * max(act.seconds - 0.8, 0.3))
        place = replace(place, distance=distance)
        if act.source and not place.direction:
            away = direction((actor.spot - actor.points(act.source).mean(0)) * [1, 1, 0])
            place = Place("at", point=actor.spot * [1, 1, 0] + (distance or STROLL) * away)
    actor.go(place, act)


def too_fixed(actor: Actor, name: str) -> bool:
    """To be taken in the hands."""
    return bool(actor.thing(name).joint or np.ptp(actor.points(name), axis=0).max() > LARGEST_HANDLED)


def posed(turn: np.ndarray, point: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The pose with this turn (3, 3) that takes a thing's `point` (3,) to `place`."""
    return compose(turn, place - turn @ point)
