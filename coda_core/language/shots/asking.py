"""Hands a clause to the verbs that it may mean, and finds which of its words they left unread."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...errors import CodaError
from ...script.verbs import Measure, Said, Story, Verb, nouns
from ...shot import Act
from ..amounts import Amount, checked
from ..words import BODY, NOT_THINGS, POSSESSIVES
from .lexicon import PARTICLES, listeners
from .phrase import Phrase

_MOST_TURNS = 10
_MOST_SECONDS = 120.0
_NOT_ALL_THE_WAY = 0.7
_NO_THINGS = NOT_THINGS | {"call", "rest", "bath"}


class Answer(NamedTuple):
    verb: Verb
    said: Said  # with only the words that were not obeyed
    acts: list[Act]


def ask(phrase: Phrase, story: Story) -> Answer | None:
    for verb in [] if _is_gesture(phrase) else listeners(phrase.verb):
        said = _said(phrase, story, verb)
        acts = verb.read(said)
        if acts is not None:
            return Answer(verb, said, acts)
    return None


def unread(said: Said, phrase: Phrase) -> list[str]:
    as_typed = {PARTICLES[word]: word for word in phrase.wording.split() if word in PARTICLES}
    words = [as_typed.get(word, word) for word in said.particles if word != "straight"]
    words += [f"{word} {noun}".replace("_", " ") for word, noun in said.places]
    words += [said.measure.text] if said.measure else []
    return words + [phrase.manner[kind].text for kind in ("to_hand", "from_hand") if getattr(said, kind)]


def _is_gesture(phrase: Phrase) -> bool:
    """A known verb that moves no thing: "close your eyes", "take a seat", "raise both arms"."""
    head = nouns.head(phrase.noun[0]) if phrase.noun else ""
    if (phrase.determiner in POSSESSIVES and head in BODY) or (
        phrase.determiner == "a" and head in _NO_THINGS
    ):
        return phrase.verb == "take" or head in BODY
    hand = phrase.manner.get("hand")
    if hand is None or phrase.has_object or phrase.wording.startswith(hand.text):
        return False
    return hand.text.split()[0] in POSSESSIVES | {"both"}


def _said(phrase: Phrase, story: Story, verb: Verb) -> Said:
    said = Said(phrase.verb, phrase.wording, story, named=bool(phrase.noun), has_object=phrase.has_object)
    said.particles, said.means = list(phrase.particles), phrase.means
    said.things = things_of(phrase, story)
    if not phrase.noun and verb.needs == "held":
        said.things = story.in_hand(phrase.several) or story.loose()
    said.places = [(word, _place_noun(word, name[0], said)) for word, name in phrase.places]
    said.measure, said.seconds = _measure(phrase), seconds_of(phrase)
    for kind in ("hand", "to_hand", "from_hand"):
        if (token := phrase.manner.get(kind)) and not token.negated:
            setattr(said, kind, token.value)
    said.in_hand = bool(said.hand) and phrase.manner["hand"].text.startswith("in ")
    return said


def things_of(phrase: Phrase, story: Story) -> tuple[str, ...]:
    if phrase.noun:
        return tuple(dict.fromkeys(_in_full(noun, story, phrase.determiner) for noun in phrase.noun))
    if phrase.several and len(story.topic) == 1 and not nouns.is_plural(story.topic[0]):
        several = story.opened if len(story.opened) >= len(story.held) else story.held
        return tuple(several) or story.topic
    return story.topic


def _in_full(noun: str, story: Story, determiner: str = "the", but: tuple[str, ...] = ()) -> str:
    *qualifiers, last = noun.split() or [noun]
    is_short = last in ("one", "ones") or set(noun.split()) <= (nouns.POSITIONS - {"top"}) | {"other"}
    kind = nouns.head(story.latest(bool, (*but, nouns.IT)))
    if is_short and kind:  # "the left door, then the right one"
        return " ".join([*qualifiers, *([] if last in ("one", "ones") else [last]), kind])
    return noun if determiner in ("a", "an") or noun == nouns.IT else story.known_as(noun)


def _place_noun(preposition: str, noun: str, said: Said) -> str:
    story = said.story
    if noun != nouns.IT:
        return _in_full(noun, story, but=said.things if said.has_object else ())
    others = said.things if said.has_object else ()
    if preposition == "through":
        return story.doorway()
    if preposition in ("in", "into") or (preposition in ("out_of", "from") and others):
        return story.container(others) or story.latest(bool, others) or noun
    if preposition in ("with", "holding", "from", "out_of") and not others:
        return (story.in_hand() or story.topic)[0]
    return (story.latest(bool, others) if others else story.topic[0]) or noun


def _measure(phrase: Phrase) -> Measure | None:
    token = phrase.manner.get("amount")
    if token is None:
        return None
    if token.negated:
        share = _NOT_ALL_THE_WAY if token.value == Amount(1.0) else 0.0
        return Measure(share, "share", token.text) if share else None
    amount = token.value
    if amount.unit != "radians" or amount.value <= 2 * math.pi or not _may_spin(phrase):
        checked(amount, token.text)
    elif amount.value > 2 * math.pi * _MOST_TURNS + 1e-9:
        raise CodaError(f'"{token.text[:40]}" is out of range; turn it by {_MOST_TURNS} turns at most.')
    return Measure(amount.value, amount.unit, token.text)


def _may_spin(phrase: Phrase) -> bool:
    return phrase.leaves == "" and not phrase.has("open", "shut")


def seconds_of(phrase: Phrase) -> float | None:
    token = phrase.manner.get("seconds")
    if token is None or token.negated:
        return None
    if not 0 < token.value <= _MOST_SECONDS:
        raise CodaError(
            f'"{token.text[:40]}" is out of range; give a time above zero and up to {_MOST_SECONDS:g} s.'
        )
    return float(token.value)
