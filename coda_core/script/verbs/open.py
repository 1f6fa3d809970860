"""Open a door, a lid or a drawer."""

from __future__ import annotations

from ...contract import Step
from ...shot import Act, Place
from ..actor import Actor
from ..recipes import get_at
from ..timeline import joint_goal
from . import _nouns as nouns
from . import _swings as swings
from ._said import Said
from ._verb import Verb

_WORDS = "open reopen unfold uncover unclose"
_CRACK = 0.15  # share of the way


def read(said: Said) -> list[Act] | None:
    story = said.story
    if said.word == "use":
        return _use(said)
    if said.word in ("leave", "keep"):
        said.prefer(*story.opened[-1:])
        if not said.use("open"):
            return None
        if said.thing in story.opened and not said.measure:
            return []
    elif said.word not in _WORDS.split() and swings.effect(said) != "open":
        return None
    if said.named and nouns.is_a(said.thing, nouns.TAPS):
        return None
    if said.has("open") or said.word in _WORDS.split():
        said.prefer(*_meant(said))
    said.things = tuple(swings.part_meant(said, thing) for thing in said.things)
    said.use("open", "up", "down", "back", "apart", "on")
    amount = _amount(said)
    if said.word in ("lift", "raise"):  # a lid that is then put somewhere was a loose one
        said.if_continued = said.act("take")
    return [said.act("open", way=swings.way(said), **amount)]


def _amount(said: Said) -> dict:
    goes_on = said.use("further") or (said.measure and said.measure.text.endswith(("wider", "higher")))
    amount = said.use_amount("share", "radians", "metres")
    earlier = said.story.last_act(said.thing) if said.thing in said.story.opened else None
    if goes_on and earlier and amount and earlier.amount and earlier.unit == amount["unit"]:
        total = earlier.amount + amount["amount"]
        return amount | {"amount": min(total, 1.0) if earlier.unit == "share" else total}
    if goes_on and (earlier or not amount):
        return {"amount": 1.0}
    return amount or ({"amount": _CRACK} if said.word == "crack" else {})


def _meant(said: Said) -> tuple[str, ...]:
    if len(said.things) > 1 or said.thing == nouns.IT:
        return said.things
    return (said.story.latest(nouns.opens) or said.thing,)


def _use(said: Said) -> list[Act] | None:
    said.object_after("with")
    if not nouns.opens(said.thing):
        return None
    said.use("with")
    return [said.act("open"), said.act("close")]


def perform(actor: Actor, act: Act) -> None:
    for name in act.things:
        if actor.thing(name).joint is None:  # a loose lid
            actor.imply(
                Act(
                    "put",
                    (name,),
                    Place("beside", actor.thing(name).rests_on) if actor.thing(name).rests_on else None,
                    hand=act.hand,
                    pace=act.pace,
                    heft=act.heft,
                )
            )
            continue
        get_at(actor, name)
        joint, value = actor.joint(name)
        goal = joint_goal(
            Step("open", amount=act.amount, unit=act.unit), joint, actor.thing(name).mesh, value
        )
        if goal - value < 0.01 * (joint.opened - joint.closed):
            actor.say(f"'{name}' is open already.")
        else:
            actor.swing(name, goal, act, "open")


VERB = Verb(
    "open",
    label="Open",
    example="push the door open",
    read=read,
    words=_WORDS,
    borrows=f"{swings.MOVES} use leave keep/kept",
    idioms={
        r"(?:operate|utili[sz]e|manipulate|interact)(?:s|d|ed)?": "use",
        r"(?:operat|utili[sz]|manipulat|interact)ing": "using",
        r"(leaves?|leaving|left) (it|the \w+) ajar": r"leave \2 open ajar",
    },
    handles="opening",
    leaves="open",
    undone_by="close",
    step="open",
)
