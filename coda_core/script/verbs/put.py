"""Set a thing down, here or somewhere else."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...contract import Direction
from ...errors import CodaError
from ...shot import Act, Place
from ..actor import Actor
from ..directions import level_way
from ..recipes import get_at
from . import _nouns as nouns
from ._nouns import IT, is_a
from ._said import DIRECTIONS, Said
from ._verb import Verb

_WORDS = """put/put set/set lay/laid place rest lower deposit move shift relocate return replace stow store
    insert load stack hang/hung position drop release stick/stuck"""
_MOVES = ("move", "shift", "relocate")
_DELIVERS = ("bring", "take", "transfer", "fetch", "deliver")
_LIFTS = ("lift", "raise", "hoist", "heave", "carry")
_BESIDE: dict[str, Direction | None] = {
    "beside": None, "left_of": "left", "right_of": "right", "in_front_of": "backward", "behind": "forward",
}  # fmt: skip
_A_LITTLE = 0.1  # metres
_NUDGE, _HOP = 0.2, 0.05  # metres: a move of no stated length, and how high a thing goes on a short one
_ACROSS = 0.45  # seconds between the lift and the setting down
_ARMS_RANGE = 0.6


def read(said: Said) -> list[Act] | None:
    if not said.story.held and said.story.topic == (IT,) and said.word == "put":
        said.object_after("in", "on")
    if not _is_meant(said):
        return None
    if said.word == "release" and said.thing not in said.story.held:
        return []
    if said.word == "drop":
        said.notices.append("Nothing falls: what is dropped is set down by hand.")
    source = said.use_place("from", "off", "out_of", "out")
    if said.use("out", "off") and not source:
        source = said.story.container(but=said.things)
    stands_on = _where_it_stands(said)
    place = _named_place(said) or _unnamed_place(said)
    if place is None and said.word in ("stack", "hang", "insert", "load"):
        raise _where()
    said.use("down", "back", "over", "across", "near", "upright", "up" if place else "")
    if said.word in _DELIVERS and place and place.thing:
        said.if_continued = said.act("carry", place=Place("to", place.thing), source=source)
    return [said.act("put", place=place, source=source or stands_on)]


def _where() -> CodaError:
    return CodaError('The prompt does not say where it goes; add a place, such as "in the drawer".')


def _is_meant(said: Said) -> bool:
    word, goal = said.word, said.peek("to")
    if word in _DELIVERS:
        is_far = is_a(goal or said.peek("into"), nouns.DOORS, nouns.ROOMS, frozenset({"window"}))
        goes_back = word in ("bring", "take") and said.has("back") and not said.measure
        return not is_far and bool(goal or said.peek("onto", "into") or goes_back)
    if word in _LIFTS:
        return bool(said.peek("onto", "into")) and not is_a(said.peek("into"), nouns.ROOMS)
    if word in ("slide", "push", "shove", "pop"):
        inside = said.peek("in", "into") or (said.story.container(but=said.things) if said.has("in") else "")
        is_small = not nouns.stays_put(said.thing) and not is_a(said.thing, nouns.SPINDLES - {"key"})
        return is_a(inside, nouns.CONTAINERS) and is_small
    if word in ("leave", "stand", "slam", "tuck", "slip"):
        has_place = said.peek("on", "onto", "in", "into", "beside") or said.has("down", "there", "in")
        return said.has_object and bool(has_place)
    if word in ("move", "shift", "return", "rest") and not said.has_object:
        return False
    return not said.has("on") or is_a(said.thing, nouns.LIDS)  # not "put on the hat"


def _where_it_stands(said: Said) -> str:
    """In "move the mug on the table to the shelf" the first place only says which mug."""
    if not (said.named and said.places) or said.places[0][0] not in ("on", "in"):
        return ""
    if len(said.places) == 1:
        is_shifted = said.word in _MOVES and (said.has(*DIRECTIONS) or said.measure)
        return said.use_place("on", "in") if is_shifted else ""
    (word, first), (later, second) = said.places[:2]
    is_goal = later in ("to", "onto", "into") or (
        later in ("on", "in")
        and is_a(first, nouns.SURFACES - nouns.SHELVES)
        and not is_a(second, nouns.ROOMS, nouns.FLOORS)
    )
    return said.use_place(word) if is_goal else ""


def _named_place(said: Said) -> Place | None:
    if under := said.peek("under"):
        raise CodaError(f'Nothing can be put under the {under}; put it "on", "in" or "next to" something.')
    for word, direction in _BESIDE.items():
        if said.peek(word) and not said.peek("in", "into"):
            said.use_place("on", "onto")  # it is whatever the neighbour stands on
            return Place("beside", said.use_place(word), direction=direction)
    word = next((word for word, _ in said.places if word in ("on", "onto", "in", "into", "to", "at")), "")
    noun = said.use_place(word)
    if not noun:
        return Place("beside", said.use_place("toward")) if said.peek("toward") else None
    if is_a(noun, nouns.FLOORS):
        return Place("floor")
    if is_a(noun, nouns.SHELVES) and is_a(said.peek("in"), nouns.CUPBOARDS):
        noun = f"{noun} of {said.use_place('in')}"
    if word == "to" and is_a(noun, nouns.DOORS, frozenset({"wall", "window"})):
        return Place("beside", noun)
    goes_in = word in ("in", "into") or (word == "to" and is_a(noun, nouns.CONTAINERS))
    return Place("in" if goes_in else "at" if word == "at" else "on", noun)


def _unnamed_place(said: Said) -> Place | None:
    story, moves = said.story, said.word in _MOVES
    taken = story.last_act(said.thing)
    if said.use("on") or (said.word == "replace" and is_a(said.thing, nouns.LIDS) and not taken):
        pot = nouns.owner(said.thing) or story.latest(lambda name: is_a(name, nouns.VESSELS, nouns.CASES))
        return Place("on", pot or IT) if pot or not taken else Place("back")
    if (goes_in := said.use("in")) or (not moves and said.use("away")) or said.word in ("stow", "store"):
        inside = story.container(but=said.things)
        if not (inside or taken or (goes_in and said.thing != IT)):
            raise _where()
        return Place("in", inside or IT) if inside or not taken else Place("back")
    if said.has("back") and not said.measure and (taken or not moves):
        return Place("back")
    if said.has("there") and (goal := story.latest(bool, but=said.things)):
        said.use("there")
        return Place("in" if is_a(goal, nouns.CONTAINERS) else "on", goal)
    if said.word == "lower":
        return None
    offset = said.use_offset(_A_LITTLE, back="backward", nearer="backward", away="forward")
    if offset or said.use("aside") or (moves and not said.has("down")):
        return offset or Place("by")
    return Place("back") if said.word in ("return", "replace") else None


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        place, hops = _place(actor, name, act), False
        if place and place.point is not None:
            hops = (
                np.linalg.norm(place.point - actor.points(name).mean(0))
                < _ARMS_RANGE + np.ptp(actor.points(name)[:, 2]) / 2
            )
        if place and place.relation in ("in", "on"):
            get_at(actor, place.thing, into=place.relation == "in")
        stroke = act
        if name not in actor.held:
            get_at(actor, name)
            if act.seconds:  # it is the time of the whole move, but for any walk in it
                stroke = replace(act, seconds=max(act.seconds - _ACROSS, _ACROSS) / 2)
            actor.lift(name, stroke, _HOP if hops else None)
        elif act.hand in ("left", "right") and actor.side_of(name, act.hand) != act.hand:
            actor.imply(Act("hand_over", (name,), hand=act.hand, heft=act.heft))
        actor.set_down(name, place, stroke)


def _place(actor: Actor, name: str, act: Act) -> Place | None:
    """What the prompt leaves open, settled by what was done before."""
    place = act.place
    if place and place.relation == "by":
        way = level_way(place.direction or "right", actor.heading_at(name))
        return Place("at", point=actor.foot(name) + (place.distance or _NUDGE) * way)
    if place:
        return replace(place, relation="on") if place.relation == "to" and place.thing else place
    for earlier in reversed(actor.done):
        if earlier.verb in ("carry", "walk"):
            goal = earlier.place
            return Place("on", goal.thing) if goal and goal.relation == "to" and goal.thing else None
        if (
            earlier.verb == "take"
            and name in earlier.things
            and (earlier.source or actor.thing(name).shut_by)
        ):
            return None
    return Place("back")


VERB = Verb(
    "put",
    label="Put",
    example="put the mug on the shelf",
    read=read,
    words=_WORDS,
    borrows=f"{' '.join(_DELIVERS + _LIFTS)} leave stand/stood slam tuck slip slide push shove pop",
    idioms={
        r"(?:back )?(?:to )?where (?:it|they) (?:was|were|came from|belongs?|stood)(?: before)?"
        r"|(?:back )?where \w+ (?:found|got|took) it(?: from)?"
        r"|(?:back )?(?:in|into|to|at|on) (?:its|their|the (?=same|orig|start)) ?"
        r"(?:original |old |same |starting )?(?:place|position|spot|location)|back (?:in|into) place": "back",
        r"cover(?:s|ed)? (the \w+|it) with (?:the|its|a) lid": r"put the lid on \1",
    },
    needs="held",
    place="optional",
    leaves="down",
    undone_by="take",
    step="put_down",
)
