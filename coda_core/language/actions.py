"""What a verb means with its particle and object: "lift the lid" opens, "lift the mug" lifts."""

from __future__ import annotations

import re

from ..contract import Action
from .clause import Clause
from .words import BODY, DROP_DOWN, HANDLES, LIDS, NOT_THINGS, PARTS, POSSESSIVES

_MOVERS = ("pull", "push", "swing", "force")


def head_of(noun: list[str]) -> str:
    """The word that says what kind of thing a name is: "drawer" in "top drawers" and "drawer 2"."""
    head = next((word for word in reversed(noun) if word.isalpha()), "")
    return head[:-1] if head.endswith("s") and head[:-1] in PARTS | HANDLES else head


def only_grips(clause: Clause) -> bool:
    """Taking hold of a handle or a door is part of the step that follows."""
    is_part = head_of(clause.noun) in PARTS | HANDLES and not (clause.pronoun and clause.verb == "take")
    return clause.family == "grab" and clause.verb != "remove" and is_part and not clause.particles


def action_of(clause: Clause, previous: Action | None) -> Action | None:
    """None when the clause asks for something else, or leaves the direction open."""
    family = clause.family
    if family == "impossible" or _is_idiom(clause):
        return None
    if family == "use":
        return "use"
    if family == "open":
        return "open"
    if family == "close":
        return _closing(clause)
    if family != "pick" and clause.verb != "carry":  # "carry the box open" tells its state
        if clause.has("open", "opened"):
            return "open"
        if clause.has("shut", "closed") or (clause.has("close") and family in _MOVERS):
            return "close"
    if head_of(clause.noun) in PARTS and (action := _on_part(clause, previous)):
        return action
    return _moving(clause, previous) if family in _MOVERS else _on_whole(clause)


def _is_idiom(clause: Clause) -> bool:
    """A known verb that moves no prop: "close your eyes", "take a seat", "get up", "raise both arms"."""
    if clause.determiner in POSSESSIVES and head_of(clause.noun) in BODY:
        return True
    hand = clause.manner.get("hand")
    if hand and not clause.has_object and re.match(r"(his|her|your|their|both) .*(hand|arm)s?$", hand.text):
        return True
    if clause.verb == "take":
        return clause.determiner == "a" and head_of(clause.noun) in NOT_THINGS
    return clause.verb == "get" and (not clause.has_object or clause.has("in", "off"))


def _closing(clause: Clause) -> Action | None:
    if clause.verb in ("slam", "fold") and clause.has("open", "out"):
        return "open"
    if clause.verb == "slam" and head_of(clause.noun) not in PARTS:
        if clause.has("down") or clause.has_place("on", "onto"):
            return "put_down"
        if clause.has_place("into", "against"):
            return None
    return "close"


def _on_part(clause: Clause, previous: Action | None) -> Action | None:
    family, head = clause.family, head_of(clause.noun)
    if clause.pronoun and (family in ("pick", "carry") or (family == "grab" and not clause.particles)):
        return None  # "close the lid and pick it up" means the whole prop
    if family == "pick" and head != "lid":
        return None
    if clause.pronoun and family == "raise" and previous in ("open", "close") and not clause.manner:
        return "open" if previous == "close" and clause.has("back") else None
    if clause.pronoun and family == "lower" and previous in ("close", "carry", "lift"):
        return None
    if clause.verb in ("throw", "fling") and not clause.has("back", "up"):
        return None
    if clause.has("out", "off") or clause.verb == "remove":
        return "open"
    drops = bool(DROP_DOWN & {*clause.noun, *clause.owner})
    if head in LIDS and (clause.has("down") or (family == "lower" and not clause.has("up"))):
        return "open" if drops and (clause.has("down") or clause.verb == "lower") else "close"
    if head in LIDS and (clause.has("up") or family == "raise"):
        return "close" if drops else "open"
    if clause.has("in") or (clause.has("back") and previous == "open"):
        return "close"
    if family == "swing" or clause.verb in ("crack", "pop"):
        return "close" if previous == "open" and clause.direction else "open"
    return "close" if family == "push" and head == "drawer" else None


def _moving(clause: Clause, previous: Action | None) -> Action | None:
    family = clause.family
    on_part = head_of(clause.noun) in PARTS | HANDLES or not clause.noun
    if family == "force":
        amount = clause.manner.get("amount")
        by_angle = amount is not None and amount.value.unit == "radians" and head_of(clause.noun) in PARTS
        return "open" if by_angle else None
    if clause.has("in") or (previous == "open" and clause.has("back", "down")):
        return "close"
    if clause.has("out", "apart") and family != "push":
        return "open"
    return "open" if family == "pull" and on_part and not clause.has("down", "up") else None


def _on_whole(clause: Clause) -> Action | None:
    family = clause.family
    if family == "lower":
        if clause.has("up", "away", "in", "together") or _is_elsewhere(clause):
            return None
        says_where = (
            clause.has("down", "back", "aside") or clause.direction or (clause.places and clause.has_object)
        )
        return "put_down" if says_where or clause.verb not in ("put", "set", "lay", "rest") else None
    if clause.has("apart", "together"):
        return None
    if clause.has("down") and clause.verb != "carry":
        return "put_down"
    if family == "carry":
        return "lift" if clause.has("up") and clause.verb != "carry" and not clause.direction else "carry"
    goes = clause.direction or clause.has("away", "over") or clause.has_place("to", "across")
    return "carry" if clause.verb == "take" and goes else "lift"


def _is_elsewhere(clause: Clause) -> bool:
    inside = ("in", "into", "inside", "under", "underneath", "beneath", "behind")
    return any(word in inside and name[-1:] not in (["place"], ["front"]) for word, name in clause.places)
