"""How far a "not" reaches, and making sure that nothing it rules out is done."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..contract import Action, Step
from ..errors import CodaError
from .actions import action_of
from .clause import Clause
from .verbs import BRISK
from .walking import is_walk


def spread_negation(clauses: Sequence[Clause]) -> None:
    """Where the reach of a "not" is in doubt it reaches on: a refusal is better than the opposite."""
    for index, (earlier, later) in enumerate(pairwise(clauses)):
        if earlier.negated and earlier.is_empty:
            if any(clause.said for clause in clauses[:index]) and not later.linked("to"):
                raise unclear_negation()
            later.negated = True
        elif earlier.negated and earlier.said and not later.linked("then", "but", ".", "after", "before"):
            same_form = earlier.said.endswith("ing") == later.said.endswith("ing")
            goes_on = any(clause.linked("or", "and") for clause in clauses[index + 2 : index + 4])
            listed = later.linked("and") or (goes_on and not earlier.has_object)
            later.negated |= later.linked("or", "to", "by", "while") or (listed and same_form)
        if later.linked("or") and not later.negated:
            raise CodaError('The prompt offers a choice with "or"; say which one, or join steps with "then".')


def unclear_negation() -> CodaError:
    return CodaError('It is unclear what the "no" or "not" rules out; write only what the person should do.')


def apply_negated_manner(wanted: Sequence[Clause], ruled_out: Sequence[Clause]) -> None:
    """In "open it, but do not open it all the way", the "not" belongs to the amount."""
    for negated in ruled_out:
        any_step = {"hand"} if negated.family in ("impossible", "grab", "use") else set()  # "never touch it"
        for clause in wanted:
            kinds = {"hand", "amount", "pace"} if clause.verb == negated.verb else any_step
            for kind in kinds & negated.manner.keys():
                clause.manner.setdefault(kind, replace(negated.manner[kind], negated=True))


def check_negations(steps: list[Step], done: list[tuple[Action, Clause]], ruled_out: list[Clause]) -> None:
    for negated in ruled_out:
        if negated.family in ("impossible", "aside", "keep", "release", "") or negated.verb in BRISK:
            if negated.said:
                negated.spare.append(f"not {negated.said}")
        elif not negated.manner and _clashes(negated, steps, done):
            raise CodaError(f'The prompt both needs and rules out "{negated.verb}"; keep one of the two.')


def _clashes(negated: Clause, steps: list[Step], done: list[tuple[Action, Clause]]) -> bool:
    walks = {step.walk for step in steps if step.walk}
    action = "carry" if is_walk(negated) else action_of(negated, None)
    if action == "carry":
        return negated.direction in walks if negated.direction else bool(walks)
    if action == "lift" and any(step.action == "carry" for step in steps):
        return True
    return any(action == other and negated.noun in (clause.noun, []) for other, clause in done)
