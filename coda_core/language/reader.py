"""From text to a Reading: words, tokens, clauses, steps."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import dropwhile

from ..contract import Action, Step
from ..errors import CodaError
from .clause import Clause
from .heft import attach_hefts, heft_of, last_heft, mark_hefts, states_heft
from .linking import link_clauses
from .naming import part_words
from .parser import parse
from .planner import plan
from .reading import Reading
from .refusals import no_action
from .segments import split_segments
from .spelling import mend
from .text import plain_wording, split_words
from .tokens import Token, tokenise
from .walking import fold_simultaneous, is_walk


def read_prompt(text: str) -> Reading:
    """Raises CodaError, with one sentence for the user, when the prompt cannot be followed."""
    outcome = _cached(text)
    if isinstance(outcome, str):
        raise CodaError(outcome)
    return outcome


@lru_cache(maxsize=128)
def _cached(text: str) -> Reading | str:
    # Refusals are kept too: a panel redraws a half-typed prompt as often as a whole one.
    try:
        return _read(text)
    except CodaError as error:
        return str(error)


def _read(text: str) -> Reading:
    words, corrected = mend(split_words(text))
    if not any(word.isascii() and word.isalpha() for word in words):
        raise no_action()
    tokens = prop_tokens(words)
    segments = split_segments(tokens)
    clauses = [parse(segment) for segment in segments if not states_heft(segment.tokens)]
    steps, mentions = plan(fold_simultaneous(link_clauses(clauses)))
    name = part_words(mentions)
    used = {word for _, clause in mentions for word in clause.noun + clause.owner}
    ignored = [word for clause in clauses for word in _unused(clause) if word not in used]
    for remark in (segment.tokens for segment in segments if states_heft(segment.tokens)):
        _, *rest = dropwhile(lambda token: not token.heft, remark)
        ignored += [token.text.replace("_", " ") for token in rest]
    # There is one prop, so whatever is said of weight holds for every step.
    named = [heft_of(words) for _, clause in mentions for words in (clause.noun, clause.owner)]
    heft = last_heft([*named, *(token.heft for token in tokens)])
    steps = [replace(step, heft=heft) for step in steps]
    wordings = _wordings(steps, mentions)
    return Reading(
        tuple(steps), tuple(dict.fromkeys(ignored)), tuple(dict.fromkeys(corrected)), name, wordings
    )


def prop_tokens(words: list[str]) -> list[Token]:
    return attach_hefts(tokenise(plain_wording(mark_hefts(words))))


def _wordings(steps: list[Step], mentions: list[tuple[Action, Clause]]) -> tuple[str, ...]:
    """An action's steps take its clauses in turn, and repeats take the last."""
    wordings = []
    for index, step in enumerate(steps):
        said = [clause.wording for action, clause in mentions if action == step.action] or [""]
        turn = sum(earlier.action == step.action for earlier in steps[:index])
        wordings.append(said[min(turn, len(said) - 1)])
    return tuple(wordings)


def _unused(clause: Clause) -> list[str]:
    places = [word for _, name in clause.places for word in name if word != "it"]
    loose = [word for word in clause.particles if word in ("around", "aside") and is_walk(clause)]
    return [*clause.subject, *clause.spare, *loose, *places]
