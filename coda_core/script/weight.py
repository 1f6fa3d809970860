"""How heavy a thing is, and what that does to the pace. NumPy only."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..contract import Heft, Prop, Step
from ..geometry.rigid import yaw
from ..shot import Act, Thing

HEAVIEST = 100.0  # kg that may be set
# Large things are mostly air: this makes a mug 0.3 kg, a kettle 2 and a box of 30 litres 5.
DENSITY, HOLLOWING = 100.0, 0.86
HEAVY, LIGHT = (3.0, 8.0, 25.0), (0.25, 0.01, 1.0)  # times the guess, and the least and most kg
ONE_HAND = 7.0  # kg
HALF_PACE_LIFTING, HALF_PACE_WALKING = 28.0, 70.0  # kg
SLOWEST = 0.5


def tightest_sides(vertices: np.ndarray) -> np.ndarray:
    """(3,) of the tightest upright box, shortest first."""
    turned = vertices[:: 1 + len(vertices) // 5000] @ yaw(np.radians(np.arange(0, 90, 3)))
    return np.sort(min(np.ptp(turned, axis=1), key=np.prod))


def guess_kilograms(vertices: np.ndarray) -> float:
    return min(HEAVIEST, DENSITY * float(tightest_sides(vertices).prod()) ** HOLLOWING)


def kilograms_of(vertices: np.ndarray, stated: float | None, said: Iterable[Heft]) -> float:
    """The prompt's last word on it bends the weight that was set, or else guessed."""
    usual, words = guess_kilograms(vertices) if stated is None else stated, [word for word in said if word]
    if not words:
        return usual
    times, least, most = HEAVY if words[-1] == "heavy" else LIGHT
    bent = float(np.clip(times * usual, least, most))
    return max(bent, usual) if words[-1] == "heavy" else min(bent, usual)


def prop_kilograms(prop: Prop, steps: Iterable[Step]) -> float:
    return kilograms_of(prop.base.vertices, prop.kilograms, (step.heft for step in steps))


def thing_kilograms(thing: Thing, acts: Iterable[Act]) -> float:
    return kilograms_of(
        thing.mesh.vertices, thing.kilograms, (a.heft for a in acts if thing.name in a.things)
    )


def lifting_pace(kilograms: float) -> float:
    return max(SLOWEST, 1 / (1 + kilograms / HALF_PACE_LIFTING))


def walking_pace(kilograms: float) -> float:
    return max(SLOWEST, 1 / (1 + kilograms / HALF_PACE_WALKING))


def extra_height(kilograms: float) -> float:
    """Metres. A light thing is held up on a bent arm, and a heavy one hangs lower."""
    return float(np.interp(kilograms, (1.0, ONE_HAND), (0.1, 0.0)))
