"""Hold a thing up and turn it before the eyes."""

from __future__ import annotations

from ...shot import Act
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "inspect examine study check admire read/read use"
_GLANCES = ("check", "admire", "read")  # most things are not picked up for these
_HANDY = (nouns.VESSELS, frozenset({nouns.IT, "book", "phone", "letter", "note", "newspaper", "magazine"}))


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
