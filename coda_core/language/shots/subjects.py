"""Finds a clause's verb, known or not, and reads what comes before it."""

from __future__ import annotations

from itertools import pairwise

from ...script.verbs import nouns
from ..heft import last_heft
from ..parser import add_manner
from ..segments import Segment
from ..tokens import Token, is_adverb
from ..words import ADJECTIVES, BE, DETERMINERS, NEGATORS, PEOPLE, PRONOUNS, word_set
from .complements import read_complements
from .lexicon import HARMLESS, LEMMA, PREPOSITIONS, is_name
from .phrase import Phrase

_HELPERS = word_set("""
    try tries tried trying start starts started begin begins began make makes do does did doing have has had
    need needs want wants show shows continue continues""")
_ARTICLES = DETERMINERS - {"this", "that"}
_STATES = ("open", "closed", "shut")
_PEOPLE = PEOPLE | {"subject", "performer", "individual", "player", "male", "female", "npc", "hero"}


def parse(segment: Segment) -> Phrase:
    tokens = segment.tokens
    phrase = Phrase(segment.links, wording=" ".join(token.text for token in tokens))
    words = [token.word for token in tokens]
    phrase.has_be = bool(BE & set(words))
    phrase.heft = last_heft(token.heft for token in tokens)
    verb = find_verb(tokens)
    if verb is None:
        phrase.stative = phrase.has_be
        read_complements(phrase, tokens)
        return phrase
    phrase.said = words[verb]
    before = _read_before(phrase, tokens[:verb])
    read_complements(phrase, tokens[verb + 1 :])
    _settle_subject(phrase, before, words[:verb])
    return phrase


def find_verb(tokens: list[Token]) -> int | None:
    words = [token.word for token in tokens]
    length = -1  # of the name being read; -1 outside one
    has_subject = False
    for index, word in enumerate(words):
        rest = [later for later in words[index + 1 :] if later and not is_adverb(later)]
        following = rest[0] if rest else ""
        is_her = word == "her" and index > 0 and words[index - 1] in ("make", "have", "let", "show")
        if word in _PEOPLE or is_her or word in PRONOUNS or word in BE:
            length, has_subject = -1, True
        elif word == "using" and not any(later in LEMMA for later in rest):
            return index
        elif word == "to" and following in LEMMA:
            length = -1
        elif word in DETERMINERS or word == "both" or (word in PREPOSITIONS and not has_subject):
            length = 0
        elif word in HARMLESS or word in NEGATORS or not word or is_adverb(word):
            length = -1 if length else 0
        elif length == 0:
            length = 1
        elif _is_verb(word, following, length > 0, has_subject):
            return index
        elif is_name(word):
            length = max(length, 0) + 1
    # With no other verb, the "try" of "try the door" is one.
    pairs = enumerate(pairwise(words))
    return next((index for index, (word, after) in pairs if word in _HELPERS and after in _ARTICLES), None)


def _is_verb(word: str, following: str, in_name: bool, has_subject: bool) -> bool:
    starts_object = following in DETERMINERS | PRONOUNS
    if word in LEMMA:
        is_finite = word != LEMMA[word] and not word.endswith("ing") and not is_name(following)
        return not in_name or starts_object or (is_finite and word not in ("switches", "drinks", "wheels"))
    if not is_name(word) or not word.isalpha():
        return False
    if starts_object or following in ("me", "him", "us"):
        return True
    is_inflected = word.endswith(("s", "ed")) and not nouns.is_known(word)
    if in_name:
        return is_inflected and following in ("open", "shut", "closed")
    if has_subject:
        return True
    is_subject = LEMMA.get(following, following) != following or following in BE or following in _PEOPLE
    is_noun = nouns.is_known(word) or word in ADJECTIVES or word in nouns.POSITIONS
    return not (is_subject or is_noun or nouns.is_known(following))


def _read_before(phrase: Phrase, tokens: list[Token]) -> Phrase:
    """Manner and negation go to the clause. The subject, and places put first, are returned."""
    before = Phrase([])
    for token in tokens:
        if token.kind != "word":
            add_manner(phrase, token)
    words = [token for token in tokens if token.kind == "word"]
    person = max((index for index, token in enumerate(words) if token.word in _PEOPLE), default=-1)
    if any(token.word in PREPOSITIONS for token in words[: max(person, 0)]) and words[0].word in PREPOSITIONS:
        start = max(
            index for index in range(person + 1) if index == person or words[index].word in ("a", "the")
        )
        start = start if words[start - 1].word not in PREPOSITIONS else person
        read_complements(phrase, words[:start])  # "from the shelf she takes the book"
        words, person = words[start:], person - start
    if person < 0:
        read_complements(before, words)
        phrase.negated |= before.negated
        phrase.spare += before.spare
        return before
    phrase.negated |= any(token.word in NEGATORS for token in words)
    skipped = _PEOPLE | DETERMINERS | HARMLESS | NEGATORS | {"to", "of"}
    phrase.spare += [token.word for token in words if token.word not in skipped]
    return before


def _settle_subject(phrase: Phrase, before: Phrase, words: list[str]) -> None:
    """A thing before the verb is its object in "the mug is lifted" and "the drawer slides out"."""
    is_passive = bool(BE & set(words)) and not phrase.said.endswith("ing")
    moves_itself = bool(before.noun) and nouns.is_known(before.noun[0])
    if not phrase.has_object and before.has_object and (is_passive or moves_itself or before.pronoun):
        phrase.noun, phrase.pronoun, phrase.several = before.noun, before.pronoun, before.several
        phrase.places[:0] = before.places
        is_plain = not (phrase.manner or phrase.places or {"being", "be", "gets"} & set(words))
        phrase.stative = (
            is_passive and is_plain and phrase.said in _STATES and "by" not in phrase.wording.split()
        )
    else:
        phrase.spare += [*before.noun, *(f"{word} {name[0]}" for word, name in before.places)]
    phrase.particles[:0] = [word for word in before.particles if word != "there"]
