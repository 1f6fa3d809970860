"""Clauses that no verb takes: a posture, a side action that becomes a pause, or a refusal."""

from __future__ import annotations

from difflib import get_close_matches

from ...errors import CodaError
from ...script.verbs import OWN, VERBS, Story, nouns
from .asking import things_of
from .lexicon import DECISIVE, OWN_WORDS, REACHES, RISES, STOOPS, listeners
from .phrase import Phrase

PAUSE = "wait"  # the verb that stands in for a side action


def can_do() -> str:
    *labels, last = [verb.label.lower() for verb in VERBS.values()]
    return f"{', '.join(labels)} or {last}"


def no_action() -> CodaError:
    return CodaError(f"The prompt names no action; say in English words what to do: {can_do()}.")


def cannot(phrase: Phrase) -> CodaError:
    """A near miss is only suggested: "lose" may be a slip for "close", but it is not ours to decide."""
    meant = listeners(phrase.verb)
    near = [] if meant else get_close_matches(phrase.verb, OWN_WORDS, n=1, cutoff=0.8)
    hint = f' (did you mean "{near[0]}"?)' if near else ""
    like = meant or (
        listeners(near[0]) if near else [verb for verb in VERBS.values() if verb.needs == "held"]
    )
    return CodaError(
        f'"{(phrase.wording if meant else phrase.said)[:40]}" is not an action that CoDA can show{hint}; the '
        f'English verbs it knows mean {can_do()}, as in "{like[-1].example}".'
    )


def is_posture(phrase: Phrase) -> bool:
    """Whether it is only the body's way to or from a reach."""
    if phrase.verb in RISES:
        return not phrase.has_object and (phrase.has("up", "upright") or not listeners(phrase.verb))
    is_arm = "hand" in phrase.manner and phrase.verb in ("raise", "lift", "lower", "put", "move", "place")
    is_own = not phrase.has_object or phrase.determiner in ("his", "her", "their", "your")
    return (is_own and (phrase.verb in STOOPS or is_arm)) or phrase.verb in REACHES


def note_posture(phrase: Phrase, story: Story) -> list[str]:
    """Remembers what is reached for. Returns a notice where the body may not do as it is told."""
    goals = [("to", [noun]) for noun in phrase.noun if nouns.is_known(noun)]
    for preposition, (noun,) in goals + phrase.places:
        if noun != nouns.IT and not noun.startswith(OWN):
            story.mention(noun)
            story.topic = (noun,)
            is_source = preposition in ("in", "into") or nouns.is_a(noun, nouns.SURFACES)
            story.reached_into = noun if is_source else ""
    is_plain = phrase.verb in REACHES or (phrase.verb in RISES and bool(story.acts))
    if is_plain and not (phrase.spare or phrase.manner.keys() - {"hand", "pace", "again"}):
        return []
    return [f'"{phrase.wording}" is shown only as far as the reach needs it.']


def is_decisive(phrase: Phrase) -> bool:
    """Whether later steps would count on it, so that no pause can stand in."""
    moves_it = phrase.has_object and (phrase.has("open", "shut") or phrase.has_place("into", "onto"))
    return phrase.verb in DECISIVE or moves_it or phrase.linked("by")


def is_the_point(phrase: Phrase, story: Story) -> bool:
    """Of a last clause: whether all before it only leads up to it, as in "pick it up and shake it"."""
    handled = [act for act in story.acts if VERBS[act.verb].uses_hands]
    if not handled:
        return phrase.has_object or phrase.verb in ("sit", "lie", "climb", "jump") or not story.acts
    on_held = phrase.has_object and set(things_of(phrase, story)) <= set(story.held)
    return on_held and all(VERBS[act.verb].step == "lift" for act in handled)
