"""Walk to a thing or a place, through a doorway, or some way in a direction."""

from __future__ import annotations

from ...shot import Act, Place
from ..actor import Actor
from ..recipes import go_to
from . import _nouns as nouns
from . import _ways as ways
from ._said import DIRECTIONS, Said
from ._verb import Verb

_WORDS = """walk step go/went/gone/goes come/came stroll approach retreat sidestep head enter exit leave cross
    wander march stride/strode advance hurry rush run/ran jog"""
_AIMED = ("advance", "march")


def read(said: Said) -> list[Act] | None:
    word, story = said.word, said.story
    if not _is_meant(said):
        return None
    if word == "approach":
        said.places.insert(0, ("to", said.thing))
    elif word in ("enter", "exit") or (word == "leave" and (said.has_object or _was_at_door(said))):
        if said.named and nouns.is_a(said.thing, nouns.DOORS):
            said.places.append(("through", said.thing))
        elif not said.peek("through"):
            said.particles.append("through")
    elif said.has_object:
        said.places.append(("across", said.thing))
    source = said.use_place("from") if said.has("away") else ""
    is_aimless = not said.has(*DIRECTIONS, "back", "away", "off", "aside") and word not in _AIMED
    places = _places(said)
    said.is_approach = is_aimless and places == [Place("by", direction="forward")]
    if story.acts and places[0].relation == "through" and story.acts[-1].place == places[0]:
        places = places[1:]  # "through the door and into the kitchen"
    pace = ways.pace(said)
    return [said.act("walk", things=(), place=place, source=source, pace=pace) for place in places]


def _is_meant(said: Said) -> bool:
    if said.word in ("move", "return", "pass", "get", "stand"):
        has_goal = said.peek("to", "through", "beside", "in_front_of", "at") or said.has("through")
        return not said.has_object and (said.word in ("move", "return") or bool(has_goal))
    if said.word == "leave":
        return not said.has_object or nouns.is_a(said.thing, nouns.ROOMS)
    return True


def _was_at_door(said: Said) -> bool:
    return said.story.doorway() in said.story.opened or bool(said.peek("through"))


def _places(said: Said) -> list[Place]:
    steps_back = said.word == "step" or said.measure or said.has("away")
    if (said.word == "return" or (said.has("back") and not steps_back)) and not (said.places or said.measure):
        said.use("back")
        return [Place("back")]
    leaves = said.use("away", "off") or said.word == "leave"
    found = ways.legs(said)
    if found and (found[0].relation != "by" or found[0].direction):
        return found
    distance = found[0].distance if found else None
    said.use("up", "over", "on")
    if said.word in ("retreat", "sidestep"):
        return [Place("by", direction="backward" if said.word == "retreat" else "left", distance=distance)]
    # To walk away has no direction: it is wherever there is room.
    return [Place("by", direction=None if leaves else "forward", distance=distance)]


def perform(actor: Actor, act: Act) -> None:
    go_to(actor, act.place or Place("to" if act.things else "by", "".join(act.things[:1])), act)


VERB = Verb(
    "walk",
    label="Walk",
    example="walk to the table",
    read=read,
    words=_WORDS,
    borrows="move return pass get stand/stood",
    idioms={
        r"(?:^|(?<=and )|(?<=then )|(?<=he ))left(?= the (?:room|house|kitchen|office)| it)": "leave",
        r"(?:make|makes|made) (?:his|her|their|your) way": "walk",
        r"(?:back )?to (?:where \w+ (?:started|began|was|were|came from|stood)"
        r"|(?:the|his|her|their|your) "
        r"(?:start|(?:starting|original|initial) (?:point|position|place|spot)))": "back",
        r"in a straight line": "forward",
        r"(?:take|takes|took) a step": "step one step",
        r"side ?step(?:s|ped)?": "sidestep",
        r"go(?:es)?(?: and| to)? (?=(?:open|close|shut|get|fetch|grab|pick|take|press)\b)(\w+)": r"\1",
    },
    handles="any",
    needs="nothing",
    place="always",
    repeats=True,
    step="carry",
)
