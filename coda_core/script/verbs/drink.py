"""Bring a vessel to the mouth and tip it."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import X, turn_about, yaw
from ...shot import Act
from ..actor import Actor, Key
from ..recipes import in_hand, posed
from ..vessels import brim_toward
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "drink/drank/drunk sip gulp swig chug"
_TILTS = np.radians([24, 55])  # as it meets the lips, and while drinking
_SIP = 1.1  # seconds


def read(said: Said) -> list[Act] | None:
    at_mouth = said.use_body("mouth", "lips")
    if not at_mouth and said.word in ("raise", "lift", "bring", "put", "hold", "move"):
        return None
    story = said.story
    last = story.acts[-1] if story.acts else None
    if last and last.verb == "pour" and last.place:
        said.prefer(last.place.thing)
    vessel = said.use_place("from", "out_of")
    if vessel:
        said.things = (vessel,)
    elif nouns.is_a(said.thing, nouns.DRINKS):
        said.things = (story.latest(lambda name: nouns.is_a(name, nouns.VESSELS)) or said.thing,)
    said.use("up", "down")
    return [said.act("drink")]


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        in_hand(actor, name, act)
        actor.side_of(name)  # one hand, unless both were asked for
        spot = actor.spot
        body, upright = yaw(spot[2]), actor.upright(name, spot[2])
        brim = brim_toward(actor.thing(name).mesh, upright, body[:, 1])
        lips = spot * [1, 1, 0] + body @ (actor.lips + np.array([0, -0.006, -0.004]))
        near, tipped = (posed(turn_about(body @ X, -tilt) @ upright, brim, lips) for tilt in _TILTS)
        keys = [
            Key(near, 0),
            Key(tipped, 0.55),
            Key(tipped, act.seconds * act.pace if act.seconds else _SIP),
            Key(near, 0.5),
        ]
        actor.wield(name, keys, brim, "lips", act)


VERB = Verb(
    "drink",
    label="Drink",
    things_label="from {}",
    example="drink from the mug",
    read=read,
    words=_WORDS,
    borrows="raise lift bring put hold move",
    idioms={
        r"(?:take|takes|took|taking|have|has|had) (an?|another|two|three|a few|a couple of|some|several)"
        r"(?: (?:quick|small|little|long|big|slow))? (?:sip|drink|swig|gulp)s? of": r"take \1 sip from",
        r"(?:take|takes|took|taking|have|has|had) (?:an?|one|some)"
        r"(?: (?:small|little|big))? (?:(quick|slow|long) )?(?:sip|drink|swig|gulp)s?": r"sip \1",
        r"(?:take|takes|took|taking|have|has|had) another (?:sip|drink|swig|gulp)": "sip again",
        r"(?:take|takes|took|taking|have|has|had) (two|three|a few|a couple of|several|\d) "
        r"(?:sip|drink|swig|gulp)s": r"sip \1 times",
    },
    needs="held",
    leaves="held",
)
