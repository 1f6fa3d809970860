"""Names as artists spell them, and nouns as prompts do, reduced to the same words."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from . import vocabulary as known

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")
_PRIMITIVE = re.compile(r"Box\d\d")  # what 3ds Max calls anything that began as one
_ONE_THING = ("ss", "us", "is", "scissors", "pliers", "tongs", "thermos", "canvas", "sunglasses")
_IDIOMS = {
    ("chest", "of", "drawer"): "dresser",
    ("microwave", "oven"): "microwave",
    ("fridge", "freezer"): "fridge",
    ("bedside", "table"): "nightstand",
    ("remote", "control"): "remote",
    ("work", "surface"): "worktop",
    ("door", "leaf"): "door",
    ("door", "panel"): "door",
    ("drawer", "front"): "drawer",
    ("drawer", "box"): "drawer",
}
_LINKS = ("of", "with", "for", "on", "in", "and")  # what follows them is not what the thing is
_HOSTS = frozenset({"table", "desk", "wall", "floor", "ceiling", "bar"})  # as in "Lamp_Table"
_USES = known.CONTENTS | known.PARTS | {"computer", "tv", "tool", "bed", "sofa", "picnic"}  # "Coffee_Table"
_HULLS = ("ucx", "ubx", "ucp", "usp", "collider", "collision")
SHORTEST = 3  # letters of a word that is looked for inside another


@dataclass(frozen=True)
class Name:
    words: tuple[str, ...]
    telling: tuple[str, ...]  # without numbers, single letters and words such as "mesh"
    head: str  # the word that says what it is; empty for "Cube.003"
    rivals: tuple[str, ...]  # words that may be the head instead
    plural: bool


def singular(word: str) -> str:
    if word in known.SPELLINGS:
        return known.SPELLINGS[word]
    if word.isdigit():
        return word.lstrip("0") or "0"
    if len(word) < 4 or not word.endswith("s") or word.endswith(_ONE_THING) or word in known.GROUPS:
        return word
    if word.endswith("shelves"):
        return word[:-3] + "f"
    if word.endswith("ies") and word not in ("cookies", "pies", "ties"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith(("xes", "ches", "shes", "sses", "atoes")) else word[:-1]


def spelled(text: str) -> list[str]:
    """Lower-case words and numbers, split at punctuation and capitals, without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return [word.lower() for word in _WORD.findall(re.sub(r"['\u2019]s\b", "", plain))]


@lru_cache(4096)
def _unglued(word: str) -> tuple[str, ...]:
    """The known words that it is made of, if there are such: "microdoorroot"."""
    if singular(word) in known.KNOWN:
        return (word,)
    for cut in range(min(len(word) - SHORTEST, 16), SHORTEST - 1, -1):
        if word[:cut] in known.KNOWN and (rest := _unglued(word[cut:])):
            return (word[:cut], *rest)
    return ()


def split(text: str) -> list[tuple[str, bool]]:
    """Singular words, each with whether it was a plural. "Book_Shelves" and "bookshelf" give the same."""
    found: list[tuple[str, bool]] = []
    for raw in (piece for word in spelled(text) for piece in _unglued(word[:48]) or (word,)):
        word = singular(raw)
        plural = word != raw and raw.endswith("s")
        if found and found[-1][0] + word in known.THINGS:
            word = found.pop()[0] + word
        for count in (2, 1):
            if idiom := _IDIOMS.get((*(before for before, _ in found[-count:]), word)):
                del found[-count:]
                word, plural = idiom, plural and count == 1
                break
        found.append((word, plural))
    return found


def is_telling(word: str) -> bool:
    return word not in known.FILLERS and not word.isdigit() and (len(word) > 1 or not word.isascii())


def _head(nouns: list[str], plurals: set[str]) -> str:
    """The last noun, but for "doorFridge", "Handle_Door", "Bottle_Milk" and "bookcaseDoors"."""
    *before, last = nouns
    if before and (last in known.CONTENTS or (last in plurals and last in known.LEAVES)):
        return _head(before, plurals)
    if before and before[-1] in known.FITTINGS and last in known.OWNERS | known.LEAVES:
        return before[-1]
    if before and before[-1] in known.LEAVES and last in known.OWNERS - {"glass"}:
        return before[-1]
    return last


@lru_cache(16384)
def read_name(text: str) -> Name:
    pairs = split(text)
    words = tuple(word for word, _ in pairs)
    if any(word in _HULLS for word in words):
        return Name((), (), "", (), False)
    telling = tuple(filter(is_telling, words[bool(_PRIMITIVE.match(text)) :]))
    end = next((at for at, word in enumerate(telling) if at and word in _LINKS), len(telling))
    said = [word for word in telling[:end] if word in known.THINGS or word not in known.KNOWN]
    said = [word for word in said if word not in known.PLACES]
    nouns = [word for word in said if word in known.THINGS]
    if not said:
        rooms = [word for word in telling if word in known.ROOMS]
        return Name(words, telling, rooms[-1] if rooms else "", (), False)
    plurals = {word for word, plural in pairs if plural}
    head = _head(nouns, plurals) if nouns else said[-1]
    after = said[said.index(head) + 1 :] if nouns else said[:-1]
    rivals = [word for word in after if word not in known.THINGS] + (
        [word for word in nouns[-2:-1] if word not in _USES] if head in _HOSTS else []
    )
    return Name(words, telling, head, tuple(rivals), head in plurals)
