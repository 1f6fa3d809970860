"""Which objects make up one model, and which only share a parent."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

import numpy as np

from . import vocabulary as known
from .names import Name
from .outline import Outline, gaps, overlap
from .phrases import KIND, kinship

ROOM_SIZE = 3.2  # metres; anything longer is a wall, a floor or a room
JOINED = 0.03  # metres between the bounds of two pieces of one model
HANDFUL = 0.3  # up to which "Keys" or "Headphones" are one thing
DOORWAY = 1.6  # the least height of what a person walks through


class Models:
    def __init__(self, outline: Outline, picked: Collection[int] = ()) -> None:
        """picked: her own choices, which are never widened to what they hang from."""
        self.outline, self._picked = outline, frozenset(picked)
        self.is_group, self.name = cache(self._is_group), cache(self._name)
        self.whole, self.unit = cache(self._whole), cache(self._unit)

    def is_vast(self, node: int) -> bool:
        return bool(self.outline.size(node).max() > ROOM_SIZE)

    def is_area(self, node: int) -> bool:
        """A group such as "Kitchen", which is somewhere to go and nothing to handle."""
        is_wide = self.is_group(node) and (self.is_vast(node) or self.outline.name(node).head in known.GROUPS)
        return is_wide and node not in self._picked

    def is_scenery(self, node: int) -> bool:
        """A wall or a room. It never moves, so the furniture that hangs from it is none of its own."""
        head = self.name(node).head
        return self.is_vast(node) and (not head or head in known.GROUPS | known.FRAMES | {"wall", "floor"})

    def _is_group(self, node: int) -> bool:
        """An empty that only keeps the outliner tidy."""
        outline, name = self.outline, self.outline.name(node)
        children = outline.children[node]
        if outline.has_faces(node) or not children:
            return False
        if name.head in known.GROUPS:
            return True
        if len(children) == 1:
            return self.is_group(children[0]) and not name.head
        is_set = not (known.GROUPS - known.ROOMS).isdisjoint(name.telling[-1:])
        if self.is_vast(node) or is_set or (name.plural and outline.span(node) > HANDFUL):
            return True
        boxes = outline.boxes[children]
        reached = [0]
        for each in reached:
            reached += sorted(set(np.flatnonzero(gaps(boxes, boxes[each]) < JOINED).tolist()) - set(reached))
        return len(reached) < len(children)

    def branch(self, node: int) -> int:
        """The outermost node that moves the same faces."""
        while node not in self._picked and (parent := self._empty_above(node)) is not None:
            if len(self.outline.children[parent]) > 1:
                break
            node = parent
        return node

    def chain(self, node: int) -> list[int]:
        """It, and the nodes below it that move the same faces."""
        found = [node]
        while not self.outline.has_faces(found[-1]) and len(self.outline.children[found[-1]]) == 1:
            found += self.outline.children[found[-1]]
        return found

    def _empty_above(self, node: int) -> int | None:
        outline, parent = self.outline, self.outline.nodes[node].parent
        is_model = parent is not None and not outline.has_faces(parent) and not self.is_group(parent)
        return parent if is_model and outline.is_solid(node) else None

    def _named(self, node: int) -> int:
        chain = self.chain(node)
        for test in (lambda name: name.head in known.THINGS, lambda name: name.head):
            if found := [each for each in chain if test(self.outline.name(each))]:
                return found[0]
        return node

    def _name(self, node: int) -> Name:
        return self.outline.name(self._named(node))

    def label(self, node: int) -> str:
        """What an artist would call it: not "RootNode", if anything says more."""
        chain = self.chain(node)
        if not self.name(node).head and (children := self.outline.children[chain[-1]]):
            body = max(children, key=self.outline.span)
            if not self.outline.has_faces(chain[-1]) and self.name(body).head and self.whole(body) == node:
                return self.label(body)
        return self.outline.nodes[next((n for n in chain if self.outline.name(n).head), node)].name

    def is_piece(self, node: int, of: int) -> bool:
        """Whether it is named as a piece of the other would be, and not as a thing in its own right."""
        name, other = self.name(node), self.name(of)
        if name.head == other.head or not name.head:
            copies = self.outline.span(node) > 0.8 * self.outline.span(of)
            return not copies or overlap(*self.outline.boxes[[node, of]]) > 0.5
        return name.head in known.PARTS or (other.head in name.words and name.head not in known.VESSELS)

    def _whole(self, node: int) -> int:
        """The model whose main body it is; else its branch."""
        node = self.branch(node)
        parent = None if node in self._picked else self._empty_above(node)
        if parent is None:
            return node
        others = [other for other in self.outline.children[parent] if other != node]
        head, above = self.name(node).head, self.name(self.branch(parent)).head
        is_body = all(self.outline.span(other) <= self.outline.span(node) for other in others)
        if not is_body or head in known.LEAVES | known.FITTINGS:
            return node
        alike = bool(above) and (not head or kinship(above, head) >= KIND)
        return self.whole(parent) if alike or all(self.is_piece(other, node) for other in others) else node

    def _unit(self, node: int) -> int:
        """The piece of furniture or the loose thing that it is any piece of."""
        node = self.whole(node)
        parent = self.outline.nodes[node].parent
        if parent is None or self.is_group(parent) or self.is_vast(parent) or not self.outline.is_solid(node):
            return node
        above = self.branch(parent)
        if (
            self.outline.has_faces(parent)
            and gaps(self.outline.own_boxes[parent], self.outline.boxes[node]) > JOINED
        ):
            return node
        is_known = self.name(node).head in known.THINGS and not self.is_piece(node, above)
        return node if is_known else self.unit(parent)

    def units(self) -> list[int]:
        outline = self.outline
        return sorted({self.unit(node) for node in range(len(outline.nodes)) if outline.has_faces(node)})

    def is_leaf(self, node: int) -> bool:
        """Named as a door, a lid or a drawer, and not a whole "Door" of frame and leaf."""
        if self.name(node).head not in known.LEAVES or not self.outline.is_solid(node) or self.is_group(node):
            return False
        inner = self.outline.below(self.chain(node)[-1])[1:]
        large = [each for each in inner if self.outline.span(each) > 0.4 * self.outline.span(node)]
        heads = {self.outline.name(each).head for each in large}
        framed = self.name(node).head in known.DOORS and any(map(self._is_frame, large))
        return not framed and (len(inner) < 1 or not heads & known.LEAVES or self._is_split(node, large))

    def _is_frame(self, node: int) -> bool:
        return self.outline.name(node).head in known.FRAMES

    def _is_split(self, node: int, large: list[int]) -> bool:
        """Importers make a child for each material, with the name of the parent."""
        words = set(self.name(node).telling)
        top = self.chain(node)[-1]
        return not self.outline.has_faces(top) and all(
            words <= set(self.outline.name(each).telling)
            and overlap(*self.outline.boxes[[each, large[0]]]) > 0.5
            for each in large
        )

    def is_passage(self, node: int) -> bool:
        """Tall enough to walk through, and no piece of a cupboard."""
        outline, unit = self.outline, self.unit(node)
        names = (self.name(node), self.name(unit))
        if not outline.is_solid(node) or any(
            word in known.CUPBOARDS for name in names for word in name.words
        ):
            return False
        if outline.size(node)[2] < DOORWAY and self.name(node).head != "gate":
            return False
        return (
            self.name(unit).head in known.FRAMES | known.DOORS | {"wall"}
            or self.is_vast(unit)
            or unit == node
        )
