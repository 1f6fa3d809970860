"""Walk with a thing, and keep holding it."""

from __future__ import annotations

from ...shot import Act, Place
from ..actor import Actor
from ..recipes import go_to, in_hand
from . import _nouns as nouns
from . import _ways as ways
from ._said import DIRECTIONS, Said
from ._verb import Verb

_WORDS = "carry bring/brought transport haul lug"
_WALKS = "walk step go come move stroll leave return head hurry run enter exit retreat"
_IMPLIED = {"enter": ["through"], "exit": ["through"], "retreat": ["backward"], "return": ["backward"]}


def read(said: Said) -> list[Act] | None:
    if said.word in _WALKS.split():
        if not (said.peek("holding") or _is_load(said.peek("with"), said)) or said.has_object:
            return None
        said.things = (said.use_place("holding") or said.use_place("with"),)
        said.particles += _IMPLIED.get(said.word, ())
    elif said.word == "take":
        goes = said.has(*DIRECTIONS, "away", "through") or said.peek("through")
        if not (goes or nouns.is_a(said.peek("to", "into"), nouns.ROOMS, nouns.DOORS, frozenset({"window"}))):
            return None
    source = said.use_place("from", "off")
    places: list[Place | None] = [*ways.legs(said)]
    said.use("away", "off", "open")
    pace = ways.pace(said)
    return [said.act("carry", place=place, source=source, pace=pace) for place in places or [None]]


def _is_load(noun: str, said: Said) -> bool:
    """Not so in "walk with a limp"."""
    is_named = noun in (nouns.IT, *said.story.mentions) or "with the " in said.text
    return bool(noun) and (is_named or nouns.is_known(noun))


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        in_hand(actor, name, act)
    go_to(actor, act.place or Place("by"), act)


VERB = Verb(
    "carry",
    label="Carry",
    example="carry the box to the door",
    read=read,
    words=_WORDS,
    borrows=f"{_WALKS} take",
    needs="held",
    place="optional",
    leaves="held",
    repeats=True,
    step="carry",
)
