"""Reads one thing's name, with its qualifiers and its owner: "the top left drawer of the desk"."""

from __future__ import annotations

from typing import NamedTuple

from ...script.verbs import nouns
from ..tokens import is_adverb
from ..words import DETERMINERS
from .lexicon import LEMMA, MANNERS, PREPOSITIONS, is_name

_BEFORE_A_NAME = frozenset(
    {"left", "right", "back", "open", "closed", "up", "down", "first", "second", "round"}
)
_NOUNS_TOO = ("can", "clip", "well")


class Name(NamedTuple):
    text: str
    end: int
    determiner: str = ""


def name_at(words: list[str], start: int, verb: str) -> Name | None:
    """`words` has an empty word for each phrase of manner."""
    index, determiner = start, ""
    if words[index] in DETERMINERS:
        determiner, index = words[index], index + 1
    name: list[str] = []
    while index < len(words) and _belongs(words, index, name, bool(determiner), verb):
        if not (words[index] == "hand" and name[-1:] in (["left"], ["right"])):
            name.append(words[index])
        index += 1
    if not name:
        return None
    text = " ".join(["other"] * (determiner == "another") + name)
    link = words[index] if index + 1 < len(words) else ""
    if link in ("of", "'s") and (other := name_at(words, index + 1, "open")):
        return Name(
            _owned(text, other.text) if link == "of" else _owned(other.text, text), other.end, determiner
        )
    return Name(text, index, determiner)


def _owned(part: str, whole: str) -> str:
    if nouns.is_a(whole, nouns.DRINKS) and not nouns.is_a(part, nouns.LIDS):
        return f"{whole} {part}"  # a cup of tea does not belong to the tea
    return whole if part in ("pair", "some", "piece") else f"{part} of {whole}"


def _belongs(words: list[str], index: int, name: list[str], determined: bool, verb: str) -> bool:
    word, following = words[index], words[index + 1] if index + 1 < len(words) else ""
    goes_on = (is_name(following) and following not in MANNERS) or following in _NOUNS_TOO
    if not word or "_" in word or not word[-1].isalnum():
        return False
    if word in MANNERS:
        return goes_on or (determined and not name)
    if is_name(word) or word in _NOUNS_TOO:
        return True
    if determined and not name:
        if words[index - 1] in ("the", "a", "an"):
            return True
        # The other determiners can stand alone: "put that in drawer 2", "pour some in".
        return word in ("left", "right", "back") or (goes_on and word not in PREPOSITIONS)
    if word not in _BEFORE_A_NAME and not (is_adverb(word) and determined and goes_on and not name):
        return False
    if not goes_on:
        return False
    if name:  # "the top left drawer", against "pull the drawer back first thing"
        return not nouns.is_known(name[-1]) and (following not in LEMMA or nouns.is_known(following))
    # With no article: "open back door" and "press down button", against "pull back door".
    is_side = word in ("left", "right", "first", "second") or (word == "back" and verb in ("open", "close"))
    return is_side or (word in ("up", "down") and nouns.is_a(following, nouns.BUTTONS))
