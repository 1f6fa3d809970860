"""Adds acts to the story: one act for a thing said twice over, more for "twice" and "again"."""

from __future__ import annotations

from dataclasses import fields, replace

from ...errors import CodaError
from ...script.verbs import VERBS, Story
from ...shot import MOST_ACTS, Act, Place

_UNSET = Act("")


def add(story: Story, act: Act, again: bool = False) -> None:
    verb, last = VERBS[act.verb], story.acts[-1] if story.acts else None
    if last and (last.verb, last.things) == (act.verb, act.things) and not verb.repeats:
        other_hand = "auto" not in (last.hand, act.hand) and last.hand != act.hand
        if (again or other_hand) and verb.undone_by and last.amount in (None, 1.0, act.amount):
            undo = VERBS[verb.undone_by]
            place = Place("back") if undo.place != "never" else None
            story.add(Act(undo.name, act.things, place, hand=last.hand, pace=last.pace), undo.leaves)
        elif not again and (both := _as_one(last, act)):
            story.acts.pop()
            act = both
    story.add(act, verb.leaves)
    if len(story.acts) > MOST_ACTS:
        raise CodaError(f"The prompt asks for more than {MOST_ACTS} steps; split it over several shots.")


def _as_one(first: Act, second: Act) -> Act | None:
    """As in "grab it and lift it", where the two agree in all that they say."""
    merged = {}
    for name in (field.name for field in fields(Act) if field.name != "text"):
        values = {getattr(first, name), getattr(second, name)} - {getattr(_UNSET, name)}
        if len(values) > 1:
            return None
        if values:
            merged[name] = values.pop()
    return replace(first, **merged, text=f"{first.text} and {second.text}")


def last_cycle(story: Story, count: int = 1) -> list[Act]:
    """What "twice" covers: the last `count` acts, with the one before if they undo it."""
    acts = story.acts
    if count == 1 and len(acts) > 1:
        start = len(acts) - 2
        while start > 0 and not VERBS[acts[start].verb].uses_hands:
            start -= 1
        if VERBS[acts[-1].verb].undone_by == acts[start].verb and acts[start].things == acts[-1].things:
            return acts[start:]
    return acts[-count:]


def repeat(story: Story, block: list[Act], extra: float) -> None:
    if not extra >= 0 or extra % 1:
        raise CodaError("A step can only be repeated a whole number of times, such as twice or 3 times.")
    for _ in range(int(min(extra, MOST_ACTS))):
        for index, act in enumerate(block):
            add(story, act, again=index == 0)
