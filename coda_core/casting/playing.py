"""Which piece of a thing plays the role that an act gives it: the door of "the fridge"."""

from __future__ import annotations

from dataclasses import replace

from ..errors import CodaError
from ..geometry.joints.survey import FRONT
from . import vocabulary as known
from .finder import Finder
from .mechanisms import MOUNTED, Part, Role
from .phrases import bears, read_phrase


class Players:
    def __init__(self, finder: Finder) -> None:
        self.finder, self.setting = finder, finder.setting
        self.models, self.outline, self.mechanisms = finder.models, finder.outline, self.setting.mechanisms
        self.opened: list[Part] = []  # the latest last
        self._hers: Part | None = None

    def opening(self, noun: str, node: int) -> list[Part]:
        phrase = read_phrase(noun)
        hers = self._by_hand(node, "door", phrase.several)
        parts = [hers] if hers else self._leaves(node)
        if not parts:
            raise self._fixed(node)
        if not (phrase.several and phrase.is_part):
            parts = self._likeliest(noun, parts)
        parts = [self.as_set(part) for part in parts]
        self.opened += parts
        return parts

    def _leaves(self, node: int) -> list[Part]:
        mechanisms, models = self.mechanisms, self.models
        if models.is_leaf(node):
            return list(filter(None, [mechanisms.leaf(node)]))
        parent = self.outline.nodes[node].parent
        for above in self.outline.lineage(parent):  # a part without a name, which a noun has found by shape
            if above == self.setting.given.it or any(above in nodes for nodes in self.finder.found.values()):
                if found := [part for part in mechanisms.found_leaves(above) if part.node == node]:
                    return found
        if found := mechanisms.leaves(node):
            return found
        head = models.name(node).head
        is_mounted = (head not in known.THINGS or head in ("window", "panel")) and parent is not None
        return (
            list(filter(None, [mechanisms.leaf(node)]))
            if is_mounted and mechanisms.mount(node) is not None
            else []
        )

    def _likeliest(self, noun: str, parts: list[Part]) -> list[Part]:
        """Those that shut in what is taken later; else the one that is open, has the noun's word, or is first."""
        use, phrase = self.finder.uses[noun], read_phrase(noun)
        nodes = {part.node for part in parts}
        if earlier := [part for part in parts if part.node in {opened.node for opened in self.opened}]:
            return earlier
        for wanted in (*use.yields, *use.later) if len(parts) > 1 else ():
            shutting = (
                p for node in self.finder.possible(wanted) for p in self.setting.enclosures.shut_by(node)
            )
            if found := [part for part in shutting if part.node in nodes]:
                return list({part.node: part for part in found}.values())
        # A word that every part's name has tells nothing, and `max` keeps the first of equals.
        return [max(parts, key=lambda part: bears(phrase.head, self.models.name(part.node).words))]

    def passage(self, noun: str, node: int) -> list[Part]:
        """The leaves of a doorway, the one to walk by first; none for a bare frame."""
        hers = self._by_hand(node, "door", False)
        parts = [hers] if hers else [part for part in self._leaves(node) if "door" in part.role]
        if not parts and self.models.is_leaf(node):
            raise self._fixed(node)
        if len(parts) > 1 and self.setting.one_host([part.node for part in parts]) is None:
            parts = [part for part in parts if self.models.is_passage(part.node)]
        return [self.as_set(part) for part in self._likeliest(noun, parts)[:1]] if parts else []

    def container(self, noun: str, node: int) -> tuple[int, list[Part]]:
        """What things go into, and what must be open for that."""
        if self.models.is_vast(node):
            return node, []
        parts = [self._hers] if self._hers and self.setting.is_its(node) else self._leaves(node)
        parts = [self.as_set(part) for part in self._likeliest(noun, parts)] if parts else []
        if parts and parts[-1].role == "drawer":
            return parts[-1].node, parts[-1:]
        host = self.mechanisms.host(node) if parts and parts[0].node == node else None
        is_cupboard = host is not None and not self.models.is_passage(node)
        return host if host is not None and is_cupboard else node, parts

    def control(self, node: int, role: Role) -> Part:
        """A spindle or a button: the node, or the one that it carries."""
        outline, kinds = self.outline, known.SPINDLES if role == "spindle" else known.BUTTONS
        if hers := self._by_hand(node, role, False):
            return hers
        if self.models.name(node).head not in kinds:
            near = outline.near(outline.boxes[node], MOUNTED)
            named = {
                self.models.branch(n)
                for each in near
                for n in outline.lineage(each)
                if outline.name(n).head in kinds
            }
            own = [n for n in named if n != node and self.setting.belongs(n, node)]
            own = [n for n in own if not any(other != n and outline.is_under(n, other) for other in own)]
            if len(own) > 1:
                names = " or ".join(sorted(f"'{self.models.label(each)}'" for each in own)[:6])
                raise CodaError(
                    f"Which of '{self.models.label(node)}' is meant, {names}? Name it in the prompt."
                )
            node = own[0] if own else node
        if role == "button" and outline.size(node).max() > 0.3:
            raise CodaError(
                f"'{self.models.label(node)}' has no button of its own to press; make the button a separate object."
            )
        part = self.mechanisms.small(node, role)
        if part is None:
            raise self._fixed(node)
        return self.as_set(part)

    def _by_hand(self, node: int, role: Role, several: bool) -> Part | None:
        """The part that she has set, for the Object as a whole and for the first noun that means a part of it."""
        given = self.setting.given
        if given.rigid and self.setting.is_its(node):
            raise CodaError(
                f"'{self.models.label(node)}' is set to have no moving part; set its part and joint in the panel."
            )
        if given.part is None or not self.setting.is_its(node):
            return None
        is_whole = self.outline.is_under(given.part, node) or node == given.it
        names_another = self._hers or several or self.models.name(node).head in known.PARTS
        if not is_whole and names_another:
            return None
        if self._hers is None:
            small = role in ("spindle", "button")
            found = self.mechanisms.small(given.part, role) if small else self.mechanisms.leaf(given.part)
            if given.joint:
                found = found or Part(
                    given.part, given.part, self.mechanisms.mount(given.part), None, role, FRONT
                )
                found = replace(found, joint=given.joint)
            if found is None:
                raise self._fixed(given.part)
            self._hers = replace(found, mover=given.part)
        return self._hers

    def as_set(self, part: Part) -> Part:
        """With the joint that she has set, if it is the Object's part."""
        given = self.setting.given
        if (
            self._hers is None
            and given.joint
            and self.setting.is_its(part.node)
            and given.part in (None, part.node)
        ):
            self._hers = replace(part, joint=given.joint)
        return self._hers if self._hers and self._hers.node == part.node else part

    def _fixed(self, node: int) -> CodaError:
        label = self.models.label(node)
        if self.models.is_leaf(node) or node == self.setting.given.part:
            return CodaError(
                f"No way for '{label}' to move was found; put its origin on its hinge, or set its joint in the panel."
            )
        return CodaError(
            f"'{label}' has no part that opens; make its door, lid or drawer a separate object, or set the part in the panel."
        )
