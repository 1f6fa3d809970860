"""Locks each foot where a sampled body plants it: flat on the floor, rolling over heel and ball, no slide."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d

from ..body.figure import both
from ..body.skin import Skin
from ..contract import MODEL_FPS
from ..geometry.rigid import X, apply, turn_about, yaw
from ..numerics.curves import ease, interpolate, runs

HEEL, TOES = 0.045, 0.08  # behind the ankle and ahead of the ball, at least
SOLE, ROUNDING = 0.03, 0.015  # metres up to which skin is sole, and of the heel that it does not roll on
BRIEFEST, SLIGHTEST = 4, 0.035  # frames of a stance or a swing, and metres of a step
BOTH_DOWN, SOONER = 3, 1  # frames from one foot's landing to the other's lifting, and that it may land early
FLAT = 0.05, 0.25  # radians of pitch below which a planted foot lies flat, and above which it rolls as drawn
PIVOT = 0.15, 0.7  # and the same for its turn about the ball
CLEARANCE, SCUFFING = 0.016, 0.2  # metres over the floor of a foot that goes faster than these m/s
HEEL_OFF = 1.5  # frames by which a heel begins to rise before the roll that was drawn
JOINING = 8  # frames in which a sampled foot comes to meet a known one


@dataclass(frozen=True)
class Feet:
    ankles: np.ndarray  # (T, 2, 3)
    turns: np.ndarray  # (T, 2, 3, 3) in the world
    toe_bends: np.ndarray  # (T, 2) radians that keep the toes on the floor
    planted: np.ndarray  # (T, 2) bool
    spots: np.ndarray  # (T, 2, 3) x, y and heading of the foot laid flat


class Kept(NamedTuple):
    """Feet that are already settled in some frames, by a start pose or by an earlier take."""

    feet: Feet
    frames: np.ndarray  # (T,) bool


def standing_on(skin: Skin, prints: np.ndarray, frames: int) -> Feet:
    """Flat on `prints` (2, 3), each an ankle's x and y and its foot's heading."""
    spots = np.tile(prints, (frames, 1, 1))
    ankles = spots * [1, 1, 0] + skin.joints[both("ankle")] * [0, 0, 1]
    return Feet(ankles, yaw(spots[..., 2]), np.zeros((frames, 2)), np.ones((frames, 2), bool), spots)


def _angles(turns: np.ndarray) -> np.ndarray:
    """(T, 2, 2) each foot's unwrapped heading, and its pitch, which is positive with the heel up."""
    heading = np.unwrap(np.arctan2(turns[..., 1, 0], turns[..., 0, 0]), axis=0)
    return np.stack([heading, np.arctan2(turns[..., 2, 1], turns[..., 2, 2])], -1)


def _ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return ease((np.abs(values) - low) / (high - low))


class _Sole:
    def __init__(self, skin: Skin, foot: int) -> None:
        ankle, self.ball = (skin.joints[both(name)[foot]] for name in ("ankle", "foot"))
        low = skin.vertices[skin.vertices[:, 2] < SOLE, 1]
        self.heel = max(HEEL, low.max(initial=ankle[1]) - ankle[1] - ROUNDING)
        self.toes = max(TOES, self.ball[1] - low.min(initial=self.ball[1]))
        self.ankle, self.ball = ankle - self.ball * [1, 1, 0], self.ball * [0, 0, 1]

    def ankle_over(self, heading: np.ndarray, pitch: np.ndarray) -> np.ndarray:
        """(T, 3) of a foot on the floor, from the spot that its ball covers when it is flat."""
        pivot = np.where(pitch[:, None] > 0, self.ball, self.ankle * [1, 1, 0] + [0, self.heel, 0])
        return apply(yaw(heading), pivot + apply(turn_about(X, pitch), self.ankle - pivot))


def _stances(ankles: np.ndarray, headings: np.ndarray, contacts: np.ndarray) -> np.ndarray:
    """(T, 2) bool. A foot lifts only once the other is well down, and one that goes nowhere stays down."""
    planted = (contacts > 0.5) | (contacts >= contacts[:, ::-1])
    for foot, own in enumerate(planted.T):
        for first, last in runs(own):
            inside = first > 0 and last < len(own) - 1
            own[first : last + 1] = not (
                inside and last + 1 - first < BRIEFEST and planted[first : last + 1, 1 - foot].all()
            )
        for first, last in runs(~own):
            ends = [max(first - 1, 0), min(last + 1, len(own) - 1)]
            moved = np.linalg.norm(
                np.diff(np.c_[ankles[ends, foot, :2], 0.12 * headings[ends, foot]], axis=0)
            )
            own[first : last + 1] = moved < SLIGHTEST or last + 1 - first < BRIEFEST
    for foot, own in enumerate(planted.T):
        for first, last in runs(~own):
            waits = np.flatnonzero(~planted[max(0, first - BOTH_DOWN) : first, 1 - foot])
            if len(waits) and first >= BOTH_DOWN:
                # The other foot is low already, and lands sooner too. A long wait would cut the heel's rise.
                lands, sooner = first - BOTH_DOWN + waits[-1] + 1, min(waits[-1] + 1, SOONER)
                sooner *= not planted[max(0, lands - sooner - BRIEFEST) : lands, 1 - foot].any()
                planted[lands - sooner : lands, 1 - foot] = True
                own[first : min(first + waits[-1] + 1 - sooner, last + 1 - BRIEFEST)] = True
    return planted


