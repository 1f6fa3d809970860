"""Strokes of captured hands, from rest to rest, which lend the object model their timing and arcs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import MODEL_FPS
from ....coda_core.diffusion.object_features import SHIFT, Move
from ....coda_core.geometry.rigid import Y, turn_about, yaw
from ....coda_core.numerics.curves import interpolate, resample
from ....coda_core.stages.progress import covered
from ..body.capture import read_capture
from ..body.posing import bone
from ..body.sources import group_of
from ..curves import smooth
from ..datasets.bvh_index import everyday_clips, labels
from .arms import tracked_arms

POINTS = 48
SHORTEST, CROOKEDEST = 0.1, 1.4  # metres between a stroke's ends, and its path's length over that
AT_REST = 0.06, 0.16  # of its peak speed: where a stroke is cut, and the most at a halt between two
STANDING = 0.35  # metres that the hips may travel meanwhile
HELD_OUT_EVERY = 5  # people
NEAREST = 12  # strokes among which one is drawn
TAKEN = ("lift", "put_down", "open", "close", "tilt")  # no capture shows the others


class HandStroke(NamedTuple):
    path: np.ndarray  # (POINTS, 3) at even times, in metres from its start, ending over the X axis
    seconds: float

    @property
    def progress(self) -> np.ndarray:
        gone = np.r_[0, np.linalg.norm(np.diff(self.path, axis=0), axis=1).cumsum()]
        return gone / gone[-1]


def captured_strokes(data: Path, held_out: bool = False) -> list[HandStroke]:
    """From the folders `arms` and `body` of `data`, either of which may be missing."""
    found = [*_at_table(data / "arms"), *_standing(data / "body")]
    people = sorted({person for person, _ in found})
    unseen = set(people[HELD_OUT_EVERY - 1 :: HELD_OUT_EVERY])
    return [stroke for person, stroke in found if (person in unseen) == held_out]


def _at_table(folder: Path) -> Iterator[tuple[str, HandStroke]]:
    for person, hand in tracked_arms(folder):
        yield from ((person, stroke) for stroke in strokes_of(hand, 0 * hand))


def _standing(folder: Path) -> Iterator[tuple[str, HandStroke]]:
    rows = labels(folder)
    for actor, paths in everyday_clips(folder).items() if rows else ():
        for path in (path for path in paths if group_of(rows[path]) in ("reach", "carry")):
            places = read_capture(path).places
            scale = (
                bone("hip", "knee") / np.linalg.norm(places["left_knee"] - places["left_hip"], axis=1).mean()
            )
            for side in SIDES:
                wrist = scale * places[f"{side}_wrist"]
                yield from ((actor, stroke) for stroke in strokes_of(wrist, scale * places["pelvis"]))


def strokes_of(hand: np.ndarray, hips: np.ndarray) -> Iterator[HandStroke]:
    """Each plain stroke in a hand's path (T, 3) at 30 fps."""
    hand = smooth(hand, 1)
    speed = np.linalg.norm(np.gradient(hand, axis=0), axis=1)
    halts = [0, *find_peaks(-speed, prominence=0.12 / MODEL_FPS)[0], len(hand) - 1]
    for begins, ends in itertools.pairwise(halts):
        peak = begins + speed[begins : ends + 1].argmax()
        if not speed[peak] * AT_REST[1] > max(speed[begins], speed[ends]):
            continue
        slow = np.flatnonzero(speed < AT_REST[0] * speed[peak])
        first, last = slow[slow < peak].max(initial=begins), slow[slow > peak].min(initial=ends)
        chord, length = hand[last] - hand[first], speed[first:last].sum()
        walked = np.linalg.norm((hips[last] - hips[first])[:2])
        if np.linalg.norm(chord) > max(SHORTEST, length / CROOKEDEST) and walked < STANDING:
            path = resample(hand[first : last + 1], np.linspace(0, last - first, POINTS)) - hand[first]
            yield HandStroke(path @ yaw(np.arctan2(chord[1], chord[0])), (last - first) / MODEL_FPS)


def _slope(chords: np.ndarray) -> np.ndarray:
    return np.arctan2(chords[..., 2], np.linalg.norm(chords[..., :2], axis=-1))


class Hands:
    """Does a scripted move again, as a captured stroke of like length, slope and duration did."""

    def __init__(self, strokes: Sequence[HandStroke]) -> None:
        self.strokes, chords = strokes, np.array([stroke.path[-1] for stroke in strokes]).reshape(-1, 3)
        seconds = [stroke.seconds for stroke in strokes]
        self.traits = np.c_[np.log(seconds), np.log(np.linalg.norm(chords, axis=1)), _slope(chords)]

    def redo(self, move: Move, scripted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Features like `scripted` (N, 7)."""
        if not self.strokes or move.step.action not in TAKEN:
            return scripted
        chord, travels = scripted[-1, SHIFT], move.step.action in ("lift", "put_down")
        wanted = np.log(move.frames / MODEL_FPS), np.log(move.travel), _slope(chord)
        apart = np.square((self.traits - wanted) * [0.7, 0.7 * travels, 3 * travels]).sum(1)
        stroke = self.strokes[rng.choice(np.argsort(apart)[:NEAREST])]
        clock = np.linspace(0, POINTS - 1, len(scripted))
        progress = np.interp(clock, np.arange(POINTS), stroke.progress)
        features = interpolate(progress, covered(move, scripted), scripted)
        if travels and not move.shelved:  # a shelf's boards decide the way out of it
            aimed = yaw(np.arctan2(chord[1], chord[0])) @ turn_about(
                Y, _slope(stroke.path[-1]) - _slope(chord)
            )
            path = resample(stroke.path, clock) * [1, rng.choice([-1, 1]), 1]
            features[:, SHIFT] = path @ aimed.T * np.linalg.norm(chord) / np.linalg.norm(stroke.path[-1])
        return features
