"""Tells the prompts that a clip of one prop obeys in full from those that need a whole shot."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, groupby

from ...contract import Step
from ...errors import CodaError
from ...script.verbs import VERBS, nouns
from ...shot import Act
from ..free import read_for_pack
from ..heft import last_heft, weight_word
from ..reader import read_prompt
from ..reading import Reading
from .reader import read_shot


def one_prop_reading(text: str, free_prompt: bool = False) -> Reading | None:
    """The one-prop reading where it does what the prompt says, and otherwise None.

    With `free_prompt`, for a pack with CLIP, that reading also gets what no shot can show.
    """
    try:
        try:
            acts = read_shot(text).acts
        except CodaError:
            return read_for_pack(text, True) if free_prompt else None
        if not _does_all(read_prompt(text).steps, acts):
            return None
        return _with_heft(read_for_pack(text, free_prompt), acts)
    except CodaError:
        return None


def _with_heft(reading: Reading, acts: tuple[Act, ...]) -> Reading:
    """The shot's reader knows Lift_Box_Heavy from an object's own name, and a heavy lid from its box."""
    lifts = [act for act in acts if VERBS[act.verb].handles == "loose"]
    heft = last_heft(act.heft for act in lifts or acts)
    return replace(reading, steps=tuple(replace(step, heft=heft) for step in reading.steps))


def _does_all(steps: tuple[Step, ...], acts: tuple[Act, ...]) -> bool:
    if any(VERBS[act.verb].step is None or act.seconds is not None or _needs_a_shot(act) for act in acts):
        return False
    # Walking up to the prop is taken for granted.
    while acts and not acts[0].things and acts[0].place and acts[0].place.relation == "to":
        if not _is_one_prop([acts[0].place.thing, *(thing for act in acts for thing in act.things)]):
            return False
        acts = acts[1:]
    things = [thing for act in acts for thing in act.things]
    is_same = _same_work(steps, acts) and _same_ways(steps, acts) and _same_manner(steps, acts)
    return bool(things) and _is_one_prop(things) and is_same


def _needs_a_shot(act: Act) -> bool:
    if len(act.things) > 1 or any(nouns.is_plural(thing) for thing in act.things):
        return True
    if act.source and not nouns.is_a(act.source, nouns.SURFACES):
        return True
    if VERBS[act.verb].step == "lift" and "out" in act.text.split():  # of something that it does not name
        return True
    if VERBS[act.verb].step != "open" or not act.way:
        return False
    # A cupboard's door can only be pulled, but a room's may go either way.
    is_free = nouns.is_a(act.things[0], nouns.DOORS) and not nouns.owner(act.things[0])
    return act.way == "push" or is_free


def _is_one_prop(things: list[str]) -> bool:
    def kinds(thing: str) -> set[str]:
        return set(nouns.words_of(thing)) - nouns.POSITIONS - {"of", weight_word(thing.split())}

    def agree(first: str, second: str) -> bool:
        if nouns.IT in (first, second):
            return not nouns.is_a(second, nouns.DOORS, nouns.DRAWERS)
        return bool(kinds(first) & kinds(second))

    return all(agree(first, second) for first, second in combinations(things, 2))


def _same_work(steps: tuple[Step, ...], acts: tuple[Act, ...]) -> bool:
    """Apart from walking, and from the lift that a walk takes for granted."""
    asked = [step for act in acts if (step := VERBS[act.verb].step) != "carry"]
    done = [step.action for step in steps if step.action != "carry"]
    if "use" in done and "use" not in asked:
        done = [part for action in done for part in (("open", "close") if action == "use" else (action,))]
    return asked == done or (asked[1:] == done and asked[0] == "lift" and steps[0].walk is not None)


def _same_manner(steps: tuple[Step, ...], acts: tuple[Act, ...]) -> bool:
    """The one-prop reader misses the hand in PickUp_Crate_2H, for one."""
    distances = {act.place.distance for act in acts if act.place}
    return (
        {act.hand for act in acts} - {"auto"} == {step.hand for step in steps} - {"auto"}
        and {act.pace for act in acts} - {1.0} == {step.pace for step in steps} - {1.0}
        and ({act.amount for act in acts} | distances) - {None} == {step.amount for step in steps} - {None}
    )


def _same_ways(steps: tuple[Step, ...], acts: tuple[Act, ...]) -> bool:
    asked = []
    for act in acts:
        if VERBS[act.verb].step == "carry":
            if act.place and act.place.relation != "by":
                return False
            asked.append((act.place.direction if act.place else None) or "forward")
        elif act.place and (act.place.relation != "back" or asked):  # it goes back only where it never left
            return False
    walked = [step.walk for step in steps if step.walk]
    return [way for way, _ in groupby(asked)] == [way for way, _ in groupby(walked)]
