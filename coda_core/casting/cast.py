"""From acts with nouns to acts with things."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..script.verbs import VERBS
from ..shot import Act, Place
from . import vocabulary as known
from .company import Company
from .finder import Finder
from .phrases import read_phrase
from .playing import Players
from .setting import Setting
from .shelves import LEVELS, shelf_spot


class Cast:
    """Raises the first doubt about a noun."""

    def __init__(self, setting: Setting, acts: Sequence[Act]) -> None:
        self.setting, self.models, self.outline = setting, setting.models, setting.outline
        self._finder = Finder(setting, acts)
        for doubt in self._finder.doubts.values():
            raise doubt
        self._players, self._company = Players(self._finder), Company(setting)
        self._spots: list[np.ndarray] = []
        self.matches: dict[str, tuple[str, ...]] = {}  # by noun, the names of its things
        self.acts = tuple(map(self._act, acts))
        self._company.complete(self._players.as_set)
        self.members, self.notices = self._company.members, tuple(self._finder.notices.values())

    def _act(self, act: Act) -> Act:
        things, spot = [], None
        for noun in act.things:
            for node in self._finder.found[noun]:
                if self._is_spot(node):
                    spot = self._spot(noun, node)
                else:
                    things += self._matched(noun, self._played(noun, node, VERBS[act.verb].handles))
        sources = [node for node in self._finder.found.get(act.source, ())[:1] if not self._is_spot(node)]
        source = "".join(name for node in sources for name in self._matched(act.source, [self._source(node)]))
        place = self._place(act, act.place, len(things)) if act.place else spot
        return replace(act, things=tuple(dict.fromkeys(things)), place=place, source=source)

    def _matched(self, noun: str, names: list[str]) -> list[str]:
        self.matches[noun] = tuple(dict.fromkeys((*self.matches.get(noun, ()), *names)))
        return names

    def _is_spot(self, node: int) -> bool:
        """An empty, or a whole room."""
        return not self.outline.is_solid(node) or self.models.is_area(node)

    def _spot(self, noun: str, node: int) -> Place:
        self._matched(noun, [])
        return Place("at", point=self.outline.middle(node))

    def _played(self, noun: str, node: int, handles: str) -> list[str]:
        company, players = self._company, self._players
        if handles == "opening":
            return list(map(company.add_part, players.opening(noun, node)))
        if handles in ("spindle", "button"):
            return [
                company.add_part(players.control(noun, node, "button" if handles == "button" else "spindle"))
            ]
        return [company.add_loose(node) if handles == "loose" else company.add(node, handles == "either")]

    def _source(self, node: int) -> str:
        part = self.setting.mechanisms.leaf(node) if self.models.is_leaf(node) else None
        if part and part.role == "drawer":
            return self._company.add_part(self._players.as_set(part))
        return self._company.add(node)

    def _place(self, act: Act, place: Place, loads: int) -> Place:
        if not place.thing:
            return place
        noun, node, company = place.thing, self._finder.found[place.thing][0], self._company
        if self._is_spot(node):
            return self._spot(noun, node)
        relation, phrase, point = place.relation, read_phrase(noun), None
        if relation == "at":
            relation = "on" if VERBS[act.verb].leaves == "down" and not act.way else "to"
        if relation == "on" and phrase.head in known.SHELVES:
            if loads == 1 and LEVELS.intersection(phrase.marks):
                point = self._shelf(noun, node)
            if self.models.name(node).head in known.CUPBOARDS and self.setting.mechanisms.named_leaves(node):
                relation = "in"  # a fridge stands in for its shelf
        if relation == "in":
            node, shutting = self._players.container(noun, node)
        elif relation == "through" and (leaves := self._players.passage(noun, node)):
            company.add_part(leaves[0])
            node, shutting = leaves[0].node, leaves[1:]
        else:
            shutting = []
        name = self._matched(noun, [company.add(node)])[0]
        names = list(map(company.add_part, shutting))
        if not any(name in company.members[part.node].shut_by for part in shutting if part.node != node):
            company.members[node].shut_by += names
        return replace(place, relation=relation, thing=name, point=point)

    def _shelf(self, noun: str, node: int) -> np.ndarray | None:
        spot = shelf_spot(self.outline, node, read_phrase(noun).marks, self._spots)
        if spot is not None:
            self._spots.append(spot)
            if LEVELS.issuperset(read_phrase(noun).marks):  # every word is obeyed after all
                self._finder.notices.pop(noun, None)
        return spot
