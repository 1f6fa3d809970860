"""Carries out the verbs' recipes: each thing that an actor may do becomes beats."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..contract import MODEL_FPS
from ..geometry.rigid import Z
from ..planning.facing import heading_of
from ..script import verbs
from ..shot import Act, Place
from .beats import Beat
from .destinations import destination
from .handling import Handling
from .shoving import Shoving
from .swinging import Swinging


class Performer(Swinging, Handling, Shoving):
    """A `script.actor.Actor`."""

    def perform(self, acts: Sequence[Act]) -> None:
        for i, act in enumerate(acts):
            self.coming = list(acts[i + 1 :])
            begun = len(self.hands.beats)
            verbs.module_of(act.verb).perform(self, act)
            for beat in self.hands.beats[begun:]:
                beat.step = i
            self.done.append(act)
        for grasp in (*self.hands.carrying, *([self.hands.kept] if self.hands.kept else [])):
            grasp.ends_held = True

    def stay(
        self, seconds: float, look: np.ndarray | None = None, lean: float = 0.0, exact: bool = False
    ) -> None:
        frames = max(2, round(seconds * MODEL_FPS))
        self._add(
            Beat("stay", self.spot, {}, look=look, lean=lean, exact=exact, frames=frames), {}, Act("wait")
        )

    def go(self, place: Place, act: Act) -> None:
        if self.person is None and place.thing:
            self.coming = [Act("walk", (place.thing,)), *self.coming]
        person, room = self.spot, self._room()
        home = self.start if self.start is not None else self.hands.beats[0].spot
        spot = destination(self.state, room, place, person, home)
        room.check_way(spot, f"'{place.thing}'" if place.thing else "where the walk ends")
        backs = place.direction == "backward"
        if np.isnan(spot[2]):
            line = room.floor.way(person, spot)
            faces_on = backs or np.linalg.norm(line[-1] - line[0]) < 0.6
            spot[2] = person[2] if faces_on else heading_of(line[-1] - line[max(-len(line), -6)])
        self.person = spot
        exact = not place.thing or act.seconds is not None
        self._add(Beat("go", spot, {}, backs=backs, exact=exact, walk_seconds=act.seconds), {}, act)

    def turn(self, angle: float, act: Act) -> None:
        count = math.ceil(abs(angle) / math.pi - 1e-6)  # a half turn at most, or its way would be in doubt
        for _ in range(count):
            self.person = self.spot + Z * angle / count
            self._add(
                Beat("go", self.person, {}, exact=True, walk_seconds=act.seconds and act.seconds / count),
                {},
                act,
            )
