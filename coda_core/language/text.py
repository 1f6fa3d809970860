"""From typed text to lower-case words, numbers, "," and "."."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from functools import partial

from ..errors import CodaError
from .refusals import MAX_CHARACTERS, UNDERSTOOD

_SYMBOLS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in {
        "[\u2018\u2019\u02bc`]": "'",
        "\u2044": "/",
        "[\u200b-\u200d\ufe0f\ufeff]": "",
        "[\U0001f6ab\u274c\u26d4]": " not ",  # prohibition signs: dropping one would reverse the prompt
        r"\b(?:can'?t|cannot|won'?t)\b": "not",
        r"\b(do|does|did|is|are|was|were|should|would|could|must|has|have)n['\s]?t\b": r"\1 not",
        r"\b(it|he|she|that|who|there)'s\b": r"\1 is",
        r"\blet's\b|\bi'?d like\b|\bwould like\b": "please",
        r"'(?:re|ll|d|ve|m)\b": "",
        r"\bw/o\b": "without",
        r"\bw/": "with ",
        r"-+>|=>|\u2192|>+(?=\s)": " then ",
        r"[&+]": " and ",
        r"°": " degrees ",
        r"%": " percent ",
        r"(?<=\d),(?=\d\d?\b)": ".",
        r"(?<=\d),(?=\d{3}\b)": "",
        r"[;!?\n]": " . ",
        r"[:()\u2013\u2014]| - ": " , ",
        r"(?<=[a-z])/(?=[a-z])": " and ",
        r"(?<=[a-z])\.(?=\d)": " ",  # Blender's names: Drawer.001
    }.items()
]
_LIST_NUMBER = re.compile(r"(?:^|(?<=\s))\d[.)](?=\s)")
_WORD = re.compile(
    r"\d+(?:st|nd|rd|th)\b|\d+/\d+|(?:(?<!\S)-)?(?:\d*\.)?\d+|(?<=\w)'s\b|[^\W\d_]+|[,.]|[^\w\s!-~]"
)
_IDIOMS = [
    (re.compile(rf"(?<!\S)(?:{pattern})(?!\S)"), replacement)
    for pattern, replacement in {
        r"not (?:forget|fail) to|go ahead and|right (?:away|now)|in order": "",
        r"(?:that|which) (?:is|are)(?: already)?(?: (?:open|closed|shut))?": "",
        r"(?:so|until|till)(?: that)? (?:it is|its)": "",
        r"instead of|rather than|other than|(?:with )?(?:anything|any hand) but": "without",
        r"(?<!more )(?<!less )than|the(?= (?:close|open|shut|lift|put|pick) (?:it|the)\b)": "then",
        r"(?<=open )n|(?<=up )n": "and",
        r"non dominant(?= hand)|off(?= hand)": "left",
        r"dominant(?= hand)": "right",
        r"(?:take|takes|took|taking|have|has) a (?:look|peek)": "look",
        r"no one|no longer|(?:stop|quit|refrain)(?:s|ped|ed)?(?: from)?(?= \w+ing\b)": "not",
        r"after (?:that|this|which)(?= ,| \w+ (?:it|the)\b| s?he)|afterwards?|followed by": "then",
        r"(?:once|when) (?:done|finished)|next(?! to)(?= ,| \w+ (?:it|the|up)\b)|later": "then",
        r"before (?:that|this)|but first": "beforehand",
        r"at the same time as|as(?= (?:s?he|they|you|i|the person) )|whilst": "while",
        r"(?:once|when)(?= (?:s?he|they|you|i|it|the) )": "after",
        r"at the same time|meanwhile": "simultaneously",
        r"(?:take|takes|took|taking|grab|grabs|grabbed|get|gets|got) (?:a )?hold of": "grasp",
        r"(?:let|lets|letting) (?:it )?go(?: of)?": "release",
        r"(?:take|takes|took|taking) (?=\S+ (?:\S+ )?(?:steps?|paces?)\b)(\S+)": r"walk \1",
        r"(?<!it )(?<!them )back(?:s|ed)(?: away| up| off)?|(?:(?<=and )|(?<=then )|^)back (?:away|off)":
            "walk backward",
        r"backing(?: away| up| off)?(?= [,.]| with|$)": "walking backward",
        r"(?:make|makes|made) use of": "use",
        r"pickup(?= (?:the|a|an|it)\b)|^pickup": "pick up",
        r"putdown": "put down",
        r"re (open|clos)(\w*)": r"re\1\2",
        r"(up|down|out|in)wards?": r"\1",
        r"back and forth": "forward then backward",
        r"(salt|cup|mortar|fish|pots?) and (pepper|saucer|pestle|chips|pans?)": r"\1 \2",
    }.items()
]  # fmt: skip


def check_length(text: str, limit: int) -> None:
    if len(text) > limit:
        raise CodaError(f"The prompt has {len(text)} characters; shorten it to {limit} or fewer.")


def split_words(text: str, limit: int = MAX_CHARACTERS) -> list[str]:
    check_length(text, limit)
    if not text.strip():
        raise CodaError(f"The prompt is empty; say what to do with the prop: {UNDERSTOOD}.")
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("½", " 1/2")).casefold().strip()
    if _LIST_NUMBER.match(text):
        text = _LIST_NUMBER.sub(" . ", text)
    for pattern, replacement in _SYMBOLS:
        text = pattern.sub(replacement, text)
    return _WORD.findall(text)


def plain_wording(words: list[str], keep: Container[str] = ()) -> list[str]:
    """Swaps idioms, other than those to `keep`, for the one wording that the grammar knows."""
    text = " ".join(words)
    for pattern, replacement in _IDIOMS:
        text = pattern.sub(partial(_swap, replacement, keep), text)
    return text.split()


def _swap(replacement: str, keep: Container[str], found: re.Match[str]) -> str:
    return found[0] if found[0] in keep else found.expand(replacement)
