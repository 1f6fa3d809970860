"""Turn a lever, a knob, a wheel, a key or a tap about its spindle."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ...geometry.rigid import yaw
from ...shot import Act, Way
from ..actor import Actor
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
_ONE_GRIP = math.radians(95)  # as far as a wrist turns something before it takes a new grip
_SPRUNG = math.radians(60)  # a joint of no more range on a door is a lever, which comes back by itself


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


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        joint, value = actor.joint(name)
        angle = joint.opened - joint.closed
        if act.amount is not None:
            angle = act.amount if act.unit == "radians" else act.amount * angle
        angle *= _sense(actor, name, act)
        count = math.ceil(abs(angle) / _ONE_GRIP - 1e-6)
        stroke = replace(act, seconds=act.seconds and act.seconds / count)
        for i in range(count):
            actor.swing(name, value + angle * (i + 1) / count, stroke, "turn", fresh=i > 0)
        door = actor.thing(name).hangs_from
        opens_door = any(later.verb == "open" and door in later.things for later in actor.coming[:1])
        is_sprung = door and actor.thing(door).joint and joint.opened - joint.closed <= _SPRUNG
        if is_sprung and not opens_door:
            actor.swing(name, value, replace(act, seconds=None), "turn")


def _sense(actor: Actor, name: str, act: Act) -> float:
    """1 where the way that is asked for raises the joint's value, else -1."""
    joint = actor.joint(name)[0]
    if act.way in ("up", "down"):
        rises = np.cross(joint.axis, actor.points(name).mean(0) - joint.pivot)[2] > 0
        return 1.0 if rises == (act.way == "up") else -1.0
    if act.way in ("clockwise", "right", "anticlockwise", "left"):
        sight = -yaw(actor.heading_at(name))[:, 1] - [0, 0, 0.5]
        return 1.0 if (joint.axis @ sight > 0) == (act.way in ("clockwise", "right")) else -1.0
    return 1.0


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
