"""Push or pull a loose thing along what it stands on."""

from __future__ import annotations

import numpy as np

from ...errors import CodaError
from ...geometry.rigid import direction, yaw
from ...shot import Act, Place, Way
from ..actor import Actor
from ..directions import level_way
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_A_LITTLE = 0.15  # metres
_LEVEL = np.array([1.0, 1, 0])
_GAP = 0.03  # metres short of what it is pushed up to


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


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        if name in actor.held:
            actor.imply(Act("put", (name,), heft=act.heft))
        way, distance, exact = _course(actor, name, act)
        room, stop = actor.room_to_shove(name, way, distance)
        if room < (distance - 0.02 if exact else 0.05):
            raise CodaError(f"'{name}' meets {stop} after {room * 100:.0f} cm; ask for less, or make room.")
        actor.shove(name, way * (distance if room > distance - 0.02 else room - _GAP * (room > 0.1)), act)


def _course(actor: Actor, name: str, act: Act) -> tuple[np.ndarray, float, bool]:
    """The level direction (3,), the distance, and whether that must be met."""
    place, points = act.place, actor.points(name)
    middle, usual = points.mean(0), 0.5 if points[:, 2].min() < 0.05 else 0.15
    if place and place.relation == "back":
        home = actor.thing(name).mesh.vertices.mean(0)
        shift = (home - actor.now(name, home[None])[0]) * _LEVEL
        return direction(shift), float(np.linalg.norm(shift)), True
    if place and place.point is not None:
        shift = (place.point - actor.foot(name)) * _LEVEL
        return direction(shift), float(np.linalg.norm(shift)), True
    other, distance = (place and place.thing) or act.source, place and place.distance
    if other:
        ways = yaw(np.radians(np.arange(0, 360, 5)))[:, :, 0]
        # The way in which the two are furthest apart, or overlap least.
        gaps = (points @ ways.T).min(0) - (actor.points(other) @ ways.T).max(0)
        away = ways[gaps.argmax()]
        if other == act.source:
            return away, distance or max(usual, 0.15 - gaps.max()), bool(distance)
        return -away, distance or float((middle - actor.points(other).mean(0)) @ away), bool(distance)
    wanted = (place and place.direction) or ("backward" if act.way == "pull" else "forward")
    return level_way(wanted, actor.heading_at(name)), distance or usual, bool(distance)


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
