"""Which part the prompt names. A clip moves one prop and one of its parts."""

from __future__ import annotations

from itertools import combinations

from ..contract import Action
from ..errors import CodaError
from .actions import head_of
from .clause import Clause
from .words import HANDLES, PARTS, POSITIONS, word_set

_VAGUE = word_set("one object thing prop item same whole entire open opened closed hand side")
_SEVERAL = word_set("both all two three four")
_ORDINALS = word_set("first second third fourth fifth last")
_SAME = {
    "refrigerator": "fridge", "cup": "mug", "computer": "laptop", "cupboard": "cabinet", "cover": "lid",
    "screen": "lid", "top": "lid", "flap": "lid", "upper": "lid", "lower": "bottom",
}  # fmt: skip


def part_words(mentions: list[tuple[Action, Clause]]) -> tuple[str, ...]:
    """The fullest name of what is opened or closed; refuses two parts or two props."""
    named = [(action, clause) for action, clause in mentions if _name(clause)]
    for (action, first), (later_action, second) in combinations(named, 2):
        _check_same(first, second, action, later_action)
    moved = [clause for action, clause in named if action in ("open", "close", "use")]
    for clause in moved:
        if clause.noun[0] in ("each", "every") or (clause.noun[0] in _SEVERAL and clause.noun[-1][-1] == "s"):
            raise CodaError(f'"{" ".join(clause.noun)}" is several parts; a clip moves one, so name one.')
    names = [_name(clause) for clause in moved]
    return tuple(max(names, key=lambda name: (head_of(name) in PARTS, len(name)), default=[]))


def _name(clause: Clause) -> list[str]:
    name = [word for word in clause.noun if word not in _VAGUE]
    if head_of(name) in HANDLES:  # "the door handle" stands for the door
        return clause.owner or name[:-1]
    return name


def _is_part(name: list[str]) -> bool:
    return head_of(name) in PARTS or set(name) <= POSITIONS | _ORDINALS | {"other"}


def _marks(name: list[str]) -> set[str]:
    """The words that tell like parts apart."""
    return {_SAME.get(word, word) for word in name if word in POSITIONS | _ORDINALS or word[0].isdigit()}


def _prop_words(clause: Clause) -> set[str]:
    words = {*_name(clause), *clause.owner}
    if _is_part(_name(clause)):
        words = {word for word in words if word.isalpha() and not _is_part([word])}
    return {_SAME.get(word, word).removesuffix("s") for word in words}


def _check_same(first: Clause, second: Clause, action: Action, later_action: Action) -> None:
    a, b = _name(first), _name(second)
    same_owner = first.owner == second.owner or not (first.owner and second.owner)
    if a == b and same_owner and second.determiner != "another":
        return
    props = _prop_words(first), _prop_words(second)
    differ = (
        bool(props[0] and props[1] and not props[0] & props[1])
        or "other" in b
        or second.determiner == "another"
    )
    if _is_part(a) == _is_part(b):
        kinds = {_SAME.get(head, head) for head in map(head_of, (a, b)) if head in PARTS - POSITIONS}
        plain = [{_SAME.get(word, word) for word in name} for name in (a, b)]
        marked = _marks(a) and _marks(b) and _marks(a) != _marks(b)
        unlike = head_of(a) == head_of(b) and plain[0] - plain[1] and plain[1] - plain[0]
        differ = differ or len(kinds) > 1 or bool(marked or unlike)
    elif action == "open" and head_of(a) in ("door", "drawer") and not props[0]:
        differ = differ or later_action == "lift"  # "open the drawer and take the spoon"
    elif action == later_action == "open" and head_of(b) == "drawer":
        differ = True
    if differ:
        raise CodaError(
            f'The prompt names both "{" ".join(a)}" and "{" ".join(b)}", but a clip moves one part of one '
            'prop; make a clip for each, or say "it" if they are the same.'
        )
