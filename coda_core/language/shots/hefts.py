"""Gives each act the heft that the prompt gives its things, wherever it says so."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from ...contract import Heft
from ...script.verbs import VERBS, nouns
from ...shot import Act
from .phrase import Phrase

Remark = tuple[str, Heft]  # a noun, and what a clause says of it


def pass_hefts_on(phrases: Sequence[Phrase]) -> None:
    """A stretch without a verb is about to be joined to a clause, which is the one that its heft is for."""
    whole = [index for index, phrase in enumerate(phrases) if phrase.said or phrase.stative]
    for index, phrase in enumerate(phrases):
        if phrase.heft and whole and index not in whole:
            owner = max((other for other in whole if other < index), default=whole[0])
            phrases[owner].heft, phrase.heft = phrase.heft, ""


def with_hefts(
    acts: Sequence[Act], remarks: Sequence[Remark], in_name: Callable[[str], Heft]
) -> tuple[list[Act], list[str]]:
    """The acts, and the remarks that are about nothing that is handled. in_name: a noun's own heft."""
    handled = [thing for act in acts if VERBS[act.verb].uses_hands for thing in act.things]
    hefts, idle = {thing: in_name(thing) for thing in handled}, list[str]()
    for noun, heft in remarks:
        meant = _meant(noun, handled)
        hefts |= dict.fromkeys(meant, heft)
        idle += [] if meant else [heft]
    weighed: list[Act] = []
    for act in acts:
        weighed += _apart(act, hefts, weighed) if VERBS[act.verb].uses_hands and act.things else [act]
    return weighed, idle


def _meant(noun: str, handled: list[str]) -> list[str]:
    if noun in handled:
        return [noun]
    if noun == nouns.IT:  # "it is heavy, so lift the box slowly"
        return handled[:1]
    return [thing for thing in handled if nouns.head(thing) == nouns.head(noun)][:1]


def _apart(act: Act, hefts: dict[str, Heft], earlier: list[Act]) -> list[Act]:
    """An act has one heft, so "take the heavy box and the mug" is two."""
    groups = [(heft, tuple(things)) for heft, things in groupby(act.things, hefts.__getitem__)]
    if len(groups) > 1 and VERBS[act.verb].step == "carry":  # still one walk, after each has been taken
        known = {thing for other in earlier if other.heft for thing in other.things}
        taken = [thing for thing in act.things if hefts[thing] and thing not in known]
        take = Act("take", source=act.source, hand=act.hand, pace=act.pace, text=act.text)
        return [*(replace(take, things=(thing,), heft=hefts[thing]) for thing in taken), act]
    seconds = act.seconds and act.seconds / len(groups)
    return [replace(act, things=things, heft=heft, seconds=seconds) for heft, things in groups]
