"""From a shot's words to tokens: typos, idioms, and the phrases for times and turns."""

from __future__ import annotations

import math
import re

from ...script.verbs import VERBS
from ..amounts import NUMBER, Amount, number
from ..heft import attach_hefts, mark_hefts
from ..spelling import mend, swapped
from ..text import plain_wording
from ..tokens import Token, match_phrase, tokenise
from ..words import DETERMINERS
from .lexicon import GRAMMAR, LEMMA, MANNERS, OWN_WORDS

_SECONDS = r"(?:seconds?|secs?|s|minutes?|mins?)"
_SIDES = "left|right|top|bottom|upper|lower|middle|first|second"
_OWNER = "the|his|her|their|your|my"
_IDIOMS = {
    r"(?:counter|anti) clockwise": "anticlockwise",
    r"in (?:an? |the )?(clockwise|anticlockwise|counterclockwise) (?:direction|motion|manner)": r"\1",
    r"(?:back )?(?:in )?the (?:other|opposite) (?:way|direction)|in reverse": "reverse",
    rf"to (?:{_OWNER}|one) side(?! of)|out of the way": "aside",
    r"(left|right)(?: hand)? side(?! of)": r"\1",
    r"(left|right) hand (?=side of)(side)": r"\1 \2",
    r"(left|right) (?:index |fore)?(?:finger|thumb|palm|fist)": r"\1 hand",
    r"index finger|forefinger|fingertip": "finger",
    r"from (?:the )?(?:inside|within|in|out)(?: of)?|out of": "out_of",
    r"from (?:off(?: of)?|(?:on|the) top of)|off (?:the top )?of": "off",
    r"(on|onto) (?:the )?top of": r"\1",
    r"(inside|outside) of": r"\1",
    r"(in|on) to(?= the| a| his| her)": r"\1to",
    r"(?:right )?(?:next|close|near|closer|nearer|adjacent) to(?! it is)": "beside",
    r"(?:(?:to|on|at) the |just )(left|right) of|(left|right) of(?= the| it)": r"\1\2_of",
    r"in front of": "in_front_of",
    r"after (?:a|some) (?:short |brief |little )?(?:pause|while|time|bit|moment|beat)":
        "after waiting a moment",
    rf"after (?:about )?({NUMBER}{_SECONDS})": r"after waiting \1",
    r"(after waiting (?:\S+ ){1,4}?(?:seconds?|secs?|s|minutes?|moment))(?= \w)(?! and| then)": r"\1 ,",
    rf"({NUMBER}(?:{_SECONDS}|moments?)) later": r"then wait \1 then",
    r"(?:keep|keeps|kept|goes on)(?: on)?(?= \w+ing\b)": "",
    r"(?:do|does|did) the same (?:thing )?(?:with|for|to)": "then",
    r"(?:do|does|did) the same(?: thing)?": "again",
    r"upside down": "upside_down",
    r"one (?:by one|at a time|after (?:the other|another))|in turn": "one_by_one",
    r"(?:(?:that|which) (?:is|was) )?(?:sitting|lying|standing|resting|located)(?= (?:on|in|beside) the)": "",
    r"(both|all|each) of(?: the)?(?! them| his| her| your| their)|(both|all) the(?! way)": r"\1\2",
    r"(?:both|all) of them|them (?:both|all)": "them",
    r"one of the (\w+?)s": r"the \1",
}  # fmt: skip
_PAIR = re.compile(rf"\bthe ({_SIDES}) and (?:the )?({_SIDES}) (?!hands?\b|arms?\b)([a-z]+?)(s?)\b")
_ALL_IDIOMS = [
    (re.compile(rf"(?<!\S)(?:{pattern})(?!\S)"), replacement)
    for idioms in (*(verb.idioms for verb in VERBS.values()), _IDIOMS)
    for pattern, replacement in idioms.items()
]
_KEPT = frozenset({"inward", "inwards", "outward", "outwards"})  # on a door they differ from "in" and "out"
_KNOWN = frozenset(LEMMA) | GRAMMAR | MANNERS

