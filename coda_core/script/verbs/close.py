"""Shut a door, a lid or a drawer."""

from __future__ import annotations

from ...contract import Step
from ...shot import Act, Place
from ..actor import Actor
from ..timeline import joint_goal
from . import _nouns as nouns
from . import _swings as swings
from ._said import Said
from ._verb import Verb

_WORDS = "close shut/shut reclose slam fold"


def read(said: Said) -> list[Act] | None:
    story, is_own = said.story, said.word in _WORDS.split() or said.word == "shut"
    if said.word in ("slam", "fold") and (said.has("open", "out") or _is_slammed_down(said)):
        return None
    if is_own or said.has("shut") or (said.has("in") and said.effort == "push"):
        if is_own or said.has("shut") or (said.thing in story.held and said.has("back")):
            said.prefer(*_meant(said))
        if nouns.is_a(said.thing, nouns.TAPS) or (is_own and said.has("off")):
            return None
    if not is_own and swings.effect(said) != "close":
        return None
    said.things = tuple(swings.part_meant(said, thing) for thing in said.things)
    said.use("shut", "up", "down", "back", "in", "on", "to", "behind", "together", "tight")
    return [said.act("close", way=swings.way(said), **said.use_amount("share", "radians", "metres"))]


def _is_slammed_down(said: Said) -> bool:
    goes_somewhere = said.has("down") or said.peek("on", "onto", "into", "beside")
    return said.word == "slam" and bool(goes_somewhere) and not nouns.is_a(said.thing, nouns.PARTS)


def _meant(said: Said) -> tuple[str, ...]:
    story = said.story
    if story.opened:
        together = story.last_act(story.opened[-1])
        return tuple(name for name in story.opened if together and name in together.things)
    filled = story.acts[-1].place if story.acts else None
    if filled and filled.relation == "in":
        return (filled.thing,)
    return said.things if said.thing == nouns.IT else (story.latest(nouns.opens) or said.thing,)


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        if actor.thing(name).joint is None:  # a loose lid
            actor.imply(Act("put", (name,), Place("back"), hand=act.hand, pace=act.pace, heft=act.heft))
            continue
        joint, value = actor.joint(name)
        if value - joint.closed < 0.03 * (joint.opened - joint.closed):
            actor.imply(Act("open", (name,), hand=act.hand, pace=act.pace, heft=act.heft))
            joint, value = actor.joint(name)
        step = Step("close", amount=act.amount, unit=act.unit)
        actor.swing(name, joint_goal(step, joint, actor.thing(name).mesh, value), act, "close")


VERB = Verb(
    "close",
    label="Close",
    example="shut the drawer",
    read=read,
    words=_WORDS,
    borrows=swings.MOVES,
    handles="opening",
    leaves="shut",
    undone_by="open",
    step="close",
)
