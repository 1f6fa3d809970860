"""Press a button or a switch with a finger."""

from __future__ import annotations

from dataclasses import replace

from ...shot import Act
from ..actor import Actor
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "press click"
_LIGHTS = frozenset({"light", "lamp"})
_STROKE = 0.3  # seconds


def read(said: Said) -> list[Act] | None:
    said.object_after("on", "off", "at", "in")
    is_button = nouns.is_a(said.thing, nouns.BUTTONS) or said.thing.endswith("key")
    if said.word in ("turn", "switch", "shut"):
        if not said.use("on", "off") or nouns.is_a(said.thing, nouns.SPINDLES):
            return None
        if not is_button:
            said.things = tuple(_switch_of(thing) for thing in said.things)
    elif not (is_button or said.word in _WORDS.split()):
        return None
    if not said.has_object and not is_button:
        said.things = ("button",)
    said.use("down", "in", "on", "off")
    said.use_body("finger")
    return [said.act("press")]


def _switch_of(thing: str) -> str:
    return "switch" if nouns.is_a(thing, _LIGHTS) else f"button of {thing}"


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        joint, value = actor.joint(name)
        stroke = replace(act, seconds=_STROKE / act.pace)
        actor.swing(name, joint.opened, stroke, "press")
        if act.seconds:
            actor.stay(act.seconds, exact=True)
        actor.swing(name, value, stroke, "press")


VERB = Verb(
    "press",
    label="Press",
    example="press the red button",
    read=read,
    words=_WORDS,
    borrows="push hit/hit tap poke touch punch jab ring/rang/rung flick flip toggle turn switch hold use",
    idioms={
        r"(?:press|push)(?:es|ed)? and (?:holds?|held)": "press",
        r"(press(?:es|ed)?|hits?|push(?:es|ed)?) "
        r"(start|stop|play|enter|ok|power)(?! button)": r"\1 the \2 button",
        r"double (?:click|tap|press)(?:s|es|ed)?": "twice press",
        r"(?:call|calls|called) the (?:lift|elevator)": "press the button",
    },
    handles="button",
    repeats=True,
)
