"""Reads what follows a verb: its object, particles, places and manner. No word is passed over."""

from __future__ import annotations

from dataclasses import replace

from ...errors import CodaError
from ...script.verbs import OWN, nouns
from ..parser import add_manner
from ..tokens import Token
from ..words import BODY, DETERMINERS, NEGATORS, OTHER_LIMBS, PEOPLE, POSSESSIVES, word_set
from .lexicon import HARMLESS, PARTICLES, PREPOSITIONS
from .naming import Name, name_at
from .phrase import Phrase

_SELF = word_set("her him me you us himself herself yourself myself themselves themself body")
_BY_SELF = {"to": "nearer", "toward": "nearer", "from": "away", "behind": "behind", "beside": "near"}
_BY_SELF |= {"in_front_of": "near", "with": "", "by": ""}
_BODY = BODY | word_set("lips face chest ear ears waist lap pocket thumb chin side")
_PRONOUNS = {"it": False, "itself": False, "this": False, "that": False}  # whether it means several
_PRONOUNS |= {"them": True, "these": True, "those": True, "both": True}
_ANYTHING = word_set("something anything object item thing prop")
_AS_PARTICLE = {"into": "in", "onto": "on", "out_of": "out"}
_REGIONS = word_set("side end edge corner middle centre center top back front left right bottom surface")
_GRIPS = nouns.HANDLES | word_set("neck strap lid base stem top sides corner")


def read_complements(phrase: Phrase, tokens: list[Token]) -> None:
    words = [token.word for token in tokens]
    index, waiting = 0, ""  # a preposition that has no noun yet
    while index < len(tokens):
        token, word = tokens[index], words[index]
        name = _name(words, index, phrase.verb) if word else None
        phrase.ends_in_object = False
        if name and waiting == "with":
            name = _with_state(name, words)
        if name:
            _add_place(phrase, waiting, name) if waiting else _add_object(phrase, name)
            index, waiting = name.end, ""
            continue
        if token.kind == "hand" and waiting in ("to", "into", "onto", "from", "out_of"):
            kind = "from_hand" if waiting in ("from", "out_of") else "to_hand"
            token, waiting = replace(token, kind=kind, text=f"{waiting} {token.text}"), ""
        if waiting and word in ("left", "right"):
            _add_place(phrase, waiting, Name(word, index + 1))
            index, waiting = index + 1, ""
            continue
        if waiting and word not in HARMLESS:
            _add_bare(phrase, waiting)
            waiting = ""
        if token.kind != "word":
            add_manner(phrase, token)
        elif word in PREPOSITIONS:
            waiting = PREPOSITIONS[word]
        elif word in PARTICLES:
            phrase.particles.append(PARTICLES[word])
        elif word in NEGATORS:
            phrase.negated = True
        elif word not in HARMLESS and word not in DETERMINERS:
            phrase.spare.append(word)
        index += 1
    _add_bare(phrase, waiting)
    _fold_positions(phrase)


def _name(words: list[str], index: int, verb: str) -> Name | None:
    word = words[index]
    name = None if word in ("it", "them", "itself") else name_at(words, index, verb)
    return name or (
        Name(word, index + 1) if word in _PRONOUNS or word in _SELF or word in _ANYTHING else None
    )


def _with_state(name: Name, words: list[str]) -> Name:
    """The "closed" of "with the lid closed" asks for no closing."""
    state = "".join(words[name.end : name.end + 1])
    is_state = state in ("open", "closed", "shut") and nouns.is_a(name.text, nouns.PARTS)
    return Name(f"{name.text} {state}", name.end + 1) if is_state else name


def _add_bare(phrase: Phrase, preposition: str) -> None:
    if preposition not in ("", "of", "for", "about") and not (preposition == "to" and not phrase.said):
        phrase.particles.append(_AS_PARTICLE.get(preposition, preposition))


def _add_object(phrase: Phrase, name: Name) -> None:
    text = name.text
    if text in _SELF or (text in PEOPLE and name.determiner):
        phrase.particles += ["nearer"] if phrase.said else []
    elif phrase.has_object:
        phrase.spare.append(text)
    elif text in _PRONOUNS or (text in _ANYTHING and name.determiner in ("the", "this", "that")):
        phrase.pronoun, phrase.several, phrase.ends_in_object = True, _PRONOUNS.get(text, False), True
    elif text not in PEOPLE:
        is_pair = text.startswith("both ") and not nouns.is_plural(text[5:])  # "both the mug and the plate"
        phrase.noun = [nouns.IT if text in _ANYTHING else text[5:] if is_pair else text]
        phrase.determiner, phrase.ends_in_object = name.determiner, True


def _add_place(phrase: Phrase, preposition: str, name: Name) -> None:
    text, head = name.text, nouns.head(name.text)
    if preposition == "with" and head in OTHER_LIMBS:
        raise CodaError(f"Nothing can be moved with the {head}; use the left hand, the right hand or both.")
    if text in _SELF and preposition in _BY_SELF:
        phrase.particles += filter(None, [_BY_SELF[preposition]])
    elif (preposition == "by" and head in PEOPLE) or (preposition == "in" and text in ("hand", "hands")):
        return
    elif text in ("left", "right") and name.determiner in POSSESSIVES and phrase.has_place("on", "onto"):
        phrase.places.append(("on", [text]))  # "on a shelf to her left"
    elif text in ("left", "right", "front", "back") and preposition in ("to", "toward"):
        phrase.particles.append({"front": "forward", "back": "backward"}.get(text, text))
    elif (name.determiner in POSSESSIVES and text in _BODY) or head in ("finger", "height", "level"):
        phrase.places.append((preposition, [OWN + text]))
    else:
        region, _, whole = text.partition(" of ")
        if whole and region.split()[-1] in _REGIONS:
            phrase.spare.append(f"{region} of")
            text = whole
        preposition = "beside" if preposition == "by" and head not in _GRIPS else preposition
        is_pronoun = text in _PRONOUNS or text in _ANYTHING
        phrase.places.append((preposition, [nouns.IT if is_pronoun else text]))


def _fold_positions(phrase: Phrase) -> None:
    """In "the door on the left" the place is part of the name."""
    places, phrase.places = phrase.places, []
    for index, (preposition, (text,)) in enumerate(places):
        if preposition == "from" and text in ("left", "right"):
            phrase.spare += [] if phrase.has("left", "right") else [f"from {text}"]
        elif preposition not in ("on", "at", "in") or not set(text.split()) <= nouns.POSITIONS:
            phrase.places.append((preposition, [text]))
        elif phrase.places:
            phrase.places[-1][1][0] = _placed(phrase.places[-1][1][0], text)
        elif phrase.noun and (index + 1 < len(places) or not _says_where(phrase)):
            phrase.noun[-1] = _placed(phrase.noun[-1], text)
        else:
            phrase.particles.append({"top": "on", "front": "near"}.get(text, text))


def _placed(name: str, position: str) -> str:
    part, link, whole = name.rpartition(" of ")
    return f"{part}{link}{position} {whole}"


def _says_where(phrase: Phrase) -> bool:
    return phrase.leaves == "down" and phrase.verb not in nouns.PUSHES | nouns.PULLS and not phrase.particles
