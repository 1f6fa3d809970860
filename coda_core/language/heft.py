"""What a prompt says of a thing's weight: "the heavy box", "as if it were light", "it is not heavy".

A word before a noun stays in the name, where it tells one box from another. Any other wording is taken out
before the grammar sees it, and leaves a mark on the clause that it belongs to.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..contract import Heft
from ..script.verbs import nouns
from .tokens import LINKS, Token, is_nominal
from .verbs import LEMMA
from .words import ADJECTIVES, BE, PEOPLE, PREPOSITIONS, word_set

WORDS: dict[str, Heft] = {
    **dict.fromkeys(("heavy", "weighty", "hefty", "heavyweight", "leaden"), "heavy"),
    **dict.fromkeys(("light", "lightweight", "featherlight", "featherweight", "weightless"), "light"),
}
_MARKS: dict[str, Heft] = {"<heavy>": "heavy", "<light>": "light"}  # no typed word looks like these
_OPPOSITE = {"heavy": "light", "light": "heavy"}

_SHADES = word_set("""
    red green blue yellow grey gray brown pink purple orange violet beige tan gold golden cream coloured
    colored oak pine wood""")
_OF_LAMPS = word_set("""
    bulb fixture fitting socket shade cord chain pull string strip bar panel cover pole post stand meter
    sensor source control dimmer saber sabre""")
# Before these the word is about something else: "light blue", "light switch", "light beer", "heavy duty".
_NOT_BEFORE = {
    "light": _SHADES | _OF_LAMPS | nouns.BUTTONS | nouns.SPINDLES | nouns.DRINKS,
    "heavy": word_set("duty cream"),
}
# After any other word, "light" is a lamp: "the traffic light box".
_BEFORE_LIGHT = ADJECTIVES | nouns.POSITIONS | nouns.DRINKS | word_set("other both all each two three nice")

_WORD = "|".join(WORDS)
_OTHER = "|".join(sorted(ADJECTIVES - WORDS.keys()))
_VERY = (
    "(?:(?:very|really|extremely|super|quite|rather|pretty|fairly|so|incredibly|terribly|awfully"
    "|surprisingly|slightly|somewhat|a bit|a little) )"
)
_ARTICLE = "(?:the|a|an|this|that|these|those|his|her|their|your|my)"
_NAME = rf"(?:(?!{_ARTICLE} |(?:and|then|is|it|up|down|because|as) )\w+ ){{1,4}}?"
_IS = r"(?:(?:does|do|did) (?=not ))?(?P<no>not )?(?:is|are|was|were|(?:look|feel|seem)(?:s|ed)?|felt)"
_SO = rf"(?P<not>not (?:too |that |at all )?)?(?P<word>{_WORD})(?: at all)?"
_AS_IF = "as if|as though|like|pretending(?: that)?"
_SINCE = "because|since|as|for|although|even though|though|but|and"
_END = rf"(?=(?: ,)?(?: \.| (?:and )?then |$)| , (?:and|{'|'.join(sorted(PREPOSITIONS))}) )"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\S)(?:{text})(?!\S)")


_PLAINER = [
    (_pattern(pattern), replacement)
    for pattern, replacement in {
        r"weigh(?:s|ed)? (?:a (?:lot|ton|tonne)|tons)": "is heavy",
        r"(?:does|do|did) not weigh much|weigh(?:s|ed)? (?:almost |next to )?nothing": "is light",
        r"weigh(?:s|ed)? (?:very )?little": "is light",
        r"(?:as )?(heavy|light) as (?:a feather|air|lead|a rock|stone)": r"\1",
        r"feather light|(?<!the )(?<!a )light weight": "lightweight",
        rf"{_VERY}+({_WORD})": r"\1",
        rf"too ({_WORD})(?! to | for )": r"\1",
        rf"its ((?:not )?(?:{_WORD}))(?= [,.]| so |$)": r"it is \1",
        rf"({_ARTICLE}) not heavy": r"\1 lightweight",
        rf"({_ARTICLE}) not light": r"\1 heavy",
        rf"(?:something|anything) (?:(?:that|which) is )?({_WORD})": r"a \1 object",
        # "light" may end a clause, so it is not among the adjectives that a comma can join.
        rf"({_ARTICLE}) light (?:,|and) ({_OTHER})(?= (?!{_ARTICLE} |it )\w)": r"\1 light \2",
        rf"({_ARTICLE} (?:{_OTHER})) (?:,|and|but) light": r"\1 light",
    }.items()
]  # fmt: skip
_RELATIVE = _pattern(rf"(?P<the>{_ARTICLE}) (?P<name>{_NAME})(?:, )?(?:which|that) {_IS} {_SO}")
_AS_IF_SO = _pattern(rf"(?:, )?(?:{_AS_IF}) (?:(?:it|they) {_IS} )?{_SO}")
_IT_IS_SO = _pattern(
    rf"(?:(?:[,.]|{_SINCE}) )*(?:it|they|which) {_IS} (?P<one>an? )?{_SO}(?(one) \w+)(?! and \w+(?: [,.]|$))"
)
_STATEMENT = _pattern(
    rf"(?:(?:{_AS_IF}|{_SINCE}) )?(?P<name>it |they |{_ARTICLE} {_NAME}){_IS} "
    rf"(?:(?P<first>{_OTHER}) (?:and|but|,) )?{_SO}(?: and (?P<second>\w+)(?= [,.]| so |$))?"
)
_AFTERTHOUGHT = _pattern(rf", {_SO}{_END}")


def weight_word(name: Sequence[str]) -> str:
    """The word of a thing's name, in lower case, that tells its weight. Empty if there is none."""
    for index, word in enumerate(name[:-1]):
        is_lamp = word == "light" and not _BEFORE_LIGHT.issuperset(name[:index])
        if word in WORDS and not is_lamp and _qualifies(word, name[index + 1]):
            return word
    return ""


