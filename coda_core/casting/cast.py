"""From acts with nouns to acts with things, and every other thing that they set in motion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..contract import Joint
from ..errors import CodaError
from ..script.verbs import VERBS
from ..shot import MOST_THINGS, Act, Place
from . import vocabulary as known
from .finder import Finder
from .mechanisms import Part
from .phrases import read_phrase
from .playing import Players
from .setting import Setting


@dataclass
class Member:
    """A thing, but for its mesh. It has all faces at and below its node that no other member has."""

    name: str
    mover: int  # what gets the keys
    joint: Joint | None = None
    hangs_from: str = ""
    rests_on: str = ""
    shut_by: list[str] = field(default_factory=list)


class Cast:
    def __init__(self, setting: Setting, acts: Sequence[Act]) -> None:
        self.setting, self.models, self.outline = setting, setting.models, setting.outline
        self.finder = Finder(setting, acts)
        for doubt in self.finder.doubts.values():
            raise doubt
        self.players = Players(self.finder)
        self.members: dict[int, Member] = {}  # by node, in the order of the shot
        self.matches: dict[str, tuple[str, ...]] = {}
        self._parts: dict[int, Part] = {}
        self._moving: list[int] = []
        self._loose: set[int] = set()
        self.acts = tuple(map(self._act, acts))
        self._shut_in()
        self._load()
        self._connect()
        if len(self.members) > MOST_THINGS:
            raise CodaError(
                f"The shot would move {len(self.members)} things, with all that rides along, and {MOST_THINGS} is "
                "the most; parent the small ones to what carries them."
            )

    def member_above(self, node: int | None) -> int | None:
        return next((each for each in self.outline.lineage(node) if each in self.members), None)

    def _add(self, node: int, moves: bool = False) -> str:
        if node not in self.members:
            name, taken = self.models.label(node), {member.name for member in self.members.values()}
            self.members[node] = Member(distinct(name, taken), node)
        if moves and node not in self._moving:
            self._moving.append(node)
        return self.members[node].name

    def _add_part(self, part: Part) -> str:
        name, member = self._add(part.node, moves=True), self.members[part.node]
        if part.node not in self._parts:
            self._parts[part.node], member.mover, member.joint = part, part.mover, part.joint
            member.shut_by += [name] * (part.role == "drawer")
        return name

    def _act(self, act: Act) -> Act:
        handles, things, spot = VERBS[act.verb].handles, [], None
        for noun in act.things:
            for node in self.finder.found[noun]:
                if self._is_spot(node):
                    spot = Place("at", point=self.outline.middle(node))
                else:
                    things += self._matched(noun, self._played(noun, node, handles))
        sources = self.finder.found.get(act.source, ())
        source = self._matched(
            act.source, [self._source(node) for node in sources if not self._is_spot(node)]
        )
        place = self._place(act, act.place) if act.place else spot
        return replace(act, things=tuple(dict.fromkeys(things)), place=place, source="".join(source[:1]))

    def _matched(self, noun: str, names: list[str]) -> list[str]:
        if names:
            self.matches[noun] = tuple(dict.fromkeys((*self.matches.get(noun, ()), *names)))
        return names

    def _is_spot(self, node: int) -> bool:
        is_picked = node in (self.setting.given.it, *self.setting.given.chosen.values())
        return not self.outline.is_solid(node) or (self.models.is_group(node) and not is_picked)

    def _played(self, noun: str, node: int, handles: str) -> list[str]:
        if handles == "opening":
            return list(map(self._add_part, self.players.opening(noun, node)))
        if handles in ("spindle", "button"):
            return [
                self._add_part(self.players.control(node, "spindle" if handles == "spindle" else "button"))
            ]
        if handles == "loose":
            self._loose.add(node)
        return [self._add(node, moves=handles in ("loose", "either"))]

    def _source(self, node: int) -> str:
        part = self.setting.mechanisms.leaf(node) if self.models.is_leaf(node) else None
        return (
            self._add_part(self.players.as_set(part)) if part and part.role == "drawer" else self._add(node)
        )

    def _place(self, act: Act, place: Place) -> Place:
        if not place.thing:
            return place
        noun, node = place.thing, self.finder.found[place.thing][0]
        if self._is_spot(node):
            self.matches[noun] = ()
            return Place("at", point=self.outline.middle(node))
        relation = place.relation
        if relation == "at":
            relation = "on" if VERBS[act.verb].leaves == "down" and not act.way else "to"
        if relation == "on" and self._is_inner_shelf(noun, node):
            relation = "in"
        if relation == "through" and (leaves := self.players.passage(noun, node)):
            name = self._add_part(leaves[0])
        elif relation == "in":
            node, parts = self.players.container(noun, node)
            name = self._add(node)
            self.members[node].shut_by += map(self._add_part, parts)
        else:
            name = self._add(node)
        return replace(place, relation=relation, thing=self._matched(noun, [name])[0])

    def _is_inner_shelf(self, noun: str, node: int) -> bool:
        """A fridge stands in for "the shelf of the fridge"."""
        wanted = read_phrase(noun).head in known.SHELVES
        return (
            wanted
            and bool(self.setting.mechanisms.named_leaves(node))
            and self.models.name(node).head in known.CUPBOARDS - {"bookcase"}
        )

    def _shut_in(self) -> None:
        for node in list(self.members):
            parts = map(self.players.as_set, self.setting.enclosures.shut_by(node))
            self.members[node].shut_by[:0] = map(self._add_part, parts)

    def _load(self) -> None:
        """What rides on anything that may move, and on that in turn."""
        for node in self._moving:
            part = self._parts.get(node)
            for rider in self.setting.supports.riders(node, sunk=part is not None and part.role != "lid"):
                if not self._would_circle(rider, node):
                    self._add(rider, moves=True)
                    if not self.members[rider].joint:
                        self.members[rider].rests_on = self.members[rider].rests_on or self.members[node].name

    def _would_circle(self, rider: int, base: int) -> bool:
        nodes = {member.name: node for node, member in self.members.items()}
        at: int | None = base
        for _ in range(len(nodes) + 1):
            if at is None or self.outline.is_under(at, rider):
                return at is not None
            member, part = self.members.get(at), self._parts.get(at)
            at = (
                part.mount
                if part and part.joint
                else nodes.get(member.hangs_from or member.rests_on)
                if member
                else None
            )
        return True

    def _connect(self) -> None:
        for node, part in self._parts.items():
            if node in self._loose and part.joint:
                raise CodaError(
                    f"'{self.members[node].name}' cannot both move on its joint and be taken away; make a shot for each."
                )
            if part.mount is not None and not self._is_claimed(part.mount):
                self._add(self.setting.mechanisms.carrier(node))
        for node, member in self.members.items():
            part = self._parts.get(node)
            if part and part.joint:
                base = self.member_above(part.mount)
            elif node in self._moving or self.models.unit(node) == node:
                base = (
                    None
                    if self.models.is_vast(node)
                    else self.member_above(self.setting.supports.bearer(node))
                )
                base = self.member_above(part.mount) if part and base is None else base
            else:
                base = None
            if (
                base is None
                and not member.rests_on
                and (above := self.member_above(self.outline.nodes[node].parent)) in self._moving
            ):
                base = above
            if base is not None and not self._would_circle(node, base):
                link = "hangs_from" if member.joint else "rests_on"
                setattr(member, link, self.members[base].name)
            member.shut_by = list(dict.fromkeys(member.shut_by))

    def _is_claimed(self, mount: int) -> bool:
        """By a member that it is a piece of, and not by a wall or a table that it merely hangs from."""
        above = self.member_above(mount)
        return above is not None and (
            above in self._parts or self.outline.is_under(above, self.models.unit(mount))
        )


def distinct(name: str, taken: set[str]) -> str:
    """Bones, and objects from libraries, may share their names."""
    names = (name if count == 1 else f"{name} ({count})" for count in range(1, len(taken) + 3))
    return next(each for each in names if each not in taken and each != "obstacles")