def plant(
    skin: Skin, ankles: np.ndarray, turns: np.ndarray, contacts: np.ndarray, kept: Kept | None = None
) -> Feet:
    """From a sample's ankles (T, 2, 3), their world turns (T, 2, 3, 3) and their contacts (T, 2) in 0..1."""
    drawn, known = np.c_[ankles, _angles(turns)], np.zeros(len(ankles), bool)
    if kept and kept.frames.any():
        known = kept.frames
        apart, nearest = distance_transform_edt(~known, return_indices=True)
        misses = np.c_[kept.feet.ankles, _angles(kept.feet.turns)] - drawn
        misses[..., 3] = np.angle(np.exp(1j * misses[..., 3]))
        drawn = drawn + misses[nearest[0]] * (1 - ease(apart / JOINING))[:, None, None]
        contacts = np.where(known[:, None], kept.feet.planted, contacts)
    planted = _stances(drawn[..., :3], drawn[..., 3], contacts)
    pair = [_planted(_Sole(skin, foot), drawn[:, foot], planted[:, foot], known) for foot in (0, 1)]
    feet = Feet(*(np.stack(parts, 1) for parts in zip(*pair, strict=True)))
    for field in fields(Feet) if kept else ():
        getattr(feet, field.name)[known] = getattr(kept and kept.feet, field.name)[known]
    return feet


def _planted(
    sole: _Sole, drawn: np.ndarray, planted: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, ...]:
    """One foot's part of `Feet`, from its ankle, heading and pitch (T, 5)."""
    ankle, heading, pitch = drawn[:, :3], drawn[:, 3], drawn[:, 4]
    settled = 1 - ease(distance_transform_edt(~known) / JOINING) if known.any() else 0.0
    pitch = pitch * np.maximum(_ramp(pitch, *FLAT), settled)
    # A heel that left the floor at once would snap the straight knee above it.
    peeling = gaussian_filter1d(pitch.clip(0), HEEL_OFF, mode="nearest")
    pitch = pitch + (peeling - pitch.clip(0)).clip(0) * (1 - settled) * (np.gradient(peeling) > 0)
    clock, fixes = np.arange(len(drawn)), np.zeros((len(drawn), 4))
    for first, last in runs(planted):
        stance = clock[first : last + 1]
        anchor = stance[known[stance]] if known[stance].any() else stance
        turn = heading[stance] - np.median(heading[anchor])
        fixes[stance, 3] = -turn * (1 - _ramp(turn, *PIVOT))
        spots = ankle[stance] - sole.ankle_over(heading[stance] + fixes[stance, 3], pitch[stance])
        # An edit that lies within one stance may find the foot on a different spot at either end.
        held = (
            interpolate(stance, anchor, spots[anchor - first])
            if anchor is not stance
            else np.median(spots, 0)
        )
        fixes[stance, :3] = held * [1, 1, 0] - spots
    if planted.any():
        fixes = interpolate(clock, clock[planted], fixes[planted])
    aloft = distance_transform_edt(~planted)
    fixes[:, 2] *= np.exp(-((aloft / 2) ** 2))
    ankle, heading = ankle + fixes[:, :3], heading + fixes[:, 3]
    # A slight blur takes the corner off each lifting and landing.
    flat = np.c_[ankle - sole.ankle_over(heading, pitch), heading, pitch]
    blurred = gaussian_filter1d(flat, 0.8, axis=0, mode="nearest")
    spot, heading, pitch = blurred[:, :3], blurred[:, 3], blurred[:, 4]
    speed = np.linalg.norm(np.gradient(spot[:, :2], axis=0), axis=1) * MODEL_FPS
    clear = gaussian_filter1d(CLEARANCE * np.tanh(speed / SCUFFING), 0.6, mode="nearest")
    spot[:, 2] = np.maximum(spot[:, 2], clear)
    toe_bends = -np.maximum(pitch - np.arcsin(np.minimum((spot[:, 2] - clear) / sole.toes, 1)), 0)
    flat = (spot + sole.ankle_over(heading, 0 * pitch))[:, :2]
    turns = yaw(heading) @ turn_about(X, pitch)
    return spot + sole.ankle_over(heading, pitch), turns, toe_bends, planted, np.c_[flat, heading]
