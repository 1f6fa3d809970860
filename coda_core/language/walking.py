"""Walking: up to the prop (automatic), during a step (Step.walk), or as a step (carry)."""

from __future__ import annotations

from ..errors import CodaError
from .clause import Clause


def is_walk(clause: Clause) -> bool:
    return clause.family == "walk" or (clause.verb == "move" and not clause.has_object)


def heading(clause: Clause) -> str:
    return clause.direction or {"retreat": "backward", "sidestep": "left"}.get(clause.verb, "forward")


def fold_simultaneous(clauses: list[Clause]) -> list[Clause]:
    """Makes one clause of two that happen at once; holding the prop comes first as a lift."""
    folded: list[Clause] = []
    for clause in clauses:
        if folded and _at_once(folded[-1], clause):
            folded[-1:] = _fold(folded[-1], clause)
            if len(folded) > 1 and folded[-2].shares and folded[-2].family in ("open", "close"):
                folded[-2].walk = folded[-1].walk
        else:
            folded.append(clause)
    return folded


def _at_once(earlier: Clause, later: Clause) -> bool:
    if earlier.negated or later.negated or not (earlier.said and later.said):
        return False
    if "aside" in (earlier.family, later.family) or "keep" in (earlier.family, later.family):
        return False
    if "simultaneously" in later.spare:
        later.spare.remove("simultaneously")
        return True
    if later.links == [","]:  # "Walking backward, she closes it" and "she closes it, walking backward"
        goes_on = earlier.said.endswith("ing") or later.said.endswith("ing")
        if goes_on and (is_walk(earlier) or is_walk(later)) and not earlier.linked("after", "before"):
            return True
    if later.links in (["while"], [",", "while"]):
        return True
    return later.links in ([","], ["and"]) and earlier.linked("while")


def _fold(first: Clause, second: Clause) -> list[Clause]:
    first.links = [link for link in first.links if link != "while"]
    second.links = first.links
    travels = [clause for clause in (first, second) if is_walk(clause)]
    travels = travels or [clause for clause in (first, second) if clause.family == "carry"]
    if not travels:
        holds = [clause for clause in (first, second) if clause.family in ("grab", "pick", "raise")]
        if "impossible" in (first.family, second.family):
            return [first, second]  # refused later, by name
        if len(holds) != 1:
            raise CodaError('Only walking or holding can go with "while"; join other steps with "then".')
        return [first, second] if holds[0] is first else [second, first]
    walk = travels[0]
    main = second if walk is first else first
    if main.verb == "hold":
        main.said = "carry"
    main.walk = main.direction if main.family == "carry" and not walk.direction else None
    main.walk = main.walk or heading(walk)
    main.borrow_manner(walk, "hand", "pace", *(("amount",) if main.family == "carry" else ()))
    if "amount" in walk.manner and main.manner.get("amount") is not walk.manner["amount"]:
        main.spare.append(walk.manner["amount"].text)
    return [main]
