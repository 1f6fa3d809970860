"""Pass a thing from one hand to the other. The act's hand is the one that receives."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...contract import Hand
from ...errors import CodaError
from ...geometry.rigid import yaw
from ...shot import Act
from ..actor import Actor
from ..recipes import in_hand, posed
from ._said import Said
from ._story import OTHER_HAND
from ._verb import Verb

_WORDS = ("pass", "hand", "transfer", "switch", "swap", "give")
_INWARD = np.radians(40)  # the giving hand points toward the other


def read(said: Said) -> list[Act] | None:
    if _changes_hand(said):
        said.to_hand, said.hand = said.hand, ""
    if not said.to_hand:
        if said.word not in _WORDS or said.has("on", "off", "through") or said.peek("on", "off", "through"):
            return None
        if said.word == "transfer" and said.places:
            return None
        if said.has("nearer") or said.peek("to") or said.word == "give":
            raise CodaError('A shot has one person, so nobody can take it; say "pass it to the other hand".')
    elif said.word in ("take", "hold") and said.thing not in said.story.held:
        return None
    asked, giver = said.to_hand or said.use_one("left", "right") or "other", said.from_hand or said.hand
    if giver == "both" and said.story.hand_on(said.things) != "both":
        said.notices.append("It is passed from one hand, and not from both hands.")
    said.to_hand = said.from_hand = ""
    said.use("over", "across", "back")
    return [said.act("hand_over", hand=_receiver(said, asked, giver))]


def _changes_hand(said: Said) -> bool:
    """As in "put it in her left hand" and "take it with the other hand"."""
    if said.word not in ("take", "hold"):
        return said.in_hand and not (said.places or said.particles)
    holder = said.story.hand_on(said.things)
    return said.thing in said.story.held and said.hand in ("other", OTHER_HAND.get(holder))


def _receiver(said: Said, asked: str, giver: str) -> Hand:
    story = said.story
    first = giver if giver in OTHER_HAND else OTHER_HAND.get(asked, "right")
    holder = story.pin(story.held[said.thing], cast("Hand", first)) if said.thing in story.held else first
    receiver = cast("Hand", asked) if asked in ("left", "right", "both") else OTHER_HAND.get(holder, "left")
    if receiver == holder:
        raise CodaError(f'"{said.text}" names the hand that already holds it; pass it to the other hand.')
    return receiver


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        giver = "left" if act.hand == "right" else "right"
        in_hand(actor, name, Act("take", hand="left" if giver == "left" else "right", heft=act.heft))
        giver = actor.side_of(name, giver)
        if giver == "both":
            raise CodaError(f"'{name}' is in both hands, so it cannot be passed over; take it with one.")
        if giver == act.hand:
            actor.say(f"'{name}' is in the {giver} hand already.")
            continue
        spot, vertices = actor.spot, actor.thing(name).mesh.vertices
        middle, size = (vertices.min(0) + vertices.max(0)) / 2, np.ptp(vertices, axis=0)[:2].max()
        turn = actor.upright(name, spot[2] + _INWARD * (1 if giver == "right" else -1))
        place = spot * [1, 1, 0] + yaw(spot[2]) @ [0, -0.3 - size / 2, 1.12]
        actor.pass_over(name, "left" if giver == "right" else "right", posed(turn, middle, place), act)


VERB = Verb(
    "hand_over",
    label="Pass",
    example="pass the bottle to the left hand",
    read=read,
    words="pass hand transfer switch swap give/gave/given",
    borrows="move put shift place take hold bring change",
    idioms={
        r"from hand to hand|between (?:(?:his|her|their|your|the|both) )?hands": "to the other hand",
        r"(?:switch|swap|change)(?:e?s|e?d|ped)? hands": "pass it to the other hand",
        r"from (the|his|her|their|your) (left|right) to (?:the |his |her |their |your )?(left|right) hand":
            r"from \1 \2 hand to \1 \3 hand",
        r"(from (?:\w+ )?\w+ hand (?:in)?to) (?:the |his |her |their |your )?"
        r"(left|right|other|another)(?! hand)": r"\1 the \2 hand",
        r"another hand": "other hand",
    },
    needs="held",
    leaves="held",
    repeats=True,
    hand_label="to the {}",
)  # fmt: skip
