"""Joins the stretches that have no verb to a clause: "and the plate", "then to the door", "slowly"."""

from __future__ import annotations

from dataclasses import replace
from itertools import zip_longest

from ..negation import unclear_negation
from .lexicon import LEMMA
from .phrase import Phrase

_FOR_THE_SENTENCE = ("hand", "pace")


def absorb_fragments(phrases: list[Phrase]) -> list[Phrase]:
    """Each clause that is left has a verb, but for "do it again" and for statements."""
    joined: list[Phrase] = []
    opening = Phrase([])  # what was put first: "With the left hand, ..."
    for phrase, following in zip_longest(phrases, phrases[1:]):
        if phrase.linked(".") and not opening.links:
            opening = Phrase([])
        if _is_bare_noun(phrase, joined):
            phrase.noun, phrase.said = [phrase.said], ""
        if phrase.said or phrase.stative:
            opening = _lead_into(phrase, opening)
            joined.append(phrase)
        elif not joined or _leads_in(phrase, following):
            _merge(opening, Phrase([], spare=[phrase.wording]) if phrase.negated else phrase)
            opening.links += [*phrase.links, ","]
        else:
            joined += _complete(phrase, joined[-1])
    return joined


def _is_bare_noun(phrase: Phrase, joined: list[Phrase]) -> bool:
    """The unknown last word of "pick up the mug and spoon"."""
    if not (joined and joined[-1].ends_in_object and joined[-1].noun and phrase.links == ["and"]):
        return False
    is_inflected = phrase.said.endswith(("s", "ed", "ing")) and joined[-1].said != joined[-1].verb
    return phrase.wording == phrase.said and phrase.said not in LEMMA and not is_inflected


def _lead_into(phrase: Phrase, opening: Phrase) -> Phrase:
    """Returns what holds on for the rest of the sentence."""
    phrase.links = opening.links + phrase.links
    phrase.borrow_manner(opening, *opening.manner)
    phrase.places[:0] = opening.places
    phrase.particles[:0] = opening.particles
    phrase.spare += opening.spare
    if phrase.has_object and not (phrase.has_be and opening.noun):
        phrase.spare += opening.noun
    else:
        phrase.noun[:0] = opening.noun  # "the mug and the plate are lifted"
    return Phrase(
        [], manner={kind: opening.manner[kind] for kind in _FOR_THE_SENTENCE if kind in opening.manner}
    )


def _leads_in(fragment: Phrase, following: Phrase | None) -> bool:
    if following is None or not following.said:
        return False
    if following.links == ["to"]:
        return True
    starts = fragment.linked("then", ".", "and") and following.links == [","]
    names_something = (
        fragment.particles or fragment.has_object or (fragment.places and not fragment.linked("."))
    )
    return starts and not (names_something or "again" in fragment.manner)


def _complete(fragment: Phrase, previous: Phrase) -> list[Phrase]:
    """A fragment adds to the clause before it, or borrows its verb."""
    if fragment.negated:
        if fragment.is_empty:
            raise unclear_negation()
        previous.spare.append(fragment.wording)
        return []
    manner = {kind: token for kind, token in fragment.manner.items() if not token.negated}
    if manner.keys() & {"again"} and not (fragment.particles or fragment.noun or fragment.places):
        return [fragment]
    hands = {phrase.manner["hand"].value for phrase in (previous, fragment) if "hand" in phrase.manner}
    if hands == {"left", "right"} and fragment.links == ["and"] and not fragment.has_object:
        previous.manner["hand"] = replace(fragment.manner["hand"], value="both")
        return []
    is_next = fragment.linked("then", ".")
    if fragment.noun and previous.ends_in_object and not is_next:
        if previous.noun:
            _merge(previous, fragment)
            return []
        is_next = True
    clashes = (fragment.particles or fragment.places) and (previous.particles or previous.places)
    if fragment.has_object or (clashes and fragment.links != [","]) or (is_next and not fragment.is_empty):
        return [_with_verb_of(fragment, previous)]
    _merge(previous, fragment)
    return []


def _with_verb_of(fragment: Phrase, previous: Phrase) -> Phrase:
    fragment.said, fragment.negated, fragment.has_be = previous.said, previous.negated, previous.has_be
    fragment.wording = f"{previous.said} {fragment.wording}"
    if fragment.noun and previous.places and not previous.has_object:  # "look at the mug and the plate"
        fragment.places[:0] = [(previous.places[-1][0], [noun]) for noun in fragment.noun]
        fragment.noun = []
    elif not (fragment.particles or fragment.places):
        fragment.particles, fragment.places = list(previous.particles), list(previous.places)
    fragment.pronoun = previous.has_object and not fragment.noun
    return fragment


def _merge(phrase: Phrase, fragment: Phrase) -> None:
    phrase.noun += fragment.noun
    phrase.particles += fragment.particles
    phrase.places += fragment.places
    phrase.spare += fragment.spare
    phrase.ends_in_object = fragment.ends_in_object
    phrase.wording = f"{phrase.wording} {' '.join(fragment.links)} {fragment.wording}".replace(
        " ,", ","
    ).strip()
    for kind, token in fragment.manner.items():
        kept = phrase.manner.setdefault(kind, token)
        if kept is not token and not token.negated:
            if not kept.negated and kept.value != token.value:
                phrase.spare.append(kept.text)
            phrase.manner[kind] = token
