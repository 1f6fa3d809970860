"""Joins clauses up: fragments, what "it" stands for, and the order in time."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from .clause import Clause
from .negation import spread_negation, unclear_negation
from .words import HANDLES

AnyClause = TypeVar("AnyClause", bound=Clause)


def link_clauses(clauses: list[Clause]) -> list[Clause]:
    """Clauses in the order in which they happen. Each has a verb, but for a bare "do it again"."""
    spread_negation(clauses)
    joined = _absorb_fragments(clauses)
    _share_objects(joined)
    return in_time_order(joined)


def _absorb_fragments(clauses: list[Clause]) -> list[Clause]:
    joined: list[Clause] = []
    opening = Clause([])  # "With the left hand, ..." holds for the rest of the sentence
    links: list[str] = []
    for clause, following in zip(clauses, [*clauses[1:], None], strict=False):
        if clause.linked("."):
            opening = opening if links else Clause([])
        if clause.said:
            clause.links, links = links + clause.links, []
            clause.borrow_manner(opening, "hand", "pace")
            for kind in ("amount", "times", "again"):
                clause.borrow_manner(opening, kind)
                opening.manner.pop(kind, None)
            clause.subject = clause.subject or opening.subject
            joined.append(clause)
        elif not joined or _leads_in(clause, following):
            links += [*clause.links, ","]
            opening.manner |= clause.manner
            opening.subject = clause.subject or opening.subject
        else:
            joined += _complete(clause, joined[-1])
    return joined


def _leads_in(fragment: Clause, following: Clause | None) -> bool:
    if following is None or not following.said:
        return False
    if following.links == ["to"]:
        return True
    starts = fragment.linked("then", ".", "and") and following.links == [","]
    return starts and not (fragment.particles or fragment.subject or "again" in fragment.manner)


def _complete(fragment: Clause, previous: Clause) -> list[Clause]:
    """A fragment adds to the clause before it, or borrows its verb: "halfway, then all the way"."""
    if fragment.negated:
        if fragment.is_empty:
            raise unclear_negation()
        if fragment.direction and previous.family in ("walk", "carry"):  # "forward, not backward"
            fragment.said = "walk"
            return [fragment]
        fragment.spare += ["not", *fragment.subject, *fragment.particles]
        return []
    manner = {kind: token for kind, token in fragment.manner.items() if not token.negated}
    if "again" in manner and not fragment.particles:
        return [fragment]
    hands = {clause.manner["hand"].value for clause in (previous, fragment) if "hand" in clause.manner}
    if hands == {"left", "right"} and "hand" in manner and fragment.links == ["and"]:
        previous.manner["hand"] = replace(manner["hand"], value="both")
        return []
    is_new = fragment.subject or (fragment.particles and (previous.particles or fragment.linked("then")))
    if is_new or (manner and fragment.linked("then")):
        fragment.said, fragment.noun, fragment.subject = previous.said, fragment.subject, []
        fragment.particles = fragment.particles or list(previous.particles)
        fragment.negated, fragment.pronoun = previous.negated, not fragment.noun
        return [fragment]
    previous.particles += fragment.particles
    for kind, token in fragment.manner.items():
        kept = previous.manner.setdefault(kind, token)
        if not token.negated and kept is not token:
            if not kept.negated and kept.value != token.value:
                previous.spare.append(kept.text)
            previous.manner[kind] = token
    return []


def _share_objects(clauses: list[Clause]) -> None:
    for later, earlier in pairwise(reversed(clauses)):
        is_bare = not (earlier.has_object or earlier.places) and earlier.family not in ("walk", "aside")
        if is_bare and later.links in (["and"], [","], [",", "and"]) and later.family != "walk":
            earlier.noun, earlier.shares = list(later.noun), True
            earlier.borrow_manner(later, "hand", *(() if earlier.manner else ("pace",)))
    topic: Clause | None = None
    for clause in clauses:
        if clause.family in ("walk", "aside"):
            goes_to = clause.places and clause.places[0][0] in ("to", "toward", "towards", "for", "at")
            if goes_to and not clause.noun and topic is None:  # "walk to the fridge and open it"
                topic = Clause([], noun=clause.places[0][1])
            continue
        if not clause.has_object:
            clause.noun, clause.subject = clause.subject, []  # "the door is opened"
        if not clause.noun and topic is not None:
            clause.noun, clause.owner, clause.pronoun = topic.noun, topic.owner, True
        elif clause.noun and not (topic and clause.noun[-1] in HANDLES):
            topic = clause


def in_time_order(clauses: list[AnyClause]) -> list[AnyClause]:
    groups: list[list[AnyClause]] = []  # "after opening and closing it" moves as one
    for clause in clauses:
        goes_on = clause.links in (["and"], [","]) and clause.said.endswith("ing")
        if groups and (goes_on or clause.links[-1:] in (["while"], ["by"], ["to"])):
            groups[-1].append(clause)
        else:
            groups.append([clause])
    ordered: list[list[AnyClause]] = []
    waiting = False  # "Before B, A": B is placed, and A goes ahead of it
    for index, group in enumerate(groups):
        head = group[0]
        fronted = index == 0 or head.linked(".", "then", "and", "but")
        has_main = index + 1 < len(groups)
        goes_first = (
            waiting or head.linked("beforehand") or (head.linked("after") and not (fronted and has_main))
        )
        ordered.insert(len(ordered) - 1 if goes_first and ordered else len(ordered), group)
        waiting = head.linked("before") and fronted
    return [clause for group in ordered for clause in group]
