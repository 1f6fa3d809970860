"""Turn on the spot."""

from __future__ import annotations

import math

from ...shot import Act, Way
from ..actor import Actor
from ._said import Said
from ._verb import Verb

_WAYS: dict[str, Way] = {"left": "left", "anticlockwise": "left", "right": "right", "clockwise": "right"}
_A_LITTLE = math.pi / 6


def read(said: Said) -> list[Act] | None:
    if said.has_object or said.peek("to", "toward", "on", "off"):
        return None
    side = said.use_one(*_WAYS)
    is_about = said.use("around", "back", "away", "backward", "reverse") or not side
    angle = said.use_amount("radians").get("amount")
    if said.measure and said.measure.unit == "share":  # "halfway round", "slightly"
        share = said.use_amount("share")["amount"]
        angle = 2 * math.pi * share if share >= 0.5 else _A_LITTLE
    angle = angle or (2 * math.pi if said.word == "spin" else math.pi if is_about else math.pi / 2)
    return [said.act("turn_round", things=(), way=_WAYS.get(side, ""), amount=angle, unit="radians")]


def perform(actor: Actor, act: Act) -> None:
    angle = act.amount or (math.pi / 2 if act.way in ("left", "right") else math.pi)
    actor.turn(-angle if act.way in ("right", "clockwise") else angle, act)


VERB = Verb(
    "turn_round",
    label="Turn round",
    example="turn to the left",
    read=read,
    words="pivot",
    borrows="turn rotate spin/spun face",
    idioms={
        r"(turn(?:s|ed|ing)?) (?:him|her|your|them)sel(?:f|ves)": r"\1",
        r"(turn(?:s|ed|ing)?(?: \w+)?) (?:on the spot|in place)": r"\1",
        r"(?:make|makes|made|do|does|did) a (left|right) turn": r"turn \1",
        r"(?:make|makes|made|do|does|did) (?:a u turn|a 180|an about turn)": "turn around",
    },
    handles="none",
    needs="nothing",
    repeats=True,
)
