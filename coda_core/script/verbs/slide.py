"""Push or pull a loose thing along what it stands on."""

from __future__ import annotations

from ...errors import CodaError
from ...shot import Act, Place, Way
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_A_LITTLE = 0.15  # metres


def read(said: Said) -> list[Act] | None:
    said.object_after("on", "at", "in", "out", "beside")
    if said.word == "tuck" and not nouns.is_a(said.thing, nouns.HEAVY):
        return None
    if said.has("over", "down") and not (said.places or said.measure or said.has("left", "right")):
        return None  # to topple it
    if said.has("off") or said.peek("off"):
        raise CodaError("Nothing can be pushed off an edge, since nothing falls; put it on the floor.")
    towards = said.has("nearer", "out") or (said.has("backward", "back") and not said.has("in"))
    way: Way = said.effort or ("pull" if towards else "push")
    source = said.use_place("from", "out_of", "out") or said.use_place("on")
    place = _place(said, way)
    said.use(
        "in",
        "out",
        "on",
        "over",
        "under",
        "across",
        "along",
        "back",
        "beside",
        "up" if place or way == "pull" else "",
    )
    said.use("nearer" if way == "pull" else "away", "away" if source else "")
    if nouns.is_a(said.peek("across", "along", "over"), nouns.SURFACES, nouns.ROOMS):
        said.use_place("across", "along", "over")
    return [said.act("slide", way=way, place=place, source=source)]


def _place(said: Said, way: Way) -> Place | None:
    if neighbour := said.use_place("beside"):
        return Place("beside", neighbour)
    if goal := said.use_place("to", "toward", "under", "into", "in"):
        return Place("to", goal)
    if spot := said.use_place("at", "onto"):
        return Place("at", spot)
    earlier = said.story.last_act(said.thing, lambda act: act.verb == "slide")
    if said.has("in", "under") or (earlier and said.has("back") and not said.measure):
        if earlier and earlier.source:
            return Place("to", earlier.source)
        if earlier and earlier.place and earlier.place.relation == "by":
            return Place("back")
        return said.use_offset(_A_LITTLE)
    # Pushing a thing back takes it away from the person.
    return said.use_offset(_A_LITTLE, back="backward" if way == "pull" else "forward", aside="left")


VERB = Verb(
    "slide",
    label="Slide",
    example="push the crate forward 1 metre",
    read=read,
    words="push shove nudge pull tug yank draw/drew/drawn drag slide/slid scoot wheel tuck",
    place="optional",
    leaves="down",
    repeats=True,
)
