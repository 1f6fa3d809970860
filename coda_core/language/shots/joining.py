"""Puts whole clauses in the order in which they happen, and makes one of two that tell the same act."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from ...script.verbs import nouns
from ..linking import in_time_order
from ..negation import spread_negation
from .fragments import absorb_fragments
from .hefts import pass_hefts_on
from .lexicon import DECISIVE, borrowers, listeners, owners
from .phrase import Phrase

_MANNER = ("hand", "pace", "amount", "seconds", "times", "again")


def join(phrases: list[Phrase]) -> list[Phrase]:
    spread_negation(phrases)
    pass_hefts_on(phrases)
    joined = absorb_fragments(phrases)
    _share_objects(joined)
    for phrase, following in pairwise(joined):
        if phrase.links in ([",", "after"], [",", "before"]) and following.links == [","]:
            phrase.links.append("then")  # it belongs to the clause that follows
    return _fold_simultaneous(_fold_means(in_time_order(joined)))


def _share_objects(phrases: list[Phrase]) -> None:
    """Both verbs of "open and close the door" get the door, the hand, and half of the time."""
    for later, earlier in pairwise(reversed(phrases)):
        meant = listeners(earlier.verb)
        wants_one = bool(meant) and all(verb.needs != "nothing" for verb in meant)
        wants_one = wants_one and any(verb.needs == "thing" for verb in owners(earlier.verb))
        is_bare = wants_one and not (earlier.has_object or earlier.places)
        if is_bare and later.links in (["and"], [","], [",", "and"]) and later.has_object:
            earlier.noun, earlier.shares = list(later.noun), True
            earlier.borrow_manner(later, "hand", *(() if earlier.manner else ("pace",)))
            if "seconds" in later.manner and "seconds" not in earlier.manner and earlier.leaves != "held":
                half = replace(later.manner["seconds"], value=later.manner["seconds"].value / 2)
                earlier.manner["seconds"] = later.manner["seconds"] = half


def _fold_means(phrases: list[Phrase]) -> list[Phrase]:
    """In "push it to close it" and "close it by pushing it", the pushing only says how."""
    kept: list[Phrase] = []
    for phrase in phrases:
        earlier = kept[-1] if kept and not (phrase.negated or kept[-1].negated) else None
        if earlier and phrase.links == ["by"]:
            kept[-1:] = [_by_means(earlier, phrase)] if _is_means(phrase, earlier) else [phrase, earlier]
        elif (
            earlier and phrase.links == ["to"] and not listeners(phrase.verb) and phrase.verb not in DECISIVE
        ):
            earlier.spare.append(f"to {phrase.wording}")
            earlier.heft = earlier.heft or phrase.heft
        elif earlier and (phrase.links == ["to"] or earlier.said == "using") and _is_means(earlier, phrase):
            kept[-1] = _by_means(phrase, earlier)
        else:
            kept.append(phrase)
    return kept


def _is_means(means: Phrase, goal: Phrase) -> bool:
    if means.verb == "use":
        return True
    is_effort = means.verb in nouns.PUSHES | nouns.PULLS
    is_handle = is_effort and not means.has("down", "up") and nouns.is_a(" ".join(means.noun), nouns.HANDLES)
    is_same = not means.noun or not goal.noun or means.noun == goal.noun or is_handle
    is_borrowed = any(verb in borrowers(means.verb) for verb in owners(goal.verb))
    is_other = means.noun and nouns.is_a(means.noun[0], nouns.BUTTONS, nouns.SPINDLES) and not is_handle
    return is_same and is_borrowed and not is_other and not (goal.travels or means.travels)


def _by_means(goal: Phrase, means: Phrase) -> Phrase:
    goal.borrow_manner(means, *_MANNER)
    goal.means, goal.heft = means.verb, goal.heft or means.heft
    goal.particles += means.particles
    goal.places += [place for place in means.places if place[0] != "on"]
    goal.spare += means.spare
    if means.verb != "use" or nouns.opens(" ".join(means.noun)):
        goal.noun = goal.noun or means.noun
    if means.noun not in ([], goal.noun) and not nouns.is_a(means.noun[0], nouns.HANDLES):
        goal.spare.append(means.wording)
    return goal


def _fold_simultaneous(phrases: list[Phrase]) -> list[Phrase]:
    folded: list[Phrase] = []
    for phrase in phrases:
        if folded and (pair := _at_once(folded[-1], phrase)):
            folded[-1:] = _fold(*pair)
        else:
            folded.append(phrase)
    return folded


def _at_once(earlier: Phrase, later: Phrase) -> tuple[Phrase, Phrase] | None:
    """The main clause, and the one that goes on meanwhile."""
    if earlier.negated or later.negated or not (earlier.said and later.said):
        return None
    if "simultaneously" in later.spare:
        later.spare.remove("simultaneously")
        later.links = ["while"]
    if later.links in (["while"], [",", "while"]):
        later.links = []
        return earlier, later
    if later.links not in ([","], ["and"]) or earlier.linked("after", "before"):
        return None
    if earlier.linked("while"):
        earlier.links = []
        return later, earlier
    if later.links == [","] and earlier.is_participle != later.is_participle:
        main, side = (later, earlier) if earlier.is_participle else (earlier, later)
        return (main, side) if side.travels or side.leaves == "held" else None
    return None


def _fold(main: Phrase, side: Phrase) -> list[Phrase]:
    if not listeners(side.verb) and side.verb not in DECISIVE and listeners(main.verb):
        main.spare.append(f"while {side.wording}")
        main.heft = main.heft or side.heft
        return [main]
    walk = next((phrase for phrase in (side, main) if phrase.travels and not phrase.leaves), None)
    other = main if walk is side else side
    is_load = other.leaves in ("held", "down") and not other.has("open", "shut")
    if walk and is_load and other.verb not in nouns.PUSHES | nouns.PULLS:
        return _walk_with_load(walk, other)
    if side.leaves != "held" or side.travels or not side.has_object or side.has("open"):
        main.notices.append(f'"{main.wording}" and "{side.wording}" are shown one after the other.')
    return [main, side] if walk is side else [side, main]


def _walk_with_load(walk: Phrase, load: Phrase) -> list[Phrase]:
    if load.travels:
        load.particles += walk.particles
        load.places += walk.places
        load.spare += walk.spare + walk.noun
        load.borrow_manner(walk, *_MANNER)
        load.heft = load.heft or walk.heft
        return [load]
    walk.places.append(("holding", [load.noun[0] if load.noun else nouns.IT]))
    return [walk, load] if load.leaves == "down" else [load, walk]
