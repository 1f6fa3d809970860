"""Tip a vessel over a receiver."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import Z, turn_about, yaw
from ...shot import Act, Place
from ..actor import Actor, Key
from ..recipes import get_at, in_hand, posed
from ..vessels import brim_toward, spout_of
from . import _nouns as nouns
from ._nouns import IT, is_a
from ._said import Said
from ._verb import Verb

_NARROW, _WIDE = np.radians([88, 62])  # how far a bottle is tipped, and a jug or a cup
_SPOUTED, _ACROSS = np.radians([42, 80])
_ABOVE = 0.05  # metres from the stream's top to the receiver
_FLOW = 1.2  # seconds


def read(said: Said) -> list[Act] | None:
    said.object_after("out")
    receiver = said.use_place("into", "in", "onto", "on", "over", "to")
    if said.word in ("tip", "tilt") and not receiver:
        return None
    vessel = said.use_place("from", "out_of", "out", "with")
    if is_a(vessel, nouns.DRINKS):  # "fill the cup with water from the kettle"
        vessel = said.use_place("from", "out_of") or _holder(said, vessel, said.thing)
    said.use_place("with" if is_a(said.peek("with"), nouns.DRINKS) else "")
    is_served = said.named and not receiver and _is_served(said, vessel)
    if said.word in ("fill", "refill", "water") or is_served:
        receiver, vessel = said.thing, vessel or _holder(said, IT, said.thing)
    elif not vessel:
        vessel = _holder(said, said.thing, receiver) if is_a(said.thing, nouns.DRINKS) else said.thing
    if said.use("in") and not receiver:
        receiver = said.story.latest(lambda name: is_a(name, nouns.VESSELS, nouns.CONTAINERS), [vessel])
    said.use("out", "up", "away")
    return [said.act("pour", things=(vessel,), place=Place("in", receiver) if receiver else None)]


def _is_served(said: Said, vessel: str) -> bool:
    """In "pour a cup of tea" the cup receives."""
    is_cup = is_a(said.thing, frozenset({"cup", "glass", "mug", "bowl"}))
    return said.word == "pour" and is_cup and not said.has("out") and bool(vessel or " a " in said.text)


def _holder(said: Said, otherwise: str, receiver: str) -> str:
    """The vessel that a liquid is in."""
    otherwise = IT if otherwise in ("drink", "liquid", "contents") else otherwise
    held = [thing for thing in said.story.held if thing != receiver]
    return held[-1] if held else said.story.latest(lambda n: is_a(n, nouns.VESSELS), [receiver]) or otherwise


def perform(actor: Actor, act: Act) -> None:
    name, into = act.things[0], act.place.thing if act.place else ""
    if into in actor.held:
        actor.imply(Act("put", (into,)))
    if into:
        get_at(actor, into, into=True)
    in_hand(actor, name, act)
    mesh, spot = actor.thing(name).mesh, actor.face(into) if into else actor.spot
    body, upright = yaw(spot[2]), actor.upright(name, spot[2])
    if into:
        low, high = actor.points(into).min(0), actor.points(into).max(0)
        target = np.r_[(low + high)[:2] / 2, high[2] + _ABOVE]
    else:
        low, target = np.zeros(3), spot * [1, 1, 0] + body @ [0, -0.4, 1.05]
    wish = "left" if (actor.foot(name) - target) @ body[:, 0] > 0.05 else "right"
    inward = body[:, 0] * (-1 if actor.side_of(name, wish) == "left" else 1)
    middle, size = (
        (mesh.vertices.min(0) + mesh.vertices.max(0)) / 2,
        np.ptp(mesh.vertices @ upright.T, axis=0),
    )
    brim, tilt = brim_toward(mesh, upright, inward), _NARROW if size[2] > 1.5 * size[:2].max() else _WIDE
    if spout := spout_of(mesh):  # it is turned no further than to point across the person, or away
        brim, tilt, aim = spout[0], _SPOUTED, body.T @ upright @ spout[1]
        angle = np.arctan2(aim[0], -aim[1])
        upright = yaw(np.clip(angle, -_ACROSS, _ACROSS) - angle) @ upright
        inward = upright @ spout[1]
    tipped = posed(turn_about(np.cross(Z, inward), tilt) @ upright, brim, target)
    beside = tipped[:3, :3] @ middle + tipped[:3, 3] - 0.04 * inward
    ready = posed(upright, middle, np.r_[beside[:2], max(beside[2], low[2] + size[2] / 2 + _ABOVE)])
    flow = act.seconds * act.pace if act.seconds else _FLOW
    actor.wield(
        name, [Key(ready, 0), Key(tipped, 0.9), Key(tipped, flow), Key(ready, 0.75)], middle, "world", act
    )


VERB = Verb(
    "pour",
    label="Pour",
    things_label="from {}",
    example="pour from the bottle into the cup",
    read=read,
    words="pour empty fill refill water decant",
    borrows="tip tilt",
    idioms={r"(pour(?:s|ed|ing)?) (?:him|her|your|them|my)sel(?:f|ves)": r"\1"},
    needs="held",
    place="optional",
    leaves="held",
)
