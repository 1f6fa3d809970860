"""Keeps the names of objects out of the grammar's way: "Lift Panel" in quotes, Empty.001, SM_Box_01."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ...script.verbs import nouns

_QUOTED = re.compile(
    r'["\u201c]([^"\u201c\u201d]*\w[^"\u201c\u201d]*)["\u201d]|(?<!\w)[\'\u2018`](\w[^\'\u2019`]*)[\'\u2019`](?!\w)'
)
_CODED = re.compile(
    r"\b(?:[^\W_]+(?:_+[^\W_]+)+|[A-Za-z]?[a-z]{2,}(?:[A-Z][a-z]+)+\d*|[A-Za-z]+(?=\.\d{3}\b)"
    r"|[A-Z][a-z]+\.[A-Z][a-z]*\b(?! (?:the|it|a|up)\b))(?:\.\d+|\.[LR]\b)?"
)
_FIRST_MARK = 0xE000  # private characters, which come through the splitting of words one by one
_MARK = re.compile("[\ue000-\uf8ff]")
_STAND_IN = re.compile(r"name(\d+)name")


@dataclass
class Names:
    kept: list[str] = field(default_factory=list)

    def hide(self, text: str) -> str:
        text = _QUOTED.sub(lambda found: self._mark((found[1] or found[2]).strip()), _MARK.sub(" ", text))
        return _CODED.sub(lambda found: self._mark(" ".join(nouns.words_of(found[0]))), text)

    def _mark(self, name: str) -> str:
        self.kept.append(name)
        return f" {chr(_FIRST_MARK + len(self.kept) - 1)} "

    def as_words(self, words: list[str]) -> list[str]:
        """Each mark becomes a word that can only be a noun."""
        return [f"name{ord(word) - _FIRST_MARK}name" if _MARK.fullmatch(word) else word for word in words]

    def plain_words(self, noun: str) -> list[str]:
        """The words of a noun that has been shown, with "name" for those that are an object's own."""
        for name in self.kept:
            noun = f" {noun} ".replace(f" {name} ", " name ")
        return noun.split()

    def show(self, text: str) -> str:
        return _STAND_IN.sub(lambda found: self.kept[int(found[1])], text.replace("_", " "))


def unquoted(text: str) -> str:
    """A whole prompt in quotes is a prompt, and not a name."""
    found = _QUOTED.fullmatch(text.strip().rstrip("."))
    return (found[1] or found[2]) if found else text
