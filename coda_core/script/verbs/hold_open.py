"""Keep a hand on an open door or lid."""

from __future__ import annotations

from dataclasses import replace

from ...shot import Act
from ..actor import Actor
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


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        if actor.is_shut(name):
            actor.imply(replace(act, verb="open", things=(name,), seconds=None))
        actor.keep_hold(name, act)
    if act.seconds or not actor.coming:
        actor.stay(act.seconds or 1.5, exact=bool(act.seconds))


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
