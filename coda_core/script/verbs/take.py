"""Pick a loose thing up, or take it out of or off something."""

from __future__ import annotations

from ...errors import CodaError
from ...shot import Act
from ..actor import Actor
from ..recipes import get_at
from . import _nouns as nouns
from ._nouns import IT, is_a
from ._said import Said
from ._verb import Verb

_GRIPS = "grab grasp grip seize clutch hold take"
_WORDS = f"""{_GRIPS} pick lift raise hoist elevate heave scoop snatch fetch get collect gather retrieve
    remove unload extract unscrew steal/stole/stolen"""
_HIGHEST = 2.0  # metres
_FULL_LIFT = 0.45  # metres, of which "a little" or "all the way" is a share


def read(said: Said) -> list[Act] | None:
    said.object_after("off", "out", "on", "onto")
    if said.word not in _WORDS.split() and said.word != "steal" and not _is_borrowed(said):
        return None
    if said.word == "get" and not said.has_object:
        return None
    if _only_grips(said):
        said.story.mention(*said.things)
        said.story.topic = said.things
        return []
    said.prefer(*_meant(said))
    source = said.use_place("out_of", "out", "from", "off") or said.use_place("on", "in", "at")
    if said.use("out") or said.story.reached_into:
        source = source or said.story.reached_into or said.story.container(but=said.things)
    if said.word in ("unscrew", "twist"):
        said.notices.append(f"The {said.thing} is lifted off without being unscrewed.")
    said.use("up", "off", "on", "onto", "back", "further", "aloft")
    said.use("down" if source or said.word in ("take", "get", "fetch") else "")
    acts = [said.act("take", source="floor" if is_a(source, nouns.FLOORS) else source, **_height(said))]
    if said.word == "hold" and said.seconds:
        acts.append(said.act("wait", things=(), seconds=said.use_seconds()))
    return acts


def _is_borrowed(said: Said) -> bool:
    if is_a(said.thing, nouns.PARTS - nouns.LIDS, nouns.HANDLES, nouns.SPINDLES - {"key"}, nouns.BUTTONS):
        return False
    if is_a(said.thing, nouns.LIDS):
        return said.has("off") or bool(said.peek("off"))
    if said.word in ("move", "bring"):
        return said.has("up", "out") and not said.peek("to", "on", "onto", "into")
    if is_a(said.thing, nouns.HEAVY) or said.word in ("slide", "twist"):
        return False
    if said.thing == IT:
        return bool(said.peek("out_of", "off", "from"))
    out_from = said.has("out") and is_a(said.peek("from"), nouns.SURFACES - nouns.SHELVES)
    return not out_from and bool(said.has("out", "off", "up") or said.peek("out_of", "out", "off", "from"))


def _only_grips(said: Said) -> bool:
    """Taking hold of a handle or a door is part of what follows."""
    is_fixed = is_a(said.thing, nouns.PARTS - nouns.LIDS, nouns.HANDLES, nouns.SPINDLES - {"key"})
    if is_fixed and said.word in _GRIPS.split() and (said.named or said.word != "take"):
        said.use("on", "onto")
        return not said.has("out", "off", "up")
    return False


def _meant(said: Said) -> tuple[str, ...]:
    story = said.story
    if is_a(said.thing, nouns.LIDS):
        is_lid_itself = said.has("off") or story.last_act(said.thing, lambda act: act.verb == "take")
        return said.things if is_lid_itself else (nouns.owner(said.thing) or IT,)
    if said.has("out") and said.thing in story.opened:
        return (story.latest(nouns.is_loose, but=story.opened) or IT,)
    return story.loose()


def _height(said: Said) -> dict:
    if said.measure and said.measure.unit == "metres" and said.measure.value > _HIGHEST:
        raise CodaError(f'"{said.measure.text}" is out of reach; lift it by {_HIGHEST:g} metres at most.')
    return said.use_amount("metres", "share")


def perform(actor: Actor, act: Act) -> None:
    rise = act.amount and act.amount * (1 if act.unit == "metres" else _FULL_LIFT)
    for name in act.things:
        if name not in actor.held:
            get_at(actor, name)
            actor.lift(name, act, rise)
        elif rise:
            actor.lift(name, act, rise)
        elif act.hand in ("left", "right") and actor.side_of(name, act.hand) != act.hand:
            actor.imply(Act("hand_over", (name,), hand=act.hand, heft=act.heft))


VERB = Verb(
    "take",
    label="Take",
    example="take the key out of the box",
    read=read,
    words=_WORDS,
    borrows="pull draw yank tug slide move bring pop pry twist",
    idioms={r"(?:in|into) the air": "aloft"},
    leaves="held",
    undone_by="put",
    step="lift",
)
