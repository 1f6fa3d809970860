"""All that a verb's recipe may ask and do. NumPy only; `blocking.performer` carries it out.

A pose is the rigid motion (4, 4) that takes a thing from where it stood in the first frame. A spot is
x, y and heading (3,).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..contract import Joint
from ..shot import Act, Place, Thing

Anchor = Literal["world", "chest", "lips"]


class Key(NamedTuple):
    """A pose of a held thing, and the seconds taken to reach it from the key before."""

    pose: np.ndarray
    seconds: float


class Actor(Protocol):
    lips: np.ndarray  # (3,) of the person standing at the origin, facing -Y
    done: list[Act]  # the acts so far, without the present one
    coming: list[Act]

    @property
    def spot(self) -> np.ndarray:
        """About where the person stands now."""

    @property
    def held(self) -> list[str]:
        """The loose things in the hands, the latest last."""

    def thing(self, name: str) -> Thing: ...

    def points(self, name: str) -> np.ndarray:
        """(N, 3) on the thing where it is now."""

    def now(self, name: str, points: np.ndarray) -> np.ndarray:
        """Where points (N, 3) of the thing's mesh are now."""

    def foot(self, name: str) -> np.ndarray:
        """(3,) the middle of its underside where it stands, or where it was taken from."""

    def joint(self, name: str) -> tuple[Joint, float]:
        """Its joint where that is now, and its value."""

    def is_shut(self, name: str) -> bool:
        """Of a door, a drawer, or a lid that may be loose."""

    def side_of(self, name: str, wish: str = "right") -> str:
        """Which one hand holds it. While that is undecided, `wish` decides it."""

    def upright(self, name: str, heading: float) -> np.ndarray:
        """(3, 3) the turn of a held thing that stands as it stood, before a person at `heading`."""

    def face(self, name: str) -> np.ndarray:
        """The spot from which to work on a thing. The person goes there with the next stroke."""

    def heading_at(self, name: str) -> float:
        """The heading from which "left" and "forward" are meant, for an act on this thing."""

    def room_to_shove(self, name: str, way: np.ndarray, distance: float) -> tuple[float, str]:
        """How much of `distance` it can slide in a level direction (3,), and what stops it."""

    def say(self, notice: str) -> None: ...

    def imply(self, act: Act) -> None:
        """Do a step that the prompt takes for granted, and say so."""

    def swing(self, name: str, goal: float, act: Act, stroke: str, fresh: bool = False) -> None:
        """Work a joint to the value `goal`. The hand that worked it last stays on, unless `fresh`."""

    def keep_hold(self, name: str, act: Act) -> None:
        """A hand stays on an open part for as long as the person stays near."""

    def lift(self, name: str, act: Act, rise: float | None = None) -> None:
        """Take a loose thing out of where it stands: by `rise`, or else to a height to carry it at."""

    def set_down(self, name: str, place: Place | None, act: Act) -> None:
        """On a free spot of the place; with none, wherever is nearest."""

    def shove(self, name: str, shift: np.ndarray, act: Act) -> None:
        """Slide a loose thing along its support."""

    def wield(self, name: str, keys: Sequence[Key], pivot: np.ndarray, anchor: Anchor, act: Act) -> None:
        """Move a held thing through `keys`, turning about its point `pivot` (3,).

        Poses are in the world, as if the person stood on `spot`. Those anchored to the body go with it.
        """

    def pass_over(self, name: str, hand: str, pose: np.ndarray, act: Act) -> None:
        """Give a held thing to `hand`, at a pose before the chest."""

    def stay(
        self, seconds: float, look: np.ndarray | None = None, lean: float = 0.0, exact: bool = False
    ) -> None:
        """Stand, looking at a point (3,). An `exact` time is kept when the shot is hurried."""

    def go(self, place: Place, act: Act) -> None: ...

    def turn(self, angle: float, act: Act) -> None:
        """On the spot, anticlockwise from above."""
