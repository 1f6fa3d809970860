"""Mends one slip of the fingers in a word that matters, and never touches a real word."""

from __future__ import annotations

from collections.abc import Container
from functools import lru_cache
from itertools import groupby

from . import words as classes
from .lookalikes import LOOKALIKES
from .verbs import LEMMA
from .words import word_set

_MAIN_VERBS = word_set("open close shut lift raise pick grab lower put place carry use pull push slide walk")
# Plain forms come first, so that they win a tie.
_TARGETS = [
    *sorted(_MAIN_VERBS),
    *sorted(form for form, verb in LEMMA.items() if verb in _MAIN_VERBS and form != verb),
    *sorted(
        word_set("""
        the and not then while after before with without never left right both hand hands handed down take
        takes slowly quickly gently carefully halfway fully slightly completely little degrees metres meters
        twice again forward backward forwards backwards person door drawer lid bottom""")
    ),
]
_KNOWN = LOOKALIKES.union(
    LEMMA, _TARGETS, *(value for value in vars(classes).values() if isinstance(value, frozenset))
)
_BY_EAR = {"cloze": "close", "dnot": "not", "dotn": "not", "carrys": "carries", "shutted": "shut"}
_ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
_KEYS = {key: (row, column + row / 3) for row, keys in enumerate(_ROWS) for column, key in enumerate(keys)}


def mend(words: list[str], known: Container[str] = ()) -> tuple[list[str], list[tuple[str, str]]]:
    """The words with typos mended, and the (typo, word) pairs."""
    mended, pairs = [], []
    for before, word in zip(["", *words], words, strict=False):
        meant = word if word in known else _meant(word)
        if meant in LEMMA and before in classes.DETERMINERS:  # a name, however much it looks like a verb
            meant = word
        if meant != word:
            pairs.append((word, meant))
        mended.append(meant)
    return mended, pairs


@lru_cache(maxsize=1024)
def _meant(word: str) -> str:
    if word in _KNOWN or len(word) < 3 or not (word.isascii() and word.isalpha()):
        return word
    if word in _BY_EAR:
        return _BY_EAR[word]
    near = [target for target in _TARGETS if abs(len(target) - len(word)) < 2 and target[0] in word[:2]]
    return next((target for slip in (swapped, _one_letter) for target in near if slip(word, target)), word)


def _rests(typed: str, target: str) -> tuple[str, str]:
    """Both words from their first difference on."""
    same = next((i for i, (a, b) in enumerate(zip(typed, target, strict=False)) if a != b), None)
    start = min(len(typed), len(target)) if same is None else same
    return typed[start:], target[start:]


def swapped(typed: str, target: str) -> bool:
    a, b = _rests(typed, target)
    return a[:2] == b[1::-1] and a[2:] == b[2:]


def _one_letter(typed: str, target: str) -> bool:
    # A new first letter, or any change to a three-letter word, nearly always makes another real word.
    if typed[0] != target[0] or len(target) < 4:
        return False
    a, b = _rests(typed, target)
    if _single(typed) == _single(target):  # the wrong letter doubled
        return True
    return a[1:] == b or a == b[1:] or (a[1:] == b[1:] and _confusable(a[0], b[0]))


def _single(word: str) -> str:
    return "".join(letter for letter, _ in groupby(word))


def _confusable(a: str, b: str) -> bool:
    if {a, b} <= set("aeiouy"):
        return True
    return all(abs(p - q) <= 1.01 for p, q in zip(_KEYS[a], _KEYS[b], strict=True))
