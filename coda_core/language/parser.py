"""Finds a segment's verb, object, particles and places.

Position decides what a word is, so any word may name the prop: "open the lift door".
"""

from __future__ import annotations

from ..errors import CodaError
from .clause import Clause
from .segments import Segment
from .tokens import END, Token, is_adverb, is_nominal
from .verbs import LEMMA, family_of
from .words import (
    ADJECTIVES,
    BE,
    DETERMINERS,
    DIRECTIONS,
    FILLERS,
    NEGATORS,
    PARTICLES,
    PARTS,
    PEOPLE,
    POSITIONS,
    PREPOSITIONS,
    PRONOUNS,
    STATES,
)


def parse(segment: Segment) -> Clause:
    clause = Clause(segment.links, wording=" ".join(token.text for token in segment.tokens))
    for token in segment.tokens:
        if token.kind != "word":
            add_manner(clause, token)
    words = [token.word for token in segment.tokens]  # an empty word marks the place of a manner phrase
    verb = _read_subject(clause, words)
    if verb is not None:
        clause.said = words[verb]
        _read_object(clause, words[verb + 1 :])
        is_plain = not (clause.has_object or clause.manner or clause.has_place("by") or "being" in words)
        is_plain = is_plain and not {"must", "should", "be"} & set(words)
        clause.stative = is_plain and clause.said in ("open", "closed", "shut") and bool(BE & set(words))
    return clause


def add_manner(clause: Clause, token: Token) -> None:
    earlier = clause.manner.get(token.kind, END)
    if earlier is END or (earlier.negated and not token.negated):
        clause.manner[token.kind] = token
    elif earlier.value != token.value and not token.negated:
        if token.kind == "hand":
            raise CodaError("One step names two different hands; say left hand, right hand or both hands.")
        if token.kind == "amount" and token.value.unit != "share":  # "a little, 5 cm": the figure wins
            clause.manner["amount"], token = token, earlier
        clause.spare.append(token.text)


def _read_subject(clause: Clause, words: list[str]) -> int | None:
    """Reads up to the verb, known or not, and returns its index."""
    in_name = in_place = seen_person = False
    for index, word in enumerate(words):
        rest = [later for later in words[index + 1 :] if later and not is_adverb(later)]
        following = rest[0] if rest else ""
        determined = index > 0 and words[index - 1] in DETERMINERS and not _is_her(words, index - 1)
        if word in NEGATORS:
            clause.negated = True
        elif word in PEOPLE or _is_her(words, index):
            clause.spare += clause.subject
            clause.subject, in_name, in_place, seen_person = [], False, False, True
        elif word in PARTICLES - STATES and not is_nominal(following) and (not rest or word in DIRECTIONS):
            clause.particles.append(word)
        elif word == "using" and not any(later in LEMMA for later in rest):
            return index
        elif word in DETERMINERS or word in PREPOSITIONS:
            clause.determiner = word if word == "another" else clause.determiner
            in_name, in_place = True, in_place or word in PREPOSITIONS
        elif word in LEMMA and not determined:
            return index
        elif not word or word in PRONOUNS or (word in FILLERS and not determined):
            continue
        elif is_adverb(word) or not word[-1].isalnum():
            clause.spare.append(word)
        elif not determined and _acts_as_verb(word, following, in_name, seen_person):
            return index
        else:
            (clause.spare if in_place else clause.subject).append(word)
    return None


def _is_her(words: list[str], index: int) -> bool:
    return words[index] == "her" and index > 0 and words[index - 1] in ("make", "have", "let", "show")


def _acts_as_verb(word: str, following: str, in_name: bool, seen_person: bool) -> bool:
    """For an unknown word: "John opens it" has a subject, "bust open the door" an unknown verb."""
    if following in DETERMINERS | PRONOUNS | {"me", "him", "us"}:
        return True
    if word.endswith(("s", "ed")) and following in ("", "open", "shut", "closed"):
        return word.removesuffix("s") not in PARTS
    if in_name:
        return False
    if seen_person:
        return True
    is_inflected = LEMMA.get(following, following) != following or following in BE
    return not (is_inflected or following in PEOPLE | PARTS or word in PARTS | ADJECTIVES | POSITIONS)


