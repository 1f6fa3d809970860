"""The time between two beats: to let go, stand up, walk, bend and reach. Times are in seconds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..contract import MODEL_FPS
from ..errors import CodaError
from ..geometry.floor import FloorPlan
from ..numerics.curves import ease, interpolate
from ..planning.walking import cruise
from ..script.paces import bending_seconds
from ..script.weight import walking_pace
from .beats import Beat, Grasp
from .walks import Walk, walk_along

STEP, STARTING, SHORTEST_WALK = 0.48, 0.8, 1.0  # a step, what starting and stopping add, and two steps
PACES = 0.65, 1.25  # the slowest and the quickest that the feet can walk
SHIFT, STROLL = 0.15, 1.2  # steps: less is a shift of weight, and more is walked upright
NEXT_DOOR = 0.3  # metres within which no way is looked for
LOW = np.array([0.1, 0.6])  # the drop or lean in which nobody walks
REACH, REGRIP, OTHER_HAND, ONWARD, CARRY_ON = 1.05, 1.1, 0.6, 0.15, 0.45  # the least for the hands
OVER_RIM = 0.45  # more for a hand that must wait for the body and go over a rim
POISE, SETTLE = 0.15, 0.3  # standing as the shot begins, and as it ends


@dataclass(frozen=True)
class Gap:
    seconds: float
    walk: Walk
    leave: float = 0.0  # before the walk
    arrive: float = 0.0  # after it
    rise: float = 0.0  # to stand up; none where the posture goes straight over into the next
    bend: float = 0.0
    exact: bool = False  # its length is as the prompt says

    def crossing(self, here: np.ndarray, there: np.ndarray, frames: int) -> np.ndarray:
        """(frames, 5) spots and postures from `here` to `there` (5,)."""
        seconds, walking = (
            (np.arange(frames) + 1) / (frames + 1) * self.seconds,
            self.seconds - self.leave - self.arrive,
        )
        profile = cruise(max(8, round(walking * MODEL_FPS)))
        done = np.interp((seconds - self.leave) / walking, np.linspace(0, 1, len(profile)), profile)
        spots = interpolate(done * self.walk.steps[-1], self.walk.steps, self.walk.spots)
        shares = (1 - ease(seconds / self.seconds), ease(seconds / self.seconds))
        if self.rise:
            shares = (1 - ease(seconds / self.rise), 1 - ease((self.seconds - seconds) / self.bend))
        return np.c_[spots, np.outer(shares[0], here[3:]) + np.outer(shares[1], there[3:])]


def _bending(change: np.ndarray) -> float:
    """For a change (2,) of drop and lean."""
    return bending_seconds(*change.tolist())


def _for_hands(beats: list[Beat], grasps: list[Grasp], number: int) -> float:
    ended = [g for g in grasps if g.last == number - 1 and not g.ends_held]
    begun = [g for g in grasps if g.first == number]
    carried = any(g.carries and g.lasts_into(number) for g in grasps)
    if number == len(beats):
        return REACH if ended else 2 * CARRY_ON if carried else CARRY_ON
    freed, wanted = ({grip.side for grasp in group for grip in grasp.grips} for group in (ended, begun))
    if freed & wanted:
        again = REGRIP + OTHER_HAND * (len(freed & wanted) - 1)  # two hands go one after the other
        return again if ended[0].thing == begun[0].thing else REACH
    if begun:
        return REACH + POISE if number == 0 else OTHER_HAND + 2 * POISE * (carried and bool(ended))
    if carried:
        to_body = any(beat.anchor != "world" for beat in beats[max(0, number - 1) : number + 1])
        return 2 * CARRY_ON if to_body else CARRY_ON
    return OTHER_HAND if ended else ONWARD


def _walking(beat: Beat | None, steps: float, kilograms: float) -> float:
    def at(pace: float) -> float:
        return max(SHORTEST_WALK, STARTING + steps * STEP / pace)

    if beat is None or beat.walk_seconds is None:
        return at(float(np.clip((beat.pace if beat else 1) * walking_pace(kilograms), *PACES)))
    if beat.walk_seconds < at(PACES[1]):
        raise CodaError(
            f"A walk of {beat.walk_seconds:g} seconds needs {at(PACES[1]):.1f} or more; give it longer."
        )
    return beat.walk_seconds


def gap_before(
    plan: FloorPlan, beats: list[Beat], grasps: list[Grasp], number: int, here: np.ndarray, there: np.ndarray
) -> Gap:
    """Beat `number`, or the shot's end. here, there: (5,) the spot and posture on either side."""
    before, beat = beats[number - 1] if number else None, beats[number] if number < len(beats) else None
    lasting = [grasp for grasp in grasps if grasp.lasts_into(number)]
    holds_part = any(not grasp.carries for grasp in lasting)
    line = np.linspace(here[:2], there[:2], 8)
    if not holds_part and np.linalg.norm((there - here)[:2]) >= NEXT_DOOR:
        poses = before.moment(-1) if before else beats[0].moment(0)
        carried = {name for grasp in lasting for name in (grasp.thing, *grasp.riders)}
        line = plan.at({name: pose for name, pose in poses.items() if name not in carried}).way(here, there)
    walk = walk_along(line, here[:3], there[:3], bool(beat and beat.backs))
    least, steps, change = _for_hands(beats, grasps, number), walk.steps[-1], (there - here)[3:]
    if steps < SHIFT or holds_part:
        return Gap(max(least, _bending(change) * (np.abs(change).max() > 0.1), 1.5 * steps * STEP), walk)
    upright = steps > STROLL or max(here[3], there[3]) > LOW[0]
    rise, bend = (_bending(end[3:]) * upright for end in (here, there))
    leave, arrive = (0.6 * bending * (end[3:] > LOW).any() for bending, end in ((rise, here), (bend, there)))
    arrive += OVER_RIM * any(g.first == number and g.contact == "over" for g in grasps) + SETTLE * (
        beat is None
    )
    leave += POISE * (before is None)
    seconds = max(least, leave + _walking(beat, steps, sum(grasp.kilograms for grasp in lasting)) + arrive)
    return Gap(seconds, walk, leave, arrive, rise, bend, bool(beat and beat.walk_seconds))