def _qualifies(word: str, following: str) -> bool:
    is_noun = following.isalpha() and len(following) > 1 and following != "of"
    return is_noun and nouns.singular(following) not in _NOT_BEFORE.get(word, ())


def heft_of(name: Sequence[str]) -> Heft:
    """Of the thing itself: "lid of heavy pot" has none."""
    return WORDS.get(weight_word(name[: name.index("of")] if "of" in name else name), "")


def last_heft(hefts: Iterable[Heft]) -> Heft:
    said = [heft for heft in hefts if heft]
    return said[-1] if said else ""


def mark_hefts(words: list[str]) -> list[str]:
    """Puts a mark in place of each remark on weight. `attach_hefts` takes the marks out of the tokens."""
    text = " ".join(words)
    for pattern, replacement in _PLAINER:
        text = pattern.sub(replacement, text)
    text = _RELATIVE.sub(_before_its_noun, text)
    for pattern in (_AS_IF_SO, _IT_IS_SO, _AFTERTHOUGHT):
        text = pattern.sub(_as_mark, text)
    return _STATEMENT.sub(_as_statement, text).split()


def _meant(found: re.Match[str]) -> str:
    """Empty where the sentence goes on to something else, as in "it is light blue"."""
    word, parts = found["word"], found.groupdict()
    following = "".join(found.string[found.end() :].split()[:1])
    if following.isalpha() and is_nominal(following) and following not in LEMMA:
        return ""
    if parts.get("one") and not _qualifies(word, found[0].split()[-1]):
        return ""
    return _OPPOSITE[WORDS[word]] if parts.get("no") or found["not"] else WORDS[word]


def _before_its_noun(found: re.Match[str]) -> str:
    word = {"heavy": "heavy", "light": "lightweight"}.get(_meant(found))  # the one that is never a lamp
    return f"{found['the']} {word} {found['name'].strip()}" if word else found[0]


def _as_mark(found: re.Match[str]) -> str:
    return f"<{heft}>" if (heft := _meant(found)) else found[0]


def _as_statement(found: re.Match[str]) -> str:
    """A clause of its own, with the mark on its "is"."""
    heft, name, second = _meant(found), found["name"].split(), found["second"] or ""
    if not heft or name[-1] in PEOPLE:
        return found[0]
    step = ["and", second] if second in LEMMA else []
    # Joined, so that "heavy and awkward" is reported as it stands, and not taken for a verb.
    others = [f"and_{word}" for word in (found["first"], second) if word and word not in step]
    return " ".join([",", *name, "is", f"<{heft}>", *others, ",", *step])


def attach_hefts(tokens: list[Token]) -> list[Token]:
    """Each mark goes to the token before it, or to the next one where it starts a clause."""
    kept: list[Token] = []
    waiting: Heft = ""
    for token in tokens:
        if token.word not in _MARKS:
            kept.append(token)
        waiting = _MARKS.get(token.word, waiting)
        if waiting and kept and kept[-1].word not in LINKS:
            kept[-1], waiting = replace(kept[-1], heft=waiting), ""
    if waiting and (said := [index for index, token in enumerate(kept) if token.word not in LINKS]):
        kept[said[-1]] = replace(kept[said[-1]], heft=waiting)
    return kept


def states_heft(tokens: Iterable[Token]) -> bool:
    """Whether a clause is only such as "the box is heavy"."""
    return any(token.heft and token.word in BE for token in tokens)
