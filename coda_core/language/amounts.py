"""How far: "halfway", "45 degrees", "a metre and a half"."""

from __future__ import annotations

import math
import re
from typing import Literal, NamedTuple

from ..errors import CodaError

Unit = Literal["share", "radians", "metres"]


class Amount(NamedTuple):
    value: float
    unit: Unit = "share"


_SMALL = """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
    sixteen seventeen eighteen nineteen"""
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_NUMBERS = {word: float(value) for value, word in enumerate(_SMALL.split())}
_NUMBERS |= {word: 20.0 + 10 * index for index, word in enumerate(_TENS.split())}
_NUMBERS |= {"couple": 2.0, "few": 3.0, "several": 3.0}
_FRACTIONS = {"half": 1 / 2, "third": 1 / 3, "thirds": 1 / 3, "quarter": 1 / 4, "quarters": 1 / 4}
_UNITS = {
    "degrees?|degs?": Amount(math.pi / 180, "radians"),
    "radians?|rad": Amount(1.0, "radians"),
    "percent|per cent": Amount(0.01),
    "mm|millimet(?:re|er)s?": Amount(0.001, "metres"),
    "cms?|centimet(?:re|er)s?": Amount(0.01, "metres"),
    "m|met(?:re|er)s?": Amount(1.0, "metres"),
    "km|kilomet(?:re|er)s?|miles?": Amount(1000.0, "metres"),  # known only so as to be refused
    "inch(?:es)?": Amount(0.0254, "metres"),
    "ft|feet|foot": Amount(0.3048, "metres"),
    "yards?": Amount(0.9144, "metres"),
    "(?:small |big )?(?:steps?|paces?)": Amount(0.6, "metres"),
}
_SHARES = {
    "(?:almost|nearly) (?:all the way|fully|completely)|most of the way|mostly": 0.8,
    "all (?:of )?the way|the (?:whole|rest of the) way|fully|completely|entirely|totally|wide(?:ly)?"
    "|as (?:far|wide|high) as (?:possible|it goes|it will go|\\w+ can)|high": 1.0,
    "half ?way|midway|part ?way|partly|partially": 0.5,
    "a crack|ajar|barely|hardly|a tiny bit": 0.15,
    "a (?:little bit|little|bit|touch|tad)|slightly|somewhat": 0.25,
}
_LIMITS = {"share": (1.0, "100%"), "radians": (2 * math.pi, "360 degrees"), "metres": (20.0, "20 metres")}

NUMBER = rf"(?:(?:-?[\d.]*\d(?:/\d+)?|a|an|hundred|{'|'.join([*_NUMBERS, *_FRACTIONS])}) (?:of |and )?)+"
_HEDGE = r"(?:(?:by|to|for|at|up to|about|around|only|just|(?:not?|at) (?:more than|most|least)) )*"
_MEASURE = re.compile(rf"{_HEDGE}({NUMBER})({'|'.join(_UNITS)}) (and a half )?(?:high |wide |angle )?")
_FRACTION = re.compile(
    rf"{_HEDGE}((?:(?:a|one|two|three) )?(?:half|thirds?|quarters?) |\d+/\d+ )(?:of the way |way )?"
)
_SHARE = re.compile(rf"{_HEDGE}({'|'.join(_SHARES)}) (?:higher |lower |wider )?")


def match_amount(text: str) -> tuple[str, Amount] | None:
    """The phrase that starts `text` and its meaning. Each word of `text` ends in a space."""
    if found := _MEASURE.match(text):
        scale = next(amount for unit, amount in _UNITS.items() if re.fullmatch(unit, found[2]))
        return found[0], Amount((number(found[1]) + 0.5 * bool(found[3])) * scale.value, scale.unit)
    if found := _FRACTION.match(text):
        return found[0], Amount(number(found[1]))
    if found := _SHARE.match(text):
        return found[0], Amount(next(share for key, share in _SHARES.items() if re.fullmatch(key, found[1])))
    return None


def number(phrase: str) -> float:
    """The value of a phrase that matches NUMBER."""
    whole, _, rest = phrase.partition(" and ")
    terms: list[float] = []
    for word in whole.split():
        if word in _FRACTIONS or word == "hundred":
            terms = [sum(terms or [1.0]) * _FRACTIONS.get(word, 100.0)]
        elif word in _NUMBERS:
            terms.append(_NUMBERS[word])
        elif word[-1].isdigit():
            top, _, bottom = word.partition("/")
            terms.append(float(top) / (float(bottom or 1) or math.nan))
    return sum(terms or [1.0]) + (number(rest) if rest.strip() else 0.0)


def checked(amount: Amount, phrase: str) -> Amount:
    limit, name = _LIMITS[amount.unit]
    if not 0 < amount.value <= limit + 1e-9:
        raise CodaError(f'"{phrase[:40]}" is out of range; give an amount above zero and up to {name}.')
    return amount
