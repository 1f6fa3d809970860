"""Puts the beats on a clock, with the time to let go, walk and reach between them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..contract import MODEL_FPS
from ..errors import CodaError
from ..geometry.floor import FloorPlan
from ..geometry.rigid import yaw
from ..numerics.curves import ease, interpolate
from ..planning.route import Route
from ..planning.walking import cruise
from .beats import Beat, Grasp
from .walks import walk_along

STEP_SECONDS, SETTING_OFF = 0.5, 0.6  # a step, and what starting and stopping add
SHIFT, STROLL = 0.15, 1.2  # steps: less is a shift of weight, and more is walked upright
MOST_HURRY, MOST_LEISURE = 0.7, 1.12
REACH, REGRIP, OTHER_HAND, ONWARD, CARRY_ON = 1.2, 1.15, 0.6, 0.15, 0.45  # least seconds between two beats
OVER_RIM = 0.45  # seconds more for a hand that must wait for the body and go over a rim
CRAMPED, STEP_CLEAR = 0.28, 0.25


@dataclass(frozen=True)
class Gap:
    """From one beat to the next, in seconds."""

    seconds: float
    way: np.ndarray  # (n, 3) spots
    effort: np.ndarray  # (n,) in steps
    leave: float = 0.0  # before the walk
    arrive: float = 0.0  # after it
    rise: float = 0.0  # to stand up; none where the posture goes straight over into the next
    bend: float = 0.0


@dataclass(frozen=True)
class Course:
    route: Route
    spans: dict[Beat, slice]  # frames at MODEL_FPS


def _bending_seconds(change: np.ndarray) -> float:
    return float(0.5 + 1.3 * abs(change[0]) + 0.35 * abs(change[1]))


class Schedule:
    def __init__(
        self,
        plan: FloorPlan,
        beats: list[Beat],
        grasps: list[Grasp],
        stances: dict[Beat, Route],
        start: np.ndarray | None,
    ) -> None:
        self.plan, self.beats, self.grasps = plan, beats, grasps
        if start is None:
            first = next((beat for beat in beats if beat.kind != "stay"), beats[0])
            start = self._stepped_clear(first, 0, stances[first].spots[0] if first in stances else first.spot)
        self.lines: list[np.ndarray] = []  # for each beat (n, 5): spot and posture
        self.gaps: list[Gap] = []  # before each beat, and after the last
        self.first = here = np.r_[start, 0, 0]
        for number, beat in enumerate(beats):
            line = self._line(number, stances.get(beat), here)
            self.gaps.append(self._gap(number, here, line[0]))
            line[:, 2] += self.gaps[-1].way[-1, 2] - line[0, 2]
            self.lines.append(line)
            here = line[-1]
        holds_on = any(grasp.ends_held and not grasp.carries for grasp in grasps)
        self.last = here if holds_on else np.r_[self._stepped_clear(beats[-1], -1, here[:3]), 0, 0]
        self.gaps.append(self._gap(len(beats), here, self.last))

    def _stepped_clear(self, beat: Beat, frame: int, spot: np.ndarray) -> np.ndarray:
        """Nobody begins or ends pressed against the furniture."""
        spots = np.r_[[spot], spot + STEP_CLEAR * yaw(spot[2] + np.radians([0, 40, -40]))[:, :, 1]]
        here, *there = self.plan.at(beat.moment(frame)).room(spots)
        best = int(np.argmax(there - np.array([0, 0.02, 0.02])))
        return spots[best + 1] if here < CRAMPED and there[best] > here + 0.1 else spot

    def _line(self, number: int, stance: Route | None, here: np.ndarray) -> np.ndarray:
        beat = self.beats[number]
        if stance:
            return np.c_[stance.spots, stance.postures]
        if beat.kind == "go":
            turns_only = number and np.abs(beat.spot - self.beats[number - 1].spot)[:2].max() < 1e-6
            spot = here[:3] + beat.spot - self.beats[number - 1].spot if turns_only else beat.spot
            return np.r_[spot, 0, 0][None]
        stays_on = any(not g.carries and g.first < number <= g.last for g in self.grasps)
        still = here.copy() if stays_on else np.r_[here[:3], 0, beat.lean]
        if beat.look is not None and not stays_on:  # the body turns to what the neck alone cannot
            aside = (beat.look - here[:3] * [1, 1, 0]) @ yaw(here[2])
            angle = math.atan2(aside[0], -aside[1])
            still[2] += angle * (abs(angle) > 1.0)
        return np.tile(still, (beat.frames, 1))

    def _hands_seconds(self, number: int) -> float:
        """The least time that the hands need before beat `number`."""
        ended = [g for g in self.grasps if g.last == number - 1 and not g.ends_held]
        begun = [g for g in self.grasps if g.first == number]
        carried = any(
            g.carries and g.first < number and (number <= g.last or g.ends_held) for g in self.grasps
        )
        if number == len(self.beats):
            return REACH if ended else 2 * CARRY_ON if carried else CARRY_ON
        sides = [{grip.side for grasp in group for grip in grasp.grips} for group in (ended, begun)]
        if sides[0] & sides[1]:
            return REGRIP if ended[0].thing == begun[0].thing else REACH
        if begun:
            return REACH + 0.15 if number == 0 else OTHER_HAND + 0.3 * (carried and bool(ended))
        lifts = self.beats[number].anchor != "world" or (number and self.beats[number - 1].anchor != "world")
        return (2 * CARRY_ON if lifts else CARRY_ON) if carried else OTHER_HAND if ended else ONWARD

    def _gap(self, number: int, here: np.ndarray, there: np.ndarray) -> Gap:
        beat, before = self.beats[min(number, len(self.beats) - 1)], self.beats[max(number - 1, 0)]
        poses = before.moment(-1) if number else beat.moment(0)
        carried = {
            name
            for g in self.grasps
            if g.carries and g.first < number
            for name in (g.thing, *g.riders)
            if number <= g.last or g.ends_held
        }
        floor = self.plan.at({name: pose for name, pose in poses.items() if name not in carried})
        holds_part = any(not g.carries and g.first < number <= g.last for g in self.grasps)
        near = holds_part or np.linalg.norm((there - here)[:2]) < 0.3
        line = np.linspace(here[:2], there[:2], 8) if near else floor.way(here, there)
        way, effort = walk_along(line, here[:3], there[:3], beat.backs and number < len(self.beats))
        seconds, leans = self._hands_seconds(number), np.abs(there - here)[3:].max() > 0.1
        if effort[-1] < SHIFT or holds_part:
            moving = max(leans * _bending_seconds((there - here)[3:]), effort[-1] * 1.5 * STEP_SECONDS)
            return Gap(max(seconds, moving), way, effort)
        upright = effort[-1] > STROLL or max(here[3], there[3]) > 0.1
        rise, bend = (_bending_seconds(end[3:]) * upright for end in (here, there))
        works = [number > 0 and before.kind == "work", number < len(self.beats) and beat.kind == "work"]
        leave, arrive = (
            0.75 * bending if end[3] > 0.1 or end[4] > 0.6 else 0.15 * busy * upright
            for bending, end, busy in zip((rise, bend), (here, there), works, strict=True)
        )
        arrive += OVER_RIM * any(g.first == number and g.contact == "over" for g in self.grasps)
        leave += 0.15 * (number == 0)
        arrive += 0.25 * (number == len(self.beats))
        walk = max(0.9, SETTING_OFF + effort[-1] * STEP_SECONDS / min(beat.pace, 1.25))
        return Gap(max(seconds, leave + walk + arrive), way, effort, leave, arrive, rise, bend)

    @property
    def seconds(self) -> float:
        """As long as a person would need."""
        return sum(gap.seconds for gap in self.gaps) + sum(beat.frames for beat in self.beats) / MODEL_FPS

    def course(self, frames: int) -> Course:
        """Hurried to fit `frames`, or eased a little. Time left over is spent standing."""
        exact = sum(beat.frames for beat in self.beats if beat.exact) / MODEL_FPS
        stretch = (frames / MODEL_FPS - exact) / (self.seconds - exact)
        if stretch < MOST_HURRY:
            least = math.ceil(2 * (exact + MOST_HURRY * (self.seconds - exact)) + 0.1) / 2
            raise CodaError(
                f"These steps need at least {least:g} seconds; raise the duration, or set it to auto."
            )
        spare = max(0.0, stretch - MOST_LEISURE) * (self.seconds - exact) * MODEL_FPS
        rate = min(stretch, MOST_LEISURE) * MODEL_FPS
        clock, spans = min(0.3 * spare, 1.5 * MODEL_FPS), {}
        rows, here = [np.tile(self.first, (round(clock), 1))], self.first
        for beat, gap, line in zip(self.beats, self.gaps, self.lines, strict=False):
            first = round(clock + gap.seconds * rate)
            rows.append(_crossing(gap, here, line[0], first - round(clock)))
            length = (
                beat.frames if beat.exact else max(min(2, beat.frames), round(beat.frames * rate / MODEL_FPS))
            )
            spans[beat], here = slice(first, first + length), line[-1]
            rows.append(interpolate(np.linspace(0, len(line) - 1, length), np.arange(len(line)), line))
            clock = first + length
        rows.append(
            _crossing(
                self.gaps[-1],
                here,
                self.last,
                min(round(self.gaps[-1].seconds * rate), frames - round(clock)),
            )
        )
        whole = np.concatenate(rows)
        whole = whole[np.minimum(np.arange(frames), len(whole) - 1)]
        spots, postures = (
            gaussian_filter1d(part, 4.5, axis=0, mode="nearest", truncate=2.5)
            for part in (whole[:, :3], whole[:, 3:])
        )
        return Course(Route(spots, postures), spans)


def _crossing(gap: Gap, here: np.ndarray, there: np.ndarray, frames: int) -> np.ndarray:
    """(frames, 5) spots and postures over a gap."""
    seconds = (np.arange(frames) + 1) / (frames + 1) * gap.seconds
    walked = (seconds - gap.leave) / (gap.seconds - gap.leave - gap.arrive)
    profile = cruise(max(8, round((gap.seconds - gap.leave - gap.arrive) * MODEL_FPS)))
    spots = interpolate(
        np.interp(walked, np.linspace(0, 1, len(profile)), profile) * gap.effort[-1], gap.effort, gap.way
    )
    shares = (1 - ease(seconds / gap.seconds), ease(seconds / gap.seconds))
    if gap.rise:
        shares = (1 - ease(seconds / gap.rise), 1 - ease((gap.seconds - seconds) / gap.bend))
    return np.c_[spots, np.outer(shares[0], here[3:]) + np.outer(shares[1], there[3:])]
