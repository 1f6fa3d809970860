"""Whether a general movement of a door, lid or drawer opens or shuts it. Shared by `open` and `close`."""

from __future__ import annotations

from typing import Literal

from ...shot import Way
from . import _nouns as nouns
from ._nouns import IT, is_a
from ._said import DIRECTIONS, Said

_LIFTS = "lift raise hoist heave"
_LOWERS = "lower put set"
_SWINGS = "slide/slid swing/swung flip flick pop crack"
_FORCES = "ease pry prise throw/threw/thrown fling/flung snap tilt turn rotate roll jerk bang force slam fold"
MOVES = f"""push shove press nudge bump pull tug yank draw/drew/drawn drag move take
    {_LIFTS} {_LOWERS} {_SWINGS} {_FORCES}"""


def _among(word: str, words: str) -> bool:
    return any(word == entry.partition("/")[0] for entry in words.split())


def effect(said: Said) -> Literal["open", "close", ""]:
    """Empty when the clause moves something else, or moves the part in another way."""
    said.object_after("on", "at", "in", "out", "beside")
    said.use("beside")  # "push against the door"
    if said.word != "take":
        if said.has("open"):
            return "open"
        if said.has("shut"):
            return "close"
    thing = said.thing
    if thing in said.story.held or said.has("off") or said.peek("onto", "off", "beside"):
        return ""
    if is_a(thing, nouns.PARTS):
        return _of_part(said)
    is_handle = is_a(thing, nouns.HANDLES) and not said.has("down", "up") and said.word != "press"
    if (is_handle or thing == IT or thing in said.story.opened) and (said.effort or said.word == "swing"):
        return _of_unknown(said)
    return ("open" if said.has("out") else "close") if thing == IT and _slides_in_or_out(said) else ""


def _slides_in_or_out(said: Said) -> bool:
    return said.word == "slide" and said.has("in", "out")


def _of_part(said: Said) -> Literal["open", "close", ""]:
    thing, word = said.thing, said.word
    is_open, is_drawer = thing in said.story.opened, is_a(thing, nouns.DRAWERS)
    lifts, lowers = _among(word, _LIFTS), _among(word, _LOWERS)
    if word == "take":
        return "open" if is_drawer and said.has("out") else ""
    if lowers and (said.has("on") or said.peek("on", "in", "into")):
        return ""
    if lifts and not said.named and thing in said.story.mentions and not said.has("back"):
        return "open" if is_open and said.measure else ""  # "shut the lid and lift it" is the whole box
    drops = bool(nouns.DROP_DOWN & set(nouns.words_of(thing)))
    if not is_drawer and (said.has("up") or (lifts and not said.has("down"))):
        return "close" if drops else "open"
    if not is_drawer and (said.has("down") or word == "lower"):
        return "open" if drops else "close"
    if is_open and said.has("back", "in", "inward", "to"):
        return "close"
    if is_drawer and (said.has("out") or said.has("in", "back") or said.effort):
        return "open" if said.has("out") or (said.effort == "pull" and not said.has("in")) else "close"
    if said.effort or _among(word, _SWINGS) or said.measures("radians"):
        return "close" if is_open and not (said.measure or said.has("further", "out")) else "open"
    return ""


def _of_unknown(said: Said) -> Literal["open", "close", ""]:
    if said.peek("to", "toward", "under", "from", "out_of", "across"):
        return ""
    if said.has("in") or (said.thing in said.story.opened and said.has("back", "down")):
        return "close"
    if said.has("out", "apart") and said.effort != "push":
        return "open"
    if said.has(*DIRECTIONS, "back", "down", "up", "aside", "nearer") or said.measures("metres"):
        return ""
    is_handle = is_a(said.thing, nouns.HANDLES)
    return "open" if is_handle or (said.effort != "push" and said.word != "drag") else ""


def part_meant(said: Said, thing: str) -> str:
    """A handle stands for its door, and a bare "lid" or "door" belongs to what was just named."""
    story = said.story
    if is_a(thing, nouns.HANDLES):
        return nouns.owner(thing) or story.latest(nouns.opens) or thing
    if thing in story.mentions or thing not in ("lid", "door", "doors", "both doors", "cover", "top"):
        return thing
    kinds = (nouns.CUPBOARDS,) if is_a(thing, nouns.DOORS) else (nouns.CASES, nouns.VESSELS)
    gone_to = story.topic[-1:] if not story.last_act(story.topic[-1]) or thing != "door" else ()
    whole = next((name for name in (*reversed(story.opened), *gone_to) if is_a(name, *kinds)), "")
    return f"{thing} of {whole}" if whole else thing


def way(said: Said) -> Way:
    """Only a door can be either pushed or pulled; a drawer or a lid has one way to go."""
    towards, away = said.use("outward", "out", "nearer"), said.use("inward", "in", "away")
    if is_a(said.thing, nouns.DRAWERS, nouns.LIDS):
        return ""
    return said.effort or ("push" if away else "pull" if towards else "")
