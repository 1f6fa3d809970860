"""What the prompt has told so far, from which "it", "inside" and "the other hand" get their meaning."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from ...contract import Hand
from ...shot import Act
from . import _nouns as nouns
from ._nouns import IT, is_a

Leaves = Literal["", "held", "down", "open", "shut"]
OTHER_HAND: dict[str, Hand] = {"left": "right", "right": "left"}


@dataclass
class Story:
    acts: list[Act] = field(default_factory=list)
    mentions: list[str] = field(default_factory=list)  # the latest last
    topic: tuple[str, ...] = (IT,)  # what the latest clause was about
    held: dict[str, int] = field(default_factory=dict)  # by thing, the act that last had it in hand
    opened: list[str] = field(default_factory=list)
    reached_into: str = ""  # "reach into the drawer, and take the key"

    def add(self, act: Act, leaves: Leaves) -> None:
        self.acts.append(act)
        goal = act.place.thing if act.place else ""
        self.mention(act.source, goal, *act.things)
        if act.things:
            self.topic, self.reached_into = act.things, ""
        elif goal:
            self.topic = (goal,)
        if act.place and act.place.relation == "to":
            self.mention(goal)
        for thing in act.things if leaves else ():
            if leaves in ("held", "down"):
                self.held.pop(thing, None)
            else:
                same = (thing, nouns.owner(thing) if is_a(thing, nouns.DOORS, nouns.LIDS) else thing)
                self.opened = [other for other in self.opened if other not in same]
            if leaves == "held":
                self.held[thing] = len(self.acts) - 1
            elif leaves == "open":
                self.opened.append(thing)

    def mention(self, *names: str) -> None:
        for name in filter(None, names):
            self.mentions = [*(other for other in self.mentions if other != name), name]

    def latest(self, fits: Callable[[str], bool], but: Iterable[str] = ()) -> str:
        return next((name for name in reversed(self.mentions) if name not in but and fits(name)), "")

    def last_act(self, thing: str, fits: Callable[[Act], bool] = bool) -> Act | None:
        return next((act for act in reversed(self.acts) if thing in act.things and fits(act)), None)

    def in_hand(self, several: bool = False) -> tuple[str, ...]:
        """What "it" or "them" is to a verb that acts on something held."""
        if self.held and all(thing in self.held for thing in self.topic) and not several:
            return self.topic
        return tuple(self.held) if several else tuple(self.held)[-1:]

    def loose(self) -> tuple[str, ...]:
        """What "it" is to a verb that lifts things: not the table that was just walked to."""
        if nouns.is_loose(self.topic[0]):
            return self.topic
        return self.in_hand() or (self.latest(nouns.is_loose, but=self.opened) or IT,)

    def container(self, but: Iterable[str] = ()) -> str:
        """What "inside" and "out" refer to."""
        for name in reversed(self.opened):
            whole = nouns.owner(name) if is_a(name, nouns.DOORS, nouns.LIDS) else name
            if whole and whole not in but:
                return whole
        uncovered = [act.source for act in self.acts if act.things and is_a(act.things[0], nouns.LIDS)]
        return self.latest(lambda name: is_a(name, nouns.CONTAINERS) or name in uncovered, but)

    def doorway(self) -> str:
        def leads_somewhere(name: str) -> bool:
            return is_a(name, nouns.DOORS) and not is_a(nouns.owner(name), nouns.CUPBOARDS)

        return self.latest(leads_somewhere) or (IT if IT in self.opened else "door")

    def known_as(self, noun: str) -> str:
        """The earlier, fuller name of a thing: "the drawer" after "the top drawer"."""
        words = set(noun.split())

        def is_same(name: str) -> bool:
            return nouns.head(name) == nouns.head(noun) and words <= set(name.split())

        still_open = [name for name in self.opened if is_same(name)]
        if noun in self.mentions and not still_open:
            return noun
        return still_open[-1] if still_open else self.latest(is_same) or noun

    def hand_on(self, things: Iterable[str]) -> Hand:
        hands = {self.acts[self.held[thing]].hand if thing in self.held else "auto" for thing in things}
        return hands.pop() if len(hands) == 1 else "auto"

    def pin(self, index: int, hand: Hand) -> Hand:
        """Settles an earlier act's open choice of hand, since "the other hand" needs a first one."""
        if self.acts[index].hand != "auto":
            return self.acts[index].hand
        things = self.acts[index].things
        for earlier in range(index, -1, -1):
            act = self.acts[earlier]
            if act.things == things:
                if act.hand != "auto":
                    break
                self.acts[earlier] = replace(act, hand=hand)
                if things and things[0] not in self.held:
                    break
        return hand
