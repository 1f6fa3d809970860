"""A prompt's noun phrase, and how well a name answers to it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from ..language.heft import weight_word
from . import vocabulary as known
from .names import Name, is_telling, read_name, split
from .vocabulary import word_set

# How well a name's word answers to a noun. A word that may not be the name's head loses UNSURE.
EXACT, SYNONYM, KIND, OWNS, FAINT, UNSURE = 5.0, 4.0, 3.0, 2.0, 1.0, 0.25

_VAGUE = frozenset({"", "it", "them", "something", "anything", "object", "objects", "thing", "item", "prop"})
_COUNTS = {"both": 2, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_EVERY = frozenset({"all", "each", "every", "everything"})
_IDLE = word_set("the a an some this that these those his her their its my your one hand same of")
_PORTIONS = word_set("pair piece slice stack pile bunch top edge end corner side middle front inside")
_LINK = re.compile(r" (of|on|in|inside|from|at|near|by|beside|next to|under|behind|nearest|closest to) ")


@dataclass(frozen=True)
class Phrase:
    text: str
    head: str  # empty for "it" and "something"
    marks: tuple[str, ...] = ()  # the other words: "red", "top", "2"
    owner: Phrase | None = None  # "door of fridge", "mug near sink"
    near_owner: bool = False  # it need not belong to its owner, or be on or in it
    several: bool = False
    count: int | None = None  # 0 for all that there are
    weight: str = ""  # the one of its marks that says how heavy it is

    @property
    def is_part(self) -> bool:
        return self.head in known.PARTS or self.head in ("screen", "top", "hood")


def read_phrase(text: str) -> Phrase:
    own, *rest = _LINK.split(text, maxsplit=1)
    pairs = [(word, plural) for word, plural in split(own) if word not in _IDLE or word == own[-1:].lower()]
    count = next((_COUNTS.get(word, 0) for word, _ in pairs if word in _COUNTS or word in _EVERY), None)
    pairs = [(word, plural) for word, plural in pairs if word not in _COUNTS and word not in _EVERY]
    words = [word for word, _ in pairs]
    nouns = [word for word in words if word not in known.PLACES and word != "other" and not word.isdigit()]
    weight = weight_word(own.split())
    nouns = [word for word in nouns if word != weight]  # "a light object" is no lamp
    named = read_name(own).head if "_" in own or own != own.lower() else ""  # an object's name, as typed
    head = named or next(filter(is_telling, reversed(nouns)), nouns[-1] if nouns else "")
    head = "top" if words == ["top"] and not rest else head
    marks = tuple(word for word in words if word != head and (word not in known.FILLERS or len(word) == 1))
    several = count is not None or (head, True) in pairs
    phrase = Phrase(text, "" if head in _VAGUE else head, marks, several=several, count=count, weight=weight)
    return _with_owner(phrase, rest[0], read_phrase(rest[1])) if rest else phrase


def _with_owner(phrase: Phrase, link: str, owner: Phrase) -> Phrase:
    if link == "of" and (not phrase.head or phrase.head in _PORTIONS):  # "both of the doors"
        marks = tuple(mark for mark in phrase.marks if mark not in _PORTIONS)
        return replace(owner, text=phrase.text, marks=owner.marks + marks, count=phrase.count or owner.count)
    if (phrase.head, owner.head) == ("chest", "drawer"):
        return replace(phrase, head="dresser")
    is_filling = link == "of" and not phrase.is_part and (owner.head in known.CONTENTS or owner.several)
    if is_filling or owner.head in known.ROOMS or owner.head == "side" or (not owner.head and owner.marks):
        words = (word for word in (*owner.marks, owner.head) if word and word != "side")
        return replace(phrase, marks=(*phrase.marks, *words))
    return replace(phrase, owner=owner, near_owner=link not in ("of", "on", "in", "inside", "from"))


def kinship(noun: str, word: str) -> float:
    if noun == word:
        return EXACT
    if word in known.SYNONYMS.get(noun, ()):
        return SYNONYM
    special = known.KINDS.get(noun, set())
    return KIND if word in special or not special.isdisjoint(_same(word)) else 0.0


def _same(word: str) -> set[str]:
    """Its synonyms, unless it has several senses, which would lead from "box" over "carton" to "milk"."""
    others = known.SYNONYMS.get(word, set())
    return others if all(known.SYNONYMS[other] == others - {other} | {word} for other in others) else set()


def likeness(phrase: Phrase, name: Name) -> float:
    """Zero when the name is of something else: "Table Lamp" is no table."""
    noun = phrase.head
    if noun in known.FILLERS:
        return EXACT - bool(name.head) if noun in name.words else 0.0
    if not name.head:
        return KIND * (noun in name.words and noun in known.THINGS)
    level = kinship(noun, name.head)
    if level:
        return level - UNSURE * any(word not in known.THINGS for word in name.rivals)
    if rival := max((kinship(noun, word) for word in name.rivals), default=0.0):
        return rival - 2 * UNSURE
    if noun in name.words and name.head in known.VESSELS and noun not in known.FIXTURES | known.PARTS:
        return SYNONYM if noun in known.CONTENTS else FAINT
    if name.head in known.PARTS and any(kinship(noun, word) >= SYNONYM for word in name.telling):
        return OWNS
    if "".join((*phrase.marks, noun)) in ("".join(name.telling), *name.telling) and noun not in name.words:
        return EXACT
    return FAINT * (_resembles(noun, name.head) or noun in known.KINDS.get(name.head, ()))


def _resembles(noun: str, word: str) -> bool:
    """A misspelling, or a noun run together with words that are not known."""
    if word in known.KNOWN:
        return False
    if len(noun) > 2 and len(word) - len(noun) > 3 and word.endswith(noun):
        return True
    if len(noun) > 3 and len(word) - len(noun) > 3 and noun in word:
        return True
    close = min(len(noun), len(word)) > 4 and noun[0] == word[0] and abs(len(noun) - len(word)) < 3
    return close and SequenceMatcher(None, noun, word).ratio() > 0.84


def bears(mark: str, words: tuple[str, ...]) -> bool:
    alike = {"up": "top", "top": "up", "down": "bottom", "bottom": "down"}.get(mark)
    return any(word == alike or kinship(mark, word) >= SYNONYM for word in words)
