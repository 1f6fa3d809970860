"""Keep a hand on an open door or lid."""

from __future__ import annotations

from ...shot import Act
from . import _swings as swings
from ._said import Said
from ._verb import Verb


def read(said: Said) -> list[Act] | None:
    if said.has("open"):
        said.prefer(*said.story.opened[-1:])
    is_open = said.thing in said.story.opened and said.thing not in said.story.held
    if not (said.use("open") or (is_open and said.word == "hold")):
        return None
    if said.word == "keep" and is_open and said.seconds is None:
        return None  # it stays open by itself
    said.use("up", "there")
    return [said.act("hold_open", things=tuple(swings.part_meant(said, thing) for thing in said.things))]


VERB = Verb(
    "hold_open",
    label="Hold open",
    example="hold the door open for 3 seconds",
    read=read,
    words="prop",
    borrows="hold/held keep/kept",
    handles="opening",
    leaves="open",
)
