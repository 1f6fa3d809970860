"""Turn a lever, a knob, a wheel, a key or a tap about its spindle."""

from __future__ import annotations

from typing import cast

from ...shot import Act, Way
from . import _nouns as nouns
from ._nouns import is_a
from ._said import Said
from ._verb import Verb

_WORDS = "turn rotate twist spin/spun crank wind/wound tighten loosen"
_OPPOSITES = {"clockwise": "anticlockwise", "left": "right", "up": "down"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}
# A right-handed thread closes clockwise.
_THREAD = {"close": "clockwise", "shut": "clockwise", "tighten": "clockwise", "off": "clockwise"}
_THREAD |= {"open": "anticlockwise", "loosen": "anticlockwise", "on": "anticlockwise"}


def read(said: Said) -> list[Act] | None:
    said.object_after("on", "off")
    if not _is_meant(said):
        return None
    way = said.use_one(*_OPPOSITES) or {"lift": "up", "raise": "up", "lower": "down"}.get(said.word, "")
    way = way or _THREAD.get(said.use("on", "off", "open", "shut") or said.word, "")
    amount = said.use_amount("radians", "share")
    earlier = said.story.last_act(said.thing, lambda act: act.verb == "turn")
    if earlier and not way and said.use("back", "reverse"):
        way = _OPPOSITES.get(earlier.way, "anticlockwise")
        if earlier.amount and not amount:
            amount = {"amount": earlier.amount, "unit": earlier.unit}
    if said.word == "press" and not way:
        way = "down"
    if said.effort and not way:
        said.notices.append(f"The {said.thing} turns the way that its joint allows, be it pushed or pulled.")
    said.use("around", "further", "back" if earlier else "")
    return [said.act("turn", way=cast("Way", way), **amount)]


def _is_meant(said: Said) -> bool:
    thing = said.thing
    if is_a(thing, nouns.LIDS) and (said.has("off") or said.peek("off")):
        return False
    if said.word in _WORDS.split() or said.word in ("spin", "wind"):
        just_gripped = is_a(thing, nouns.SPINDLES, nouns.HANDLES) and not said.story.last_act(thing)
        is_fixed = is_a(thing, nouns.SPINDLES) or not (thing in said.story.held or said.has("over"))
        return (said.has_object or just_gripped) and is_fixed and not thing.endswith("page")
    if said.word in ("open", "close", "shut", "switch"):
        return is_a(thing, nouns.TAPS)
    if is_a(thing, nouns.HANDLES):
        return said.word == "press" or (said.has("down", "up") and bool(said.effort))
    return is_a(thing, frozenset({"lever", "crank"})) or (said.word == "use" and is_a(thing, nouns.TAPS))


VERB = Verb(
    "turn",
    label="Turn",
    example="turn the wheel half a turn clockwise",
    read=read,
    words=_WORDS,
    borrows="push pull press yank lift raise lower flip throw move open close shut switch use",
    idioms={
        r"(?:give|gives|gave)(?= (?:it|the(?: \w+){1,3}?) (?:a|one|two|half) (?:\w+ )?turns?\b)": "turn",
    },
    handles="spindle",
    repeats=True,
)
