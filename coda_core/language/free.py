"""Reads a prompt for a pack with CLIP: each step keeps its words, and no wording is refused.

What the grammar cannot read becomes the general step "use", which the words alone then shape.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from ..contract import Step
from ..errors import CodaError
from .clause import Clause
from .heft import heft_of, last_heft
from .manner import build_step
from .naming import part_words
from .parser import parse
from .reader import prop_tokens, read_prompt
from .reading import Reading
from .refusals import MAX_CHARACTERS, MAX_STEPS
from .segments import split_segments
from .text import split_words

_THEN = re.compile(r"[\s,]*(?:(?:\band\s+)?\bthen\b|;|\.(?=\s|$))[\s,]*", re.IGNORECASE)


def read_for_pack(text: str, free: bool) -> Reading:
    """free: whether the pack has CLIP. Then only an empty or overlong prompt raises CodaError."""
    return _read(text) if free and text.strip() and len(text) <= MAX_CHARACTERS else read_prompt(text)


@lru_cache(maxsize=128)
def _read(text: str) -> Reading:
    text = " ".join(text.split())
    if whole := _understood(text):
        return whole
    readings = [_understood(stretch) or _general(stretch) for stretch in _stretches(text)]
    steps = tuple(step for reading in readings for step in reading.steps)
    names = [reading.part_words for reading in readings]
    if len(readings) < 2 or len(steps) > MAX_STEPS or _repeats(steps):
        return _general(text)
    corrected = tuple(pair for reading in readings for pair in reading.corrected)
    return Reading(steps, (), corrected, next(filter(None, names), ()))


def _stretches(text: str) -> list[str]:
    """The prompt's parts in time. Neighbours that the grammar cannot read stay together."""
    stretches: list[str] = []
    for stretch in filter(None, _THEN.split(text)):
        if stretches and not (_understood(stretch) or _understood(stretches[-1])):
            stretches[-1] += f", then {stretch}"
        else:
            stretches.append(stretch)
    return stretches


def _repeats(steps: tuple[Step, ...]) -> bool:
    """Read apart, two stretches may both open the part, which cannot be done without closing it."""
    moves = [step.action for step in steps if step.action in ("open", "close")]
    return ("open", "open") in pairwise(moves)


def _understood(text: str) -> Reading | None:
    try:
        reading = read_prompt(text)
    except CodaError:
        return None
    wordings = reading.wordings if len(reading.steps) > 1 else (text,)
    steps = tuple(replace(step, text=words) for step, words in zip(reading.steps, wordings, strict=True))
    return replace(reading, steps=steps, ignored=())  # CLIP reads those words too


def _general(text: str) -> Reading:
    """With the hand, the pace, the heft and the part, where the grammar finds them."""
    step = Step("use")
    name: tuple[str, ...] = ()
    with suppress(CodaError):
        tokens = prop_tokens(split_words(text))
        manner = {token.kind: token for token in tokens if token.kind in ("hand", "pace")}
        step = build_step("use", Clause([], manner=manner), None)
        name = part_words([("use", parse(segment)) for segment in split_segments(tokens)[:1]])
        step = replace(step, heft=last_heft([heft_of(name), *(token.heft for token in tokens)]))
    return Reading((replace(step, text=text),), part_words=name)
