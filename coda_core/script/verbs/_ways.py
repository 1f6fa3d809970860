"""Where a walk goes, with a load or without. Shared by `walk` and `carry`."""

from __future__ import annotations

from ...shot import Place
from . import _nouns as nouns
from ._nouns import is_a
from ._said import Said

_A_LITTLE = 0.5  # metres
_BRISK = 1.5
_NEAR = ("to", "toward", "beside", "in_front_of")


def legs(said: Said) -> list[Place]:
    """Empty when the clause names no way. "Through the door to the table" has two legs."""
    found = []
    if door := _doorway(said):
        found.append(Place("through", door))
    if goal := said.use_place(*_NEAR):
        found.append(Place("to", goal))
    elif spot := said.use_place("at", "onto"):
        found.append(Place("at", spot))
    if found:
        said.use("up", "over", "back", "across", "forward", "nearer")
        return found
    offset = said.use_offset(_A_LITTLE, back="backward", aside="left")
    return [offset] if offset else []


def pace(said: Said) -> float:
    if said.word in ("run", "jog"):
        said.notices.append("Running is shown as a quick walk.")
    return _BRISK if said.word in ("hurry", "rush", "run", "jog") else 1.0


def _doorway(said: Said) -> str:
    rooms = [word for word, noun in said.places if is_a(noun, nouns.ROOMS)]
    crosses = [said.use_place(word) for word in rooms if word in ("in", "into", "out", "out_of")]
    if is_a(said.peek("through", "out", "out_of", "in", "into"), nouns.DOORS, frozenset({nouns.IT})):
        said.use("in", "out", "through")
        return said.use_place("through", "out", "out_of", "in", "into")
    if said.peek("through") and not is_a(said.peek("through"), nouns.ROOMS):
        return said.use_place("through")
    return said.story.doorway() if said.use("through", "in", "out") or crosses else ""
