"""What a shot's acts need from each of their nouns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..script.verbs import VERBS
from ..shot import Act

FLOOR = "floor"  # as a source it is no object
HANDLED = frozenset({"loose", "opening", "spindle", "button", "either"})


@dataclass
class Use:
    roles: set[str] = field(default_factory=set)  # what verbs handle, places' relations, and "source"
    sources: list[str] = field(default_factory=list)  # the nouns that it is taken from
    yields: list[str] = field(default_factory=list)  # the nouns that are taken from it
    later: list[str] = field(default_factory=list)  # the nouns that are taken after it is opened
    others: list[str] = field(default_factory=list)  # the things of an act whose place or source it is

    @property
    def is_handled(self) -> bool:
        return bool(self.roles & HANDLED)

    @property
    def may_be_empty(self) -> bool:
        """A mere marker will do for somewhere to go or look, or to put something."""
        return not self.is_handled and not self.roles & {"source", "through"}


def uses_of(acts: Sequence[Act]) -> dict[str, Use]:
    """In the prompt's order."""
    uses: dict[str, Use] = {}
    for act in acts:
        handles = VERBS[act.verb].handles
        for noun in act.things:
            if handles == "loose" and noun not in uses:
                for opened in (use for use in uses.values() if "opening" in use.roles):
                    opened.later.append(noun)
            use = uses.setdefault(noun, Use())
            use.roles.add(handles)
            use.sources += [act.source] * bool(act.source)
        if act.source and act.source != FLOOR:
            use = uses.setdefault(act.source, Use())
            use.roles.add("source")
            use.yields += act.things
            use.others += [noun for noun in act.things if noun != act.source]
        if act.place and act.place.thing:
            use = uses.setdefault(act.place.thing, Use())
            use.roles.add(act.place.relation)
            use.others += [noun for noun in act.things if noun != act.place.thing]
    return uses
