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
from ..numerics.curves import interpolate
from ..planning.route import Route
from .beats import Beat, Grasp
from .gaps import Gap, gap_before

MOST_HURRY = 0.7
LONGEST_LEAD = 1.5  # seconds of spare time that are spent before the first step
ROUNDING = 4.5  # frames over which the course is blurred
CRAMPED, STEP_CLEAR = 0.28, 0.25


@dataclass(frozen=True)
class Course:
    route: Route
    spans: dict[Beat, slice]  # frames at MODEL_FPS


class Schedule:
    def __init__(
        self,
        plan: FloorPlan,
        beats: list[Beat],
        grasps: list[Grasp],
        stances: dict[Beat, Route],
        start: np.ndarray | None,
        end: np.ndarray | None = None,
        loops: bool = False,
    ) -> None:
        """It goes on to the spot `end`, or back to where it began if it `loops`."""
        self.plan, self.beats, self.grasps = plan, beats, grasps
        if start is None:
            first = next((beat for beat in beats if beat.kind != "stay"), beats[0])
            start = self._stepped_clear(first, 0, stances[first].spots[0] if first in stances else first.spot)
        self.lines: list[np.ndarray] = []  # for each beat (n, 5): spot and posture
        self.gaps: list[Gap] = []  # before each beat, and after the last
        self.first = here = np.r_[start, 0, 0]
        for number, beat in enumerate(beats):
            line = self._line(number, stances.get(beat), here)
            self.gaps.append(gap_before(plan, beats, grasps, number, here, line[0]))
            line[:, 2] += self.gaps[-1].walk.spots[-1, 2] - line[0, 2]
            self.lines.append(line)
            here = line[-1]
        holds_on = any(grasp.ends_held and not grasp.carries for grasp in grasps)
        self.last = here if holds_on else np.r_[self._stepped_clear(beats[-1], -1, here[:3]), 0, 0]
        if not holds_on and (end := start if loops else end) is not None:
            self.last = np.r_[end, 0, 0]
        self.gaps.append(gap_before(plan, beats, grasps, len(beats), here, self.last))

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
        stays_on = any(not g.carries and g.lasts_into(number) for g in self.grasps)
        still = here.copy() if stays_on else np.r_[here[:3], 0, beat.lean]
        if beat.look is not None and not stays_on:  # the body turns to what the neck alone cannot
            aside = (beat.look - here[:3] * [1, 1, 0]) @ yaw(here[2])
            angle = math.atan2(aside[0], -aside[1])
            still[2] += angle * (abs(angle) > 1.0)
        return np.tile(still, (beat.frames, 1))

    @property
    def seconds(self) -> float:
        """As long as a person would need."""
        return sum(gap.seconds for gap in self.gaps) + sum(beat.frames for beat in self.beats) / MODEL_FPS

    @property
    def _exact(self) -> float:
        """The seconds that the prompt has fixed."""
        beats = sum(beat.frames for beat in self.beats if beat.exact) / MODEL_FPS
        return beats + sum(gap.seconds for gap in self.gaps if gap.exact)

    @property
    def least_seconds(self) -> float:
        return self._exact + MOST_HURRY * (self.seconds - self._exact)

    def course(self, frames: int) -> Course:
        """Hurried to fit `frames`. Time left over is spent idle."""
        if frames / MODEL_FPS < self.least_seconds:
            raise too_short(self.least_seconds, "at least")
        flexible = self.seconds - self._exact
        stretch = (frames / MODEL_FPS - self._exact) / flexible
        spare, stretch = max(0.0, stretch - 1) * flexible, min(stretch, 1.0)
        clock, spans = round(min(0.3 * spare, LONGEST_LEAD) * MODEL_FPS), {}
        rows, here = [np.tile(self.first, (clock, 1))], self.first
        for beat, gap, line in zip(self.beats, self.gaps, self.lines, strict=False):
            waited = round(gap.seconds * MODEL_FPS * (1 if gap.exact else stretch))
            length = beat.frames if beat.exact else max(min(2, beat.frames), round(beat.frames * stretch))
            rows.append(gap.crossing(here, line[0], waited))
            rows.append(interpolate(np.linspace(0, len(line) - 1, length), np.arange(len(line)), line))
            spans[beat], here = slice(clock + waited, clock + waited + length), line[-1]
            clock += waited + length
        ending = min(round(self.gaps[-1].seconds * MODEL_FPS * stretch), frames - clock)
        whole = np.concatenate([*rows, self.gaps[-1].crossing(here, self.last, ending)])
        whole = whole[np.minimum(np.arange(frames), len(whole) - 1)]
        whole = gaussian_filter1d(whole, ROUNDING, axis=0, mode="nearest", truncate=2.5)
        return Course(Route(whole[:, :3], whole[:, 3:], self.plan.terrain), spans)


def too_short(needed: float, how: str) -> CodaError:
    least = math.ceil(2 * needed + 0.1) / 2
    return CodaError(f"These steps need {how} {least:g} seconds; raise the duration, or set it to auto.")
