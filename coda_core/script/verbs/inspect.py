"""Hold a thing up and turn it before the eyes."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import X, Y, turn_about, yaw
from ...shot import Act
from ..actor import Actor, Key
from ..recipes import in_hand, posed, too_fixed
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "inspect examine study check admire read/read use"
_GLANCES = ("check", "admire", "read")  # most things are not picked up for these
_HANDY = (nouns.VESSELS, frozenset({nouns.IT, "book", "phone", "letter", "note", "newspaper", "magazine"}))
_LOOKS = np.radians([(0, 0, 0), (-22, 0, 25), (-10, 28, -20), (0, 0, 0)])  # tipped back, rolled and turned
_SECONDS = 2.7


def read(said: Said) -> list[Act] | None:
    word, held = said.word, said.story.held
    topic = said.story.topic[0]
    is_elsewhere = nouns.is_a(topic, nouns.SPINDLES, nouns.HANDLES) or not (held or nouns.is_loose(topic))
    if is_elsewhere and not said.named and word != "look":
        return None
    if word == "look":
        if said.peek("at", "over") in held:
            said.things = (said.use_place("at", "over"),)
        elif not (said.has_object and said.has("over")):
            return None
    elif word in ("turn", "rotate", "flip", "spin", "twist", "tilt"):
        is_in_hand = said.thing in held or (said.has("over") and word == "turn")
        if not (said.has_object and is_in_hand) or nouns.is_a(said.thing, nouns.SPINDLES) or said.places:
            return None
        if not said.measure:
            said.use("around")
        said.notices.append(f'"{said.text}" is shown as turning it about to look at it.')
    else:
        said.object_after("with", "out", "over")
        is_from_afar = word in _GLANCES and said.thing not in held and not nouns.is_a(said.thing, *_HANDY)
        if is_from_afar or nouns.stays_put(said.thing) or said.has("in") or said.peek("in"):
            return None
    said.use("over", "out", "with", "closely")
    return [said.act("inspect")]


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        if too_fixed(actor, name):
            actor.imply(Act("look", (name,), seconds=act.seconds))
            continue
        in_hand(actor, name, act)
        spot, vertices = actor.spot, actor.thing(name).mesh.vertices
        middle, size = (vertices.min(0) + vertices.max(0)) / 2, np.ptp(vertices, axis=0).max()
        side = 0 if size > 0.3 else {"left": 1, "right": -1}.get(actor.side_of(name), 0)
        body, upright = yaw(spot[2]), actor.upright(name, 0.0)
        place, scale = spot * [1, 1, 0] + body @ [0.05 * side, -0.3 - size / 2, 1.24], 1.0 if side else 0.5
        turns = [
            yaw(-side * 0.4 - (side or 1) * c) @ turn_about(Y, (side or 1) * b) @ turn_about(X, a)
            for a, b, c in scale * _LOOKS
        ]
        seconds = (act.seconds * act.pace if act.seconds else _SECONDS) / (len(turns) - 1)
        actor.wield(
            name,
            [Key(posed(body @ turn @ upright, middle, place), seconds) for turn in turns],
            middle,
            "chest",
            act,
        )


VERB = Verb(
    "inspect",
    label="Inspect",
    example="inspect the vase",
    read=read,
    words=_WORDS,
    borrows="look turn rotate flip spin twist tilt",
    idioms={r"from (?:all|every|both|different) (?:sides?|angles?)": "closely"},
    needs="held",
    leaves="held",
    step="use",
)
