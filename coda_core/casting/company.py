"""A shot's things, and how they hang together."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ..contract import Joint
from ..errors import CodaError
from ..shot import MOST_THINGS
from .mechanisms import Part
from .setting import Setting


@dataclass
class Member:
    """A thing, but for its mesh."""

    name: str
    mover: int  # what gets the keys
    joint: Joint | None = None
    hangs_from: str = ""
    rests_on: str = ""
    shut_by: list[str] = field(default_factory=list)


class Company:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.models, self.outline = setting, setting.models, setting.outline
        self.members: dict[int, Member] = {}  # by node, in the order of the shot
        self._parts: dict[int, Part] = {}
        self._moving: list[int] = []
        self._taken: set[int] = set()
        self._bases: dict[int, int] = {}  # what each hangs from or rests on

    def add(self, node: int, moves: bool = False) -> str:
        if node not in self.members:
            names = [member.name for member in self.members.values()]
            self.members[node] = Member(distinct(self.models.label(node), names), node)
        if moves and node not in self._moving:
            self._moving.append(node)
        return self.members[node].name

    def add_loose(self, node: int) -> str:
        self._taken.add(node)
        return self.add(node, moves=True)

    def add_part(self, part: Part) -> str:
        name, member = self.add(part.node, moves=True), self.members[part.node]
        if part.node not in self._parts:
            self._parts[part.node], member.mover, member.joint = part, part.mover, part.joint
            member.shut_by += [name] * (part.role == "drawer")
        return name

    def complete(self, as_set: Callable[[Part], Part]) -> None:
        """Adds what shuts its members in, rides on them and carries them. as_set: with her own joint."""
        for node, member in list(self.members.items()):
            member.shut_by[:0] = (self.add_part(as_set(p)) for p in self.setting.enclosures.shut_by(node))
            member.shut_by = list(dict.fromkeys(member.shut_by))
        for node, part in self._parts.items():
            self._mount(node, part)
        for node in self._moving:  # which grows
            sunk = node in self._parts and self._parts[node].role != "lid"
            for rider in self.setting.supports.riders(node, sunk):
                if not self._carries(rider, node):
                    self.add(rider, moves=True)
                    self._bases.setdefault(rider, node)
            self._check_count()
        for node, member in self.members.items():
            if (base := self._base(node)) is not None:
                self._bases[node] = base
                setattr(member, "hangs_from" if member.joint else "rests_on", self.members[base].name)

    def _mount(self, node: int, part: Part) -> None:
        member = self.members[node]
        if node in self._taken and part.role == "lid":  # the prompt knows better than its shape
            member.joint = None
        elif node in self._taken:
            raise CodaError(
                f"'{member.name}' cannot both move on its joint and be taken; make a shot for each."
            )
        if part.mount is None:
            return
        base = self._member_above(part.mount)
        if base is None or not (
            base in self._parts or self.outline.is_under(base, self.models.unit(part.mount))
        ):
            self.add(base := self.setting.mechanisms.carrier(node))
        if not self._carries(node, base):
            self._bases[node] = base

    def _base(self, node: int) -> int | None:
        if node in self._bases or self.members[node].joint:
            return self._bases.get(node)
        stands = (node in self._moving or self.models.unit(node) == node) and not self.models.is_vast(node)
        base = self._member_above(self.setting.supports.bearer(node)) if stands else None
        parent = self._member_above(self.outline.nodes[node].parent)
        if parent in self._moving and base not in self._moving:  # as Blender would take it along
            base = parent
        return None if base is None or self.models.is_scenery(base) or self._carries(node, base) else base

    def _member_above(self, node: int | None) -> int | None:
        return next((each for each in self.outline.lineage(node) if each in self.members), None)

    def _carries(self, node: int, other: int | None) -> bool:
        while other is not None and not self.outline.is_under(other, node):
            other = self._bases.get(other)
        return other is not None

    def _check_count(self) -> None:
        if len(self.members) > MOST_THINGS:
            raise CodaError(
                f"The shot has more than {MOST_THINGS} things, with all that rides along; "
                "parent the small ones to what carries them."
            )


def distinct(name: str, taken: Collection[str]) -> str:
    """Bones, and objects from libraries, may share their names. The solver has a solid "obstacles"."""
    names = (name if count == 1 else f"{name} ({count})" for count in range(1, len(taken) + 3))
    return next(each for each in names if each not in taken and each != "obstacles")
