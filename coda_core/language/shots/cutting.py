"""Finds where a new clause starts though no "and" or comma says so."""

from __future__ import annotations

from ..tokens import LINKS, Token, is_adverb
from ..words import BE, DETERMINERS, PRONOUNS
from .lexicon import LEMMA, PARTICLES, PREPOSITIONS, is_name, listeners
from .subjects import find_verb

_STARTS_OBJECT = (DETERMINERS | PRONOUNS) - {"that"}
_CUTS = frozenset({"to", "by", "without", "not", "never", "nor", "he", "she", "they"})


def unmarked_link(before: list[Token], word: str, rest: list[Token]) -> str:
    """The link that starts a new clause at `word`, or nothing."""
    last = before[-1].word if before else ""
    if not before or not word or last in DETERMINERS - {"her"}:
        return ""
    following, after, *_ = [token.word for token in rest if not is_adverb(token.word)]
    may_cut = word in LEMMA or word.endswith("ing") or following in _STARTS_OBJECT or word in _CUTS
    # With the word, since "John" alone might be a verb, and "John opens" shows that it is not.
    verb = find_verb([*before, Token(word), *rest[:1]]) if may_cut else None
    if verb is None or verb >= len(before):
        return ""
    if word == "to":
        is_verb = following in LEMMA and LEMMA[following] == following and not is_name(after)
        return "to" if is_verb or (is_name(following) and after in _STARTS_OBJECT) else ""
    if word == "by":
        return "by" if following.endswith("ing") and (following in LEMMA or not is_name(after)) else ""
    if word in ("without", "not", "never", "nor"):
        return "but" if following not in LINKS and rest[0].text else ""
    if word in ("he", "she", "they"):
        return ","
    if last in BE or (last in PREPOSITIONS and last not in ("in", "out", "off", "on", "through", "around")):
        return ""
    return _run_on(before, verb, word, following)


def _run_on(before: list[Token], verb: int, word: str, following: str) -> str:
    first, last = before[verb].word, before[-1].word
    starts_object = following in _STARTS_OBJECT
    has_object = any(token.word in PRONOUNS or is_name(token.word) for token in before[verb + 1 :])
    is_whole = has_object or any(meant.needs == "nothing" for meant in listeners(LEMMA.get(first, first)))
    is_whole = is_whole or (not listeners(LEMMA.get(first, first)) and word not in PARTICLES)
    if word in PARTICLES:  # "open" and "shut" are states too
        is_opposed = first in PARTICLES and PARTICLES[first] != PARTICLES[word] and not has_object
        return "," if word in LEMMA and ((starts_object and is_whole) or is_opposed) else ""
    if word.endswith("ing") and LEMMA.get(word) != word and word not in PREPOSITIONS:
        is_verb = word in LEMMA or (starts_object and is_name(word))
        return "while" if is_verb and not is_name(following) and last not in PREPOSITIONS else ""
    if word not in LEMMA or word in PREPOSITIONS or not is_whole:
        return "," if is_name(word) and starts_object and last in PRONOUNS else ""
    ends_phrase = not last or last in PRONOUNS or last in PARTICLES
    is_alike = (
        word != LEMMA[word] and first != LEMMA.get(first) and following in ("up", "down", "to", "forward")
    )
    is_phrasal = following in ("up", "down") and LEMMA[word] in ("pick", "put")
    return "," if starts_object or (ends_phrase and not is_name(following)) or is_alike or is_phrasal else ""
