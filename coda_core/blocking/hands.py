"""Which grasps are open as the beats are added, and which hands they leave free."""

from __future__ import annotations

import numpy as np

from ..body.skeleton import SIDES
from ..contract import Hand
from ..errors import CodaError
from ..grip.task import Contact
from .beats import Beat, Grasp

ARMS_LENGTH = 0.6  # how far the person may move off with a hand still on a door


class Hands:
    def __init__(self) -> None:
        self.beats: list[Beat] = []
        self.grasps: list[Grasp] = []
        self.carrying: list[Grasp] = []
        self.kept: Grasp | None = None  # a part that is held open

    def carrier_of(self, name: str) -> Grasp:
        return next(grasp for grasp in self.carrying if grasp.thing == name)

    def lingering(self) -> Grasp | None:
        """The grasp on a part that nothing but pauses have followed, so that its hand may simply stay."""
        worked = [beat for beat in self.beats if beat.kind != "stay"][-1:]
        return next((grasp for beat in worked for grasp in beat.working if not grasp.carries), None)

    def begin(self, name: str, hand: Hand, contact: Contact, stroke: str, facing: float) -> Grasp:
        busy = [*self.carrying, *([self.kept] if self.kept else [])]
        if len(busy) + sum(grasp.hand == "both" for grasp in busy) + 1 + (hand == "both") > len(SIDES):
            held = " and ".join(f"'{grasp.thing}'" for grasp in busy)
            raise CodaError(f"No hand is free for '{name}' while holding {held}; put something down first.")
        self.grasps.append(Grasp(name, hand, contact, stroke, facing, len(self.beats), len(self.beats)))
        return self.grasps[-1]

    def add(self, beat: Beat) -> None:
        if self.kept:
            moved = np.linalg.norm((beat.spot - self.beats[self.kept.first].spot)[:2])
            if beat.kind == "go" or moved > ARMS_LENGTH:
                self.kept = None
            elif beat.needs_stance and self.kept not in beat.working:
                beat.working.append(self.kept)
        for grasp in (*beat.working, *self.carrying, *([self.kept] if self.kept else [])):
            grasp.last = len(self.beats)
        self.beats.append(beat)

    def drop_passing(self, spot: np.ndarray) -> None:
        """A walk that ends near the next work only leads to it."""
        while self.beats and self.beats[-1].kind == "go" and not self.beats[-1].exact:
            if np.linalg.norm((self.beats[-1].spot - spot)[:2]) > 1.2:
                return
            self.beats.pop()


def sides_for(grasp: Grasp, grasps: list[Grasp]) -> tuple[str, ...]:
    """The hands that the grasps at the same time leave to this one."""
    if grasp.hand in SIDES:
        return (grasp.hand,)
    others = [other for other in grasps if other.overlaps(grasp)]
    taken = {other.hand for other in others} | {grip.side for other in others for grip in other.grips}
    return tuple(side for side in SIDES if side not in taken) or SIDES
