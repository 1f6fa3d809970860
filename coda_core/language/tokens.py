"""Groups words into tokens, so that a phrase such as "with her left hand" is one item with a meaning."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any

from ..contract import Heft
from .amounts import NUMBER, match_amount, number
from .verbs import LEMMA
from .words import DETERMINERS, FILLERS, NEGATORS, PARTICLES, PREPOSITIONS, PRONOUNS, word_set

LINKS = word_set(", . and then but while after before beforehand or if unless")
_GRAMMAR = DETERMINERS | PRONOUNS | NEGATORS | PREPOSITIONS | PARTICLES | FILLERS | LINKS | {""}
_NOUNS_IN_LY = word_set("jelly lolly dolly trolly assembly butterfly family supply lily belly fly")

_OWNER = r"(?:(?:only|just) )?(?:(?:the|a|his|her|their|your|my|its) )?"
_WITH = r"(?:with|using|uses?|used)"
_BOTH = r"both(?: of)?(?: his| her| their| your| my)?|two|2|(?:left|right) and (?:the )?(?:left|right)|each"
_SIDE = rf"({_BOTH}|left|right|other|same|one|single|either|free)"
_HAND = re.compile(rf"(?:(?:{_WITH}|in|by) )?{_OWNER}{_SIDE} (?:hand(?:s|ed|edly)?|arms?) ")
_BARE_HAND = re.compile(rf"with {_OWNER}(left|right|both|other) (?:one )?|(bi)manual(?:ly)? ")
_JOINED_HAND = re.compile(r"(left|right|two|one)hand(?:ed)? ")
_ANY_HAND = re.compile(rf"(?:{_WITH}|by|without|no) {_OWNER}hands? ")
_SIDES = {"left": "left", "right": "right", "other": "other", "free": "other", "same": "same"}
_SIDES |= {"one": "one", "single": "one", "either": "one"}

_SLOW = "slow(?:ly|er)?|gently|gentle|careful(?:ly)?|cautiously|gradually|softly|quietly|leisurely|gingerly"
_FAST = "quick(?:ly|er)?|fast(?:er)?|rapidly|swiftly|briskly|hurriedly|hastily|abruptly|suddenly|in a hurry"
_PACE = re.compile(
    r"(?:nice and |a (?:little|bit) |as )?((?:very|really|extremely|super) )*"
    rf"(?:({_SLOW}|in slow motion|with care)|{_FAST}) (?:as (?:possible|\w+ can) )?"
)
_TIMES = re.compile(rf"(?:(twice|thrice)|({NUMBER})(?:times|x)|x (\d+)|(repeatedly)|once) ")
_AGAIN = re.compile(r"(?:(?:once )?again|once more|one more time|a second time|repeat(?:s|ed)?) ")


@dataclass(frozen=True)
class Token:
    text: str
    kind: str = "word"  # or hand, amount, pace, times, again
    value: Any = None
    negated: bool = False
    heft: Heft = ""  # of a remark such as "as if it were heavy", which stood beside it

    @property
    def word(self) -> str:
        return self.text if self.kind == "word" else ""


END = Token("")
Matcher = Callable[[list[str], int], Token | None]


def is_adverb(word: str) -> bool:
    return word.endswith("ly") and word not in _NOUNS_IN_LY


def is_nominal(word: str) -> bool:
    """Whether the word could be part of a name."""
    return word not in _GRAMMAR and not is_adverb(word) and word[-1].isalnum()


def tokenise(words: list[str], match: Matcher | None = None, verbs: Container[str] = LEMMA) -> list[Token]:
    """`match` finds the phrase at an index, and `verbs` are the further words that start no name."""
    tokens: list[Token] = []
    index = 0
    while index < len(words):
        token = _phrase_at(words, index, match or match_phrase, verbs) or Token(words[index])
        index += len(token.text.split())
        if token.kind != "word":
            token = _take_negator(tokens, token, words[index:])
        tokens.append(token)
    return tokens


def _phrase_at(words: list[str], index: int, match: Matcher, verbs: Container[str]) -> Token | None:
    if index and words[index - 1] in DETERMINERS - {"that", "this", "her"}:  # "the slow cooker"
        return None
    token = match(words, index)
    if token is None or is_adverb(token.text):
        return token
    end = index + len(token.text.split())
    following = words[end] if end < len(words) else ""
    # "a little box" and "the left hand door" are names.
    is_name = is_nominal(following) and following not in verbs and not match(words, end)
    is_plain = token.kind in ("times", "again") or re.match(rf"{_WITH} .*hands?$", token.text)
    return None if is_name and not is_plain else token


def match_phrase(words: list[str], index: int) -> Token | None:
    text = " ".join(words[index : index + 12]) + " "
    if found := _HAND.match(text) or _BARE_HAND.match(text) or _JOINED_HAND.match(text):
        return Token(found[0].strip(), "hand", _SIDES.get(found[1], "both"))
    if found := _ANY_HAND.match(text):
        return Token(found[0].strip(), "hand", "auto", negated=text.startswith(("without ", "no ")))
    if found := _PACE.match(text):
        slow, fast = (0.4, 2.0) if found[1] else (0.6, 1.5)
        return Token(found[0].strip(), "pace", slow if found[2] else fast)
    if found := _AGAIN.match(text):
        return Token(found[0].strip(), "again", True)
    if found := _TIMES.match(text):
        named = {"twice": 2, "thrice": 3, "repeatedly": 3}.get(found[1] or found[4])
        return Token(found[0].strip(), "times", named or number(found[2] or found[3] or "one"))
    if amount := match_amount(text):
        return Token(amount[0].strip(), "amount", amount[1])
    return None


def _take_negator(tokens: list[Token], token: Token, rest: list[str]) -> Token:
    """Binds "not" to the phrase in "not too fast", and leaves it to the verb in "do not quickly open"."""
    start = len(tokens) - 1
    while start >= 0 and tokens[start].word in ("too", "so", "quite"):
        start -= 1
    if start < 0 or token.negated or tokens[start].word not in NEGATORS:
        return token
    for word in rest if token.kind != "hand" else ():
        if word in LINKS:
            break
        if word in LEMMA:
            return token
    text = " ".join(earlier.text for earlier in [*tokens[start:], token])
    del tokens[start:]
    return replace(token, text=text, negated=True)
