"""Turns clauses, in time order, into steps, and refuses what cannot be done."""

from __future__ import annotations

from dataclasses import replace

from ..contract import Action, Step
from ..errors import CodaError
from . import sequence
from .actions import action_of, head_of, only_grips
from .clause import Clause
from .manner import build_step
from .negation import apply_negated_manner, check_negations
from .refusals import UNDERSTOOD, cannot, no_action
from .walking import is_walk
from .words import DIRECTIONS, HANDLES, PARTS


def plan(clauses: list[Clause]) -> tuple[list[Step], list[tuple[Action, Clause]]]:
    """The steps, and the clauses that gave them."""
    clauses = [clause for clause in clauses if not clause.stative]
    wanted = _fold_means([clause for clause in clauses if not clause.negated])
    ruled_out = [clause for clause in clauses if clause.negated]
    apply_negated_manner(wanted, ruled_out)
    steps: list[Step] = []
    mentions: list[tuple[Action, Clause]] = []
    for clause, following in zip(wanted, [*wanted[1:], None], strict=False):
        if not clause.said:
            _do_again(steps, clause)
        elif action := _action(clause, following, steps):
            _add(steps, action, clause)
            mentions.append((action, clause))
        elif following and only_grips(clause):
            following.borrow_manner(clause, "hand")
        elif "amount" in clause.manner and clause.verb in ("stop", "leave") and steps:  # "and stop halfway"
            clause.spare.remove(clause.said)
            amount = build_step(steps[-1].action, clause, None)
            steps[-1] = replace(steps[-1], amount=amount.amount, unit=amount.unit)
        else:
            clause.spare += [token.text for token in clause.manner.values()]
    if not steps:
        raise _nothing_to_do(wanted, ruled_out)
    check_negations(steps, mentions, ruled_out)
    return steps, mentions


def _fold_means(clauses: list[Clause]) -> list[Clause]:
    """In "push it to close it" and "close it by pushing it", the pushing only says how."""
    kept: list[Clause] = []
    for clause in clauses:
        earlier = kept[-1] if kept else None
        if earlier and clause.links == ["by"] and clause.family != "impossible":
            earlier.borrow_manner(clause, "hand", "pace", "amount")
        elif earlier and clause.links == ["to"] and earlier.family == "use" and clause.family == "impossible":
            clause.spare += [clause.said, *clause.noun]  # "use the scissors to cut paper"
        elif earlier and _is_means(earlier, clause):
            clause.borrow_manner(earlier, "hand", "pace", "amount")
            if earlier.family == "use" and earlier.noun != clause.noun:
                clause.spare += earlier.noun
            kept[-1] = clause
        else:
            kept.append(clause)
    return kept


def _is_means(earlier: Clause, goal: Clause) -> bool:
    if earlier.said == "using" and goal.links == [","]:
        return True
    return goal.links == ["to"] and earlier.family in ("use", "push", "pull", "swing")


def _action(clause: Clause, following: Clause | None, steps: list[Step]) -> Action | None:
    """None for a clause that needs no step of its own."""
    held = sequence.is_held(steps)
    if is_walk(clause):
        if held or (clause.has_object and clause.verb != "approach"):
            return "carry"
        if steps and not (following and clause.has_place("to", "toward", "towards")):
            raise CodaError('Walking off without the prop cannot be done; try "carry it" or "while walking".')
        clause.spare += [word for word in clause.particles if word in DIRECTIONS]
        return None
    if clause.family == "release":
        if held:
            raise CodaError('Letting go of a lifted prop would drop it; say "put it down".')
        return None
    if clause.family in ("aside", "keep"):
        if clause.verb == "leave" and held and clause.has_place("on"):
            return "put_down"
        if clause.verb in ("bend", "lean", "stand") and clause.has_object:
            raise _impossible(clause)
        if clause.verb != "reach":
            clause.spare += [clause.said, *clause.noun]
        return None
    if only_grips(clause) or (clause.verb == "hold" and held and not clause.has("open", "shut", "closed")):
        return None
    action = action_of(clause, steps[-1].action if steps else None)
    if action is None:
        raise _impossible(clause)
    return action


def _impossible(clause: Clause) -> CodaError:
    if clause.family in ("push", "swing") and (not clause.noun or head_of(clause.noun) in PARTS | HANDLES):
        return CodaError(f'"{clause.said}" does not say which way; add "open" or "shut".')
    if clause.family == "lower":
        return CodaError('The prop can only be put back on its surface; say "put it down".')
    if clause.family == "impossible":
        return cannot(clause.said)
    name = [] if clause.pronoun else [clause.determiner, *clause.noun]
    return cannot(" ".join(filter(None, [clause.said, *name, *clause.particles])))


def _add(steps: list[Step], action: Action, clause: Clause) -> None:
    hand, times, again = (clause.manner.get(kind) for kind in ("hand", "times", "again"))
    if hand and hand.value in ("other", "same") and steps and steps[-1].hand == "auto":
        steps[-1] = replace(steps[-1], hand="right")  # "the other hand" needs a first one
    sequence.add(steps, build_step(action, clause, steps[-1] if steps else None), again is not None)
    if times and not times.negated:
        sequence.repeat(steps, sequence.last_cycle(steps), times.value - 1)
    if action not in ("carry", "put_down"):
        clause.spare += [word for word in clause.particles if word in DIRECTIONS and word != "back"]


def _do_again(steps: list[Step], clause: Clause) -> None:
    block = []
    for step in sequence.last_cycle(steps):
        asked = build_step(step.action, clause, step)
        hand = asked.hand if "hand" in clause.manner else step.hand
        block.append(replace(step, hand=hand, pace=asked.pace if "pace" in clause.manner else step.pace))
        if asked.amount is not None:
            block[-1] = replace(block[-1], amount=asked.amount, unit=asked.unit)
    times = clause.manner.get("times")
    sequence.repeat(steps, block, times.value if times else 1)


def _nothing_to_do(wanted: list[Clause], ruled_out: list[Clause]) -> CodaError:
    if ruled_out:
        return CodaError(f"The prompt only says what not to do; say what the person does: {UNDERSTOOD}.")
    if wanted and wanted[-1].said:
        return CodaError(f'"{wanted[-1].said}" alone does not move the prop; add an action: {UNDERSTOOD}.')
    return no_action()
