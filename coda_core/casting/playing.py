"""Which piece of a thing plays the role that an act gives it: the door of "the fridge"."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import CodaError
from ..geometry.joints.survey import FRONT
from . import questions
from . import vocabulary as known
from .context import Context
from .mechanisms import Part, Role
from .mounts import MOUNTED
from .outline import gaps
from .phrases import bears, read_phrase

NARROW = 0.65  # metres across a leaf, below which a person needs its twin open too
LARGEST_BUTTON = 0.3


class Players:
    def __init__(self, context: Context) -> None:
        self.context, self.setting = context, context.setting
        self.models, self.outline, self.mechanisms = context.models, context.outline, self.setting.mechanisms
        self._opened: dict[int, None] = {}  # the latest last
        self._hers: Part | None = None

    def opening(self, noun: str, node: int) -> list[Part]:
        phrase = read_phrase(noun)
        hers = self._by_hand(node, "door", phrase.several)
        parts = [hers] if hers else self._leaves(node)
        if not parts:
            raise self._fixed(node)
        parts = parts if phrase.several and phrase.is_part else self._likeliest(noun, parts)
        self._opened |= dict.fromkeys(part.node for part in parts)
        return list(map(self.as_set, parts))

    def _leaves(self, node: int) -> list[Part]:
        mechanisms, models, parent = self.mechanisms, self.models, self.outline.nodes[node].parent
        if models.is_leaf(node):
            return list(filter(None, [mechanisms.leaf(node)]))
        owners = {self.setting.given.it, *self.context.named()}
        for owner in filter(owners.__contains__, self.outline.lineage(parent)):  # it was found by its shape
            if found := [part for part in mechanisms.found_leaves(owner) if part.node == node]:
                return found
        if found := mechanisms.leaves(node):
            return found
        head = models.name(node).head
        may_be_leaf = head in ("window", "panel", "screen") or (
            head not in known.THINGS and parent is not None
        )
        is_mounted = may_be_leaf and mechanisms.mount(node) is not None
        return list(filter(None, [mechanisms.leaf(node)])) if is_mounted else []

    def _likeliest(self, noun: str, parts: list[Part]) -> list[Part]:
        """Those that were opened; else that shut in what is taken later; else one with the noun's word."""
        use, head, by_node = self.context.uses[noun], read_phrase(noun).head, {p.node: p for p in parts}
        if earlier := [by_node[node] for node in self._opened if node in by_node]:
            return earlier
        for wanted in (*use.yields, *use.later) if len(parts) > 1 else ():
            shutting = {
                p.node for n in self.context.possible(wanted) for p in self.setting.enclosures.shut_by(n)
            }
            if found := [part for part in parts if part.node in shutting]:
                return sorted(found, key=lambda part: part.role == "drawer")
        # `max` keeps the first of equals, which is the likeliest.
        return [max(parts, key=lambda part: bears(head, self.models.name(part.node).words))]

    def passage(self, noun: str, node: int) -> list[Part]:
        """The leaf to walk by, then its twin if that must be open too; none for a bare frame."""
        hers = self._by_hand(node, "door", False)
        parts = [hers] if hers else [part for part in self._leaves(node) if "door" in part.role]
        if not parts and self.models.is_leaf(node):
            raise self._fixed(node)
        if not parts:
            return []
        first = self._likeliest(noun, parts)[0]
        host, box = self.mechanisms.host(first.node), self.outline.boxes[first.node]
        is_narrow = host is not None and np.linalg.norm(self.outline.size(first.node)[:2]) < NARROW
        others = self.mechanisms.named_leaves(host) if host is not None and is_narrow else []
        twins = [n for n in others if n != first.node and gaps(self.outline.boxes[n], box) < MOUNTED]
        return list(map(self.as_set, (first, *filter(None, map(self.mechanisms.leaf, twins)))))

    def container(self, noun: str, node: int) -> tuple[int, list[Part]]:
        """What things go into, and what must be open for that."""
        if self.models.is_vast(node) or read_phrase(noun).head in known.BASINS:
            return node, []
        hers = self._by_hand(node, "door", False) if not self.setting.given.rigid else None
        parts = [hers] if hers else self._leaves(node)
        parts = list(map(self.as_set, self._likeliest(noun, parts))) if parts else []
        if parts and parts[-1].role == "drawer":
            return parts[-1].node, parts[-1:]
        is_its_door = parts and parts[0].node == node and not self.models.is_passage(node)
        host = self.mechanisms.host(node) if is_its_door else None
        return node if host is None else host, parts

    def control(self, noun: str, node: int, role: Role) -> Part:
        """A spindle or a button: the node, or the one that it carries."""
        outline, kinds = self.outline, known.SPINDLES if role == "spindle" else known.BUTTONS
        if hers := self._by_hand(node, role, False):
            return hers
        if self.models.name(node).head not in kinds:
            near = {n for each in outline.near(outline.boxes[node], MOUNTED) for n in outline.lineage(each)}
            named = {self.models.branch(n) for n in near if outline.name(n).head in kinds} - {node}
            own = [n for n in named if self.setting.belongs(n, node) and not outline.is_under(node, n)]
            own = [n for n in own if not any(other != n and outline.is_under(n, other) for other in own)]
            if len(own) > 1:
                raise questions.which(self.models, noun, own)
            node = own[0] if own else node
        if role == "button" and outline.size(node).max() > LARGEST_BUTTON:
            raise CodaError(
                f"'{self.models.label(node)}' has no button to press; make one a separate object."
            )
        part = self.mechanisms.small(node, role)
        if part is None:
            raise self._fixed(node)
        return self.as_set(part)

    def _by_hand(self, node: int, role: Role, several: bool) -> Part | None:
        """The part that she has set, for the Object as a whole and for the first noun for a piece of it."""
        given, mechanisms = self.setting.given, self.mechanisms
        if given.rigid and self.setting.is_its(node):
            name = self.models.label(node)
            raise CodaError(f"'{name}' is set to have no moving part; set its part and joint in the panel.")
        if given.part is None or not self.setting.is_its(node):
            return None
        is_whole = self.outline.is_under(given.part, node) or node == given.it
        if not is_whole and (self._hers or several or self.models.name(node).head in known.PARTS):
            return None
        if self._hers is None:
            found = mechanisms.small(given.part, role) if role != "door" else mechanisms.leaf(given.part)
            if given.joint:
                found = found or Part(given.part, given.part, mechanisms.mount(given.part), None, role, FRONT)
                found = replace(found, joint=given.joint)
            if found is None:
                raise self._fixed(given.part)
            self._hers = replace(found, mover=given.part)
        return self._hers

    def as_set(self, part: Part) -> Part:
        """With the joint that she has set, if it is the Object's part."""
        given = self.setting.given
        if (
            not self._hers
            and given.joint
            and given.part in (None, part.node)
            and self.setting.is_its(part.node)
        ):
            self._hers = replace(part, joint=given.joint)
        return self._hers if self._hers and self._hers.node == part.node else part

    def _fixed(self, node: int) -> CodaError:
        name = self.models.label(node)
        if self.models.is_leaf(node) or node == self.setting.given.part:
            return CodaError(
                f"No way for '{name}' to move was found; put its origin on its hinge, "
                "or pick it as the Object and set its joint."
            )
        return CodaError(
            f"'{name}' has no part that opens; make its door, lid or drawer a separate object, "
            "or pick it as the Object and set its part."
        )
