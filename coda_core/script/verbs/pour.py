"""Tip a vessel over a receiver."""

from __future__ import annotations

from ...shot import Act, Place
from . import _nouns as nouns
from ._nouns import IT, is_a
from ._said import Said
from ._verb import Verb


def read(said: Said) -> list[Act] | None:
    said.object_after("out")
    receiver = said.use_place("into", "in", "onto", "on", "over", "to")
    if said.word in ("tip", "tilt") and not receiver:
        return None
    vessel = said.use_place("from", "out_of", "out", "with")
    if is_a(vessel, nouns.DRINKS):  # "fill the cup with water from the kettle"
        vessel = said.use_place("from", "out_of") or _holder(said, vessel, said.thing)
    said.use_place("with" if is_a(said.peek("with"), nouns.DRINKS) else "")
    is_served = said.named and not receiver and _is_served(said, vessel)
    if said.word in ("fill", "refill", "water") or is_served:
        receiver, vessel = said.thing, vessel or _holder(said, IT, said.thing)
    elif not vessel:
        vessel = _holder(said, said.thing, receiver) if is_a(said.thing, nouns.DRINKS) else said.thing
    if said.use("in") and not receiver:
        receiver = said.story.latest(lambda name: is_a(name, nouns.VESSELS, nouns.CONTAINERS), [vessel])
    said.use("out", "up", "away")
    return [said.act("pour", things=(vessel,), place=Place("in", receiver) if receiver else None)]


def _is_served(said: Said, vessel: str) -> bool:
    """In "pour a cup of tea" the cup receives."""
    is_cup = is_a(said.thing, frozenset({"cup", "glass", "mug", "bowl"}))
    return said.word == "pour" and is_cup and not said.has("out") and bool(vessel or " a " in said.text)


def _holder(said: Said, otherwise: str, receiver: str) -> str:
    """The vessel that a liquid is in."""
    otherwise = IT if otherwise in ("drink", "liquid", "contents") else otherwise
    held = [thing for thing in said.story.held if thing != receiver]
    return held[-1] if held else said.story.latest(lambda n: is_a(n, nouns.VESSELS), [receiver]) or otherwise


VERB = Verb(
    "pour",
    label="Pour",
    things_label="from {}",
    example="pour from the bottle into the cup",
    read=read,
    words="pour empty fill refill water decant",
    borrows="tip tilt",
    idioms={r"(pour(?:s|ed|ing)?) (?:him|her|your|them|my)sel(?:f|ves)": r"\1"},
    needs="held",
    place="optional",
    leaves="held",
)
