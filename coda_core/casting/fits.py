"""The nodes whose names answer to a noun."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from . import vocabulary as known
from .mechanisms import Mechanisms
from .names import Name, read_name
from .phrases import EXACT, FAINT, OWNS, Phrase, bears, likeness

BY_MESH, BY_GROUP = 0.4, 1.2  # what a level loses when it is not the object's own name


@dataclass(frozen=True)
class Fit:
    node: int
    level: float
    words: tuple[str, ...] = ()  # of its own names
    context: tuple[str, ...] = ()  # of what it hangs from, its collections and its materials
    bare: bool = False  # its name has no word beyond the noun's

    def bearing(self, mark: str) -> int:
        """2 for a word of its own, and 1 for one of its context."""
        own_only = mark.isdigit() or mark in known.PLACES
        return 2 if bears(mark, self.words) else int(not own_only and bears(mark, self.context))


class Fits:
    def __init__(self, mechanisms: Mechanisms) -> None:
        self.mechanisms, self.models, self.outline = mechanisms, mechanisms.models, mechanisms.outline
        self.of = cache(self._of)

    def _of(self, phrase: Phrase) -> list[Fit]:
        """One for each model, without the faint ones if there are better."""
        found: dict[int, Fit] = {}
        like = cache(lambda name: likeness(phrase, name))
        for node, each in enumerate(self.outline.nodes):
            own, *aliases = map(read_name, (each.name, *each.aliases))
            level = EXACT + 1 if each.name.lower() == phrase.text.lower() and phrase.marks else like(own)
            if not level and own.head not in known.THINGS:
                level = max((like(name) - BY_MESH for name in aliases), default=0.0)
            if level <= 0 and self.outline.is_solid(node) and not self.outline.name(node).head:
                level = max((like(name) - BY_GROUP for name in self._groups(node)), default=0.0)
            if level > 0 and (fit := self._fit(phrase, node, level)):
                found[fit.node] = max(found.get(fit.node, fit), fit, key=lambda fit: (fit.level, fit.bare))
        fits = [fit for fit in found.values() if not self._only_groups(fit.node, found)]
        wholes = {fit.node for fit in fits if fit.level > OWNS}  # the fridge speaks for "doorFridge"
        fits = [f for f in fits if f.level > OWNS or wholes.isdisjoint(self.outline.lineage(f.node))]
        return [fit for fit in fits if fit.level > FAINT] or fits

    def _groups(self, node: int) -> list[Name]:
        """The names that an unnamed model has from its collection, or from an empty such as "Boxes"."""
        parent = self.outline.nodes[node].parent
        if parent is not None:
            name = self.outline.name(parent)
            return [name] if name.plural and self.models.is_group(parent) else []
        return list(map(read_name, self.outline.nodes[node].collections))

    def _only_groups(self, node: int, found: dict[int, Fit]) -> bool:
        inner = (other for other in found if other != node and self.outline.is_under(other, node))
        return self.models.is_group(node) and any(inner)

    def _fit(self, phrase: Phrase, node: int, level: float) -> Fit | None:
        outline, models = self.outline, self.models
        name = outline.name(node)
        if not outline.is_solid(node):
            return self.plain(node, level, phrase)
        leaf = self.mechanisms.leaf_above(node) if name.head in known.LEAVES else None
        if leaf is not None:  # it may be one of several meshes of a door
            return self.plain(leaf, level, phrase, node)
        if OWNS - BY_MESH <= level <= OWNS and name.head not in known.LEAVES | known.SPINDLES | known.BUTTONS:
            unit = models.unit(node)  # "Table_Leg" stands for its table
            return self.plain(unit, level, phrase, node) if unit != models.branch(node) else None
        return self.plain(models.whole(node), level, phrase, node)

    def plain(self, node: int, level: float, phrase: Phrase, named: int | None = None) -> Fit:
        """named: the node below it whose name was matched."""
        outline = self.outline
        chain = [*self.models.chain(node), node if named is None else named]
        words = [word for each in chain for word in read_name(outline.nodes[each].name).words]
        texts = [outline.nodes[each].name for each in outline.lineage(outline.nodes[node].parent)]
        for each in map(outline.nodes.__getitem__, chain):
            texts += [*each.aliases, *each.collections, *each.materials]
        context = tuple(word for text in texts for word in read_name(text).telling)
        bare = set(self.models.name(node).telling) <= {phrase.head, *phrase.marks}
        return Fit(node, level, tuple(words), context, bare)