def _read_object(clause: Clause, words: list[str]) -> None:
    name: list[str] | None = clause.noun  # the name being read; None between names
    preposition = ""
    for index, word in enumerate(words):
        following = words[index + 1] if index + 1 < len(words) else ""
        determined = index > 0 and words[index - 1] in DETERMINERS
        ends_name = not is_nominal(following)
        if word in NEGATORS and not (index and words[index - 1] in ("the", "a")):  # not "the refuse bin"
            clause.negated = True
        elif word in PRONOUNS or (word in ("this", "that") and not following and not name):
            if preposition and name is not None:
                name.append("it")
            else:
                clause.pronoun = True
            name = None
        elif word in DETERMINERS:
            if name is clause.noun:
                clause.determiner = word
        elif word == "all" and name is clause.noun and not name:
            name.append(word)
        elif word in STATES and preposition == "with" and name:
            name.append(word)  # "with the lid closed" describes the prop
        elif word == "'s" and name is clause.noun:
            clause.owner += name
            name.clear()
        elif preposition and not name and word in DIRECTIONS and (ends_name or following == "hand"):
            _read_side(clause, preposition, word)
        elif name is not None and word and _continues_name(clause, name, word, determined, following):
            name.append(word)
        elif word in PREPOSITIONS and _starts_place(clause, word, following):
            preposition, name = word, []
            clause.places.append((word, name))
        else:
            if word in PARTICLES:
                clause.particles.append(word)
            elif word and word not in FILLERS and word not in PREPOSITIONS:
                clause.spare.append(word)
            name = None if name else name
    _settle_places(clause)


def _continues_name(clause: Clause, name: list[str], word: str, determined: bool, following: str) -> bool:
    if is_nominal(word) or (word in ("can", "clip", "side", "well") and (determined or bool(name))):
        return True
    if determined:
        return word[-1].isalnum() and word not in ("very", "really")
    if word in PREPOSITIONS or not is_nominal(following) or family_of(following) == "impossible":
        return word == "can"
    # "open back door" and "the big open box", against "pull back door".
    is_side = word in ("left", "right") or (word in POSITIONS and clause.family in ("open", "close"))
    return is_side or word in ("first", "second") or (bool(name) and word in PARTICLES)


def _starts_place(clause: Clause, word: str, following: str) -> bool:
    """Tells "put it in the box" from "push in the drawer" and "push it in"."""
    if word not in PARTICLES:
        return True
    has_name = following in DETERMINERS or is_nominal(following)
    return has_name and (clause.has_object or clause.family in ("walk", "aside"))


def _read_side(clause: Clause, preposition: str, word: str) -> None:
    if preposition in ("on", "at", "in") and clause.noun and clause.family != "lower":
        clause.noun.insert(0, word)  # "the door on the left"
    elif preposition == "from":
        clause.spare.append(word)
    else:
        clause.particles.append(word)


def _settle_places(clause: Clause) -> None:
    """Moves the places that belong to the object's name into it."""
    places, clause.places = clause.places, []
    for preposition, name in places:
        if not name or name[-1] in PEOPLE:
            if name or preposition == "by":
                clause.places.append((preposition, []))
        elif preposition == "of" and clause.noun and not clause.places and not clause.has("out", "off"):
            clause.owner += name
        elif preposition in ("on", "at", "in", "from") and clause.noun[-1:] and _is_position(clause, name):
            clause.noun[:0] = name
        elif preposition in ("with", "on", "at", "for") and not clause.has_object and _is_target(clause):
            clause.pronoun, clause.noun = name == ["it"], [word for word in name if word != "it"]
        else:
            clause.places.append((preposition, name))


def _is_position(clause: Clause, name: list[str]) -> bool:
    return set(name) <= POSITIONS and clause.family != "lower"


def _is_target(clause: Clause) -> bool:
    """Whether the verb takes its object after a preposition: "pull on the door", "walk with it"."""
    return clause.family in ("pull", "push", "use", "walk")
