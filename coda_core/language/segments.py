"""Cuts the tokens into stretches that hold at most one verb each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import CodaError
from .tokens import END, LINKS, Token, is_adverb, is_nominal
from .verbs import LEMMA, family_of
from .words import ADJECTIVES, BE, DETERMINERS, PARTICLES, PEOPLE, PREPOSITIONS, PRONOUNS, STATES


@dataclass
class Segment:
    links: list[str] = field(default_factory=list)  # the joining words that came before it
    tokens: list[Token] = field(default_factory=list)


def split_segments(
    tokens: list[Token], find_link: Callable[[list[Token], str, list[Token]], str] | None = None
) -> list[Segment]:
    """`find_link` takes the place of `_unmarked_link`, for another set of verbs."""
    segments = [Segment()]
    for index, token in enumerate(tokens):
        current, rest = segments[-1], [*tokens[index + 1 :], END, END]
        if token.word in ("if", "unless"):
            raise CodaError(f'A clip cannot depend on "{token.word}"; say plainly what the person does.')
        if token.word in LINKS:
            if _inside_name(current.tokens, token.word, rest[0]):
                continue
            if current.tokens:
                segments.append(Segment())
            segments[-1].links.append(token.word)
        elif link := (find_link or _unmarked_link)(current.tokens, token.word, rest):
            segments.append(Segment([link], [] if token.word == link else [token]))
        else:
            current.tokens.append(token)
    return [segment for segment in segments if segment.tokens]


def _inside_name(before: list[Token], link: str, following: Token) -> bool:
    return link in (",", "and") and bool(before) and {before[-1].word, following.word} <= ADJECTIVES


def _unmarked_link(before: list[Token], word: str, rest: list[Token]) -> str:
    """The link that starts a new clause at `word`, where no "and" or comma says so."""
    words = [token.word for token in before if token.word]
    if not words or words[-1] in DETERMINERS - {"her"}:
        return ""
    following = next(token.word for token in rest if token.kind == "word" and not is_adverb(token.word))
    if word == "to" and following in LEMMA:
        return "to"
    if word == "by" and following in LEMMA and following.endswith("ing"):
        return "by"
    verbs = [earlier for earlier in words if earlier in LEMMA]
    if word in ("without", "not", "never", "nor"):
        return "but" if verbs and following else ""
    if not verbs or words[-1] in PREPOSITIONS - PARTICLES:
        return ""
    if word in PEOPLE:
        return "and" if word in ("he", "she", "they") else ""
    return _run_on(words, verbs[0], word, following)


def _run_on(words: list[str], verb: str, word: str, following: str) -> str:
    family = family_of(word)
    if word.endswith("ing") and family in ("walk", "carry", "grab", "impossible"):
        return "" if is_nominal(following) or words[-1] in BE else "while"  # not "the big walking stick"
    has_object = any(earlier in PRONOUNS or is_nominal(earlier) for earlier in words[words.index(verb) + 1 :])
    takes_object = following in PRONOUNS or following in ("the", "a", "an")
    opposed = {family, family_of(verb)} == {"open", "close"} and LEMMA[verb] not in ("slam", "fold")
    if opposed and not is_nominal(following):
        return "and"  # "open close the door": neither verb may be lost
    if takes_object and (is_nominal(word) or word in STATES):
        return "and" if has_object or (family and family_of(verb) == "walk") else ""
    after_pronoun = words[-1] in PRONOUNS or (has_object and words[-1] in ("up", "down"))
    return "and" if family and word not in STATES and after_pronoun else ""