_DURING = r"(?:(?:for|over|in|within|during|lasting|taking|about|around|roughly|another|the course of) )*"
_TIME = re.compile(
    rf"{_DURING}({NUMBER})(?:more |full )?({_SECONDS}|frames?) (?!time )(and a half )?(?:long )?"
)
_VAGUE_TIME = re.compile(
    r"(?:for )?(?:a|some|a few) (?:(long) |short |brief |little )?(while|time|moments?|beat|instant) "
    r"|for a (?:little )?(bit) |(briefly|momentarily) "
)
_A_MOMENT, _A_WHILE, _LONG = 1.0, 3.0, 5.0  # seconds
_TURNS = re.compile(
    rf"(?:by |through |for |in )?({NUMBER})(?<!and )(?:(?:full|complete|whole) )?"
    r"(?:turns?|revolutions?|rotations?|(?<=full )circle) (and a half )?"
)
_BARE_ANGLE = re.compile(r"(45|90|180|270|360) (?![a-z]*(?:deg|cm|mm|perc|inch|sec|times|cent|mill|m |s ))")


def shot_tokens(words: list[str]) -> tuple[list[Token], list[tuple[str, str]]]:
    """The tokens, and the (typo, word) pairs that were mended."""
    words, corrected = mend(words, _KNOWN)
    for index, word in enumerate(words):
        if meant := _verb_meant(word, words[index - 1] if index else ""):
            words[index] = meant
            corrected.append((word, meant))
    text = _PAIR.sub(_spread_pair, " ".join(mark_hefts(words)))
    for pattern, replacement in _ALL_IDIOMS:
        text = pattern.sub(replacement, text)
    return attach_hefts(tokenise(plain_wording(text.split(), _KEPT), _match, _KNOWN)), corrected


def _verb_meant(word: str, before: str) -> str:
    """Two letters swapped in a verb. Any looser match would turn real words into verbs."""
    if (
        word in _KNOWN
        or len(word) < 4
        or before in DETERMINERS
        or (before.isalpha() and before not in GRAMMAR)
    ):
        return ""
    return next((verb for verb in OWN_WORDS if len(verb) == len(word) and swapped(word, verb)), "")


def _spread_pair(found: re.Match[str]) -> str:
    """Names each of "the left and right doors"."""
    if found[3] + found[4] in GRAMMAR or found[3] + found[4] == "ones":
        return found[0]
    return f"the {found[1]} {found[3]} and the {found[2]} {found[3]}"


def _match(words: list[str], index: int) -> Token | None:
    text = " ".join(words[index : index + 12]) + " "
    if found := _TIME.match(text):
        value = (number(found[1]) + 0.5 * bool(found[3])) * (60 if found[2].startswith("min") else 1)
        # The reader does not know the scene's frame rate.
        return Token(found[0].strip(), "frames" if found[2].startswith("frame") else "seconds", value)
    if found := _VAGUE_TIME.match(text):
        is_long = found[2] in ("while", "time")
        return Token(found[0].strip(), "seconds", _LONG if found[1] else _A_WHILE if is_long else _A_MOMENT)
    if (found := _TURNS.match(text)) and not _is_verb_next(words, index, found):
        turns = number(found[1]) + 0.5 * bool(found[2])
        return Token(found[0].strip(), "amount", Amount(2 * math.pi * turns, "radians"))
    if (found := _BARE_ANGLE.match(text)) and index and words[index - 1] in _KNOWN:
        return Token(found[1], "amount", Amount(math.radians(int(found[1])), "radians"))
    return match_phrase(words, index)


def _is_verb_next(words: list[str], index: int, found: re.Match[str]) -> bool:
    """As in "after drawer 2 turn the knob"."""
    following = words[index + len(found[0].split()) :][:1]
    return following in (["the"], ["it"])
