"""Look at a thing, into it, or around."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import yaw
from ...shot import Act, Place
from ..actor import Actor
from ..recipes import get_at
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "look glance gaze stare peek peer watch observe see/saw/seen notice scan"
_GLANCE = 1.5  # seconds
_PEERING = 0.25  # radians of lean


def read(said: Said) -> list[Act] | None:
    story, turns = said.story, said.word in ("turn", "face")
    if turns:
        if said.has_object == (said.word == "turn") or not (said.has_object or said.peek("to", "toward")):
            return None
        said.notices.append(f'"{said.text}" is shown as looking that way.')
    inside = said.use_place("in", "into") or (said.use("in") and (story.container() or story.topic[0]))
    if said.word == "check" and said.has_object and nouns.is_a(said.thing, nouns.CUPBOARDS, nouns.DRAWERS):
        inside = said.thing
    if inside:
        said.use("around", "down")
        return [said.act("look", things=(), place=Place("in", inside))]
    target = said.use_place("at", "to", "toward", "out", "out_of", "through", "over", "on")
    if target in ("gap", "crack", "opening") or (
        not target and story.mentions and said.use("out", "through")
    ):
        target = story.topic[0]
    things = (target,) if target else said.things if said.has_object else ()
    said.use(*(("up", "down", "over", "back", "out", "closely") if things else ("around",)))
    if nouns.is_a(said.peek("around"), nouns.ROOMS):
        said.use_place("around")
    return [said.act("look", things=things)]


def perform(actor: Actor, act: Act) -> None:
    inside = bool(act.place and act.place.relation == "in")
    names = [act.place.thing] if act.place and act.place.thing else act.things
    points = [act.place.point] if act.place and act.place.point is not None else []
    for name in names:
        if inside:
            get_at(actor, name, into=True)
            if np.linalg.norm((actor.points(name) - actor.spot)[:, :2], axis=1).min() > 1.0:
                actor.go(Place("to", name), act)
        points.append(actor.points(name).mean(0))
    if not points:  # around
        points = [actor.spot * [1, 1, 0] + yaw(actor.spot[2] + aside) @ [0, -3, 1.5] for aside in (0.9, -0.9)]
    for point in points:
        actor.stay(
            (act.seconds or _GLANCE * len(points) / act.pace) / len(points),
            point,
            _PEERING * inside,
            bool(act.seconds),
        )


VERB = Verb(
    "look",
    label="Look",
    things_label="at {}",
    example="look at the clock for 2 seconds",
    read=read,
    words=f"{_WORDS} inspect examine study check admire read/read",  # of what `inspect` leaves
    borrows="turn face",
    idioms={
        r"turn(?:s|ed)? (?:his|her|their|your) head": "look",
        r"turn(?:s|ed)? to face": "face",
        r"(?:take|takes|took|have|has) a (?:good|close|closer) look": "look closely",
        r"(?:take|takes|took|have|has) a quick (?:look|peek|glance)": "look briefly",
        r"(look(?:s|ed|ing)?) about": r"\1 around",
    },
    handles="any",
    needs="nothing",
    place="optional",
    repeats=True,
)
