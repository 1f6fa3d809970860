"""When each solid must be held, and by which hands."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Hand, Problem, Step, Track
from ..errors import CodaError
from ..geometry.rigid import transform
from ..geometry.scenery import HANDS, Scenery
from ..geometry.tracks import moving_frames
from ..grip.grip import Grip
from ..numerics.curves import runs
from ..script.timeline import Segment
from ..script.weight import prop_kilograms, tightest_sides

GRIP_LEAD = 4  # frames for which the hand is closed before the motion starts and after it ends
KEEP_HOLDING = 45  # a hand stays through a pause of up to this many frames
CHANGE_FRAMES, PASS_FRAMES = 28, 24  # for a hand to go from the base to the part, and round the base
IN_TURN, HAND_WIDTH = (36, 60), 0.12  # frames in which two hands can change grip one after the other
CREEPING = 6  # a motion is held until it is this many times slower than one that counts
WIDEST_LOAD, BULKIEST_LOAD = 0.95, 0.3  # metres, and cubic metres of bounds


@dataclass(frozen=True)
class Hold:
    target: str
    first: int
    last: int
    hand: Hand
    may_pair: bool = False  # the other hand may help with a load
    grips: tuple[Grip, ...] = ()
    sunk: bool = False  # the thing lies among walls, so the hand comes and goes from above
    kilograms: float = 0.0  # that its hands bear

    @property
    def frames(self) -> slice:
        return slice(self.first, self.last + 1)

    def overlaps(self, other: Hold) -> bool:
        return self is not other and self.first <= other.last and other.first <= self.last


def _aloft(scenery: Scenery, track: Track, moving: np.ndarray) -> np.ndarray:
    """(T,) whether the base, once moved, rests on nothing."""
    vertices = scenery.prop.base.vertices
    aloft = np.zeros(len(moving), bool)
    for first, last in runs(~moving):
        if first:
            points = transform(track.base[last], vertices[:: 1 + len(vertices) // 3000])
            room = scenery.terrain.above(points).min()
            if "obstacles" in scenery.fields:
                room = min(room, scenery.fields["obstacles"](points, *HANDS)[0].min())
            unmoved = np.abs(track.base[last] - track.base[0]).max() < 0.01
            aloft[first : last + 1] = room > 0.015 and not unmoved
    return aloft


def find_holds(
    scenery: Scenery, track: Track, segments: list[Segment], steps: tuple[Step, ...]
) -> list[Hold]:
    """Holds in order of time. `segments` is empty when the track is the animator's own."""
    holds, frames = [], len(track.base)
    for target in (name for name in ("base", "part") if name in scenery.fields):
        held = moving_frames(scenery, track, target)
        for first, last in runs(moving_frames(scenery, track, target, CREEPING * MODEL_FPS)):
            held[first : last + 1] = held[first : last + 1].any()
        own = [s for s in segments if s.target == target]
        for segment in own:
            held[segment.first : segment.last + 1] = True
        if target == "base":
            held |= _aloft(scenery, track, held)
        asked = [
            s.hand
            for s in steps
            if (s.action in ("open", "close")) == (target == "part") or s.action == "use"
        ]
        for first, last in runs(held, KEEP_HOLDING):
            hands = [(s.first, s.step.hand) for s in own if first <= s.first <= last]
            hands = [(at, hand) for at, hand in hands or [(first, h) for h in asked[:1]] if hand != "auto"]
            hold = Hold(
                target,
                max(0, first - GRIP_LEAD),
                min(frames - 1, last + GRIP_LEAD),
                hands[0][1] if hands else "auto",
            )
            for at, hand in hands[1:]:
                if hand != hold.hand:
                    # A part stays put between hands, but a lifted prop must be passed over.
                    ended = max(s.last for s in own if s.last <= at)
                    holds.append(replace(hold, last=ended + GRIP_LEAD if target == "part" else at))
                    hold = replace(hold, first=at - 2 * GRIP_LEAD, hand=hand)
            holds.append(hold)
    if not holds:
        raise CodaError("The prop does not move in this clip; give it keys that move it, or type a prompt.")
    holds = [replace(hold, may_pair=(hold.target, hold.hand) == ("base", "auto")) for hold in holds]
    kilograms = prop_kilograms(scenery.prop, steps)
    holds = [replace(h, kilograms=kilograms * (h.target == "base")) for h in _share_hands(holds, frames)]
    return sorted(holds, key=lambda hold: hold.first)


def _share_hands(holds: list[Hold], frames: int) -> list[Hold]:
    """To work the part of a lifted prop, one hand lifts it onto the other, and later takes it back."""
    shared = list(holds)
    for base in (hold for hold in holds if hold.target == "base"):
        parts = [hold for hold in holds if hold.target == "part" and hold.overlaps(base)]
        if not parts:
            continue
        named = base.hand in SIDES and base.hand != parts[0].hand
        left_bears = base.hand == "left" if named else parts[0].hand != "left"
        bearer: Hand = "left" if left_bears else "right"
        worker: Hand = "right" if left_bears else "left"
        first, last = parts[0].first - CHANGE_FRAMES, parts[-1].last + CHANGE_FRAMES
        lifts = not named and first > base.first + PASS_FRAMES
        lowers = not named and base.last < frames - 1 and last < base.last - PASS_FRAMES
        shared = [hold for hold in shared if all(hold is not old for old in (base, *parts))]
        shared += [replace(part, hand=worker) for part in parts]
        shared.append(
            Hold(
                "base",
                first - GRIP_LEAD if lifts else base.first,
                last + GRIP_LEAD if lowers else base.last,
                bearer,
            )
        )
        if lifts:
            shared.append(replace(base, last=first, hand=worker, may_pair=True))
        if lowers:
            shared.append(replace(base, first=last, hand=worker, may_pair=True))
    return shared


def _hand_by_hand(holds: list[Hold]) -> list[list[Hold]]:
    """Each hold as one for each hand. Two hands that take a new grip on the same thing do so in turn."""
    split = [[replace(hold, grips=(grip,)) for grip in hold.grips] for hold in holds]
    for old, new in itertools.pairwise(split):
        gap = new[0].first - old[0].last
        if len(old) == len(new) == 2 and old[0].target == new[0].target and IN_TURN[0] <= gap <= IN_TURN[1]:
            room = [float((new[i].grips[0].centre - old[1 - i].grips[0].centre).norm()) for i in (0, 1)]
            if max(room) > HAND_WIDTH:
                leads, middle = int(np.argmax(room)), old[0].last + gap // 2
                new[leads] = replace(new[leads], first=middle)
                old[1 - leads] = replace(old[1 - leads], last=middle)
    return split


def free_hands(holds: list[Hold]) -> list[Hold]:
    """One hold to a hand, each cut short where that hand is needed for another."""
    single = [(hold, len(hands) > 1) for hands in _hand_by_hand(holds) for hold in hands]
    freed = []
    for hold, paired in single:
        for other, _ in single:
            if paired and other.grips[0].side == hold.grips[0].side and other.overlaps(hold):
                if other.first > hold.first:
                    hold = replace(hold, last=max(hold.first, other.first - PASS_FRAMES))
                else:
                    hold = replace(hold, first=min(hold.last, other.last + PASS_FRAMES))
        freed.append(hold)
    return freed


def work_points(track: Track, carrier: np.ndarray, holds: list[Hold]) -> np.ndarray:
    """(T, 3) where the hands act; NaN where they rest or merely carry the prop along."""
    points = np.full((len(carrier), 3), np.nan)
    walking = np.r_[np.abs(np.diff(carrier, axis=0)).max((1, 2)) > 1e-5, False]
    for hold in sorted(holds, key=lambda hold: hold.target == "part"):
        centre = np.mean([grip.centre.numpy() for grip in hold.grips], 0)
        frames = np.arange(hold.first, hold.last + 1)
        frames = frames[(hold.target == "part") | ~walking[frames] | (frames == hold.first)]
        if hold.target == "base" and hold.last == len(carrier) - 1:  # the eyes leave what is kept in hand
            rises = np.abs(np.gradient(track.base[:, 2, 3]))[frames] > 1e-4
            frames = frames[: max(1, round(0.6 * np.flatnonzero(rises).max(initial=0)))]
        points[frames] = transform(getattr(track, hold.target)[frames], centre[None])[:, 0]
    return points


def loads_of(holds: list[Hold], frames: int) -> np.ndarray:
    """(T, 2) kg in each hand."""
    loads = np.zeros((frames, 2))
    for hold in holds:
        for grip in hold.grips:
            loads[hold.frames, SIDES.index(grip.side)] = hold.kilograms / len(hold.grips)
    return gaussian_filter1d(loads, GRIP_LEAD, axis=0, mode="nearest")


def too_big(vertices: np.ndarray) -> bool:
    """To hold, by its tightest upright box."""
    sides = tightest_sides(vertices)
    return bool(sides[1] > WIDEST_LOAD or sides.prod() > BULKIEST_LOAD)


def hold_problems(scenery: Scenery, holds: list[Hold]) -> list[Problem]:
    """What no grip or stance can mend, in frames at MODEL_FPS."""
    if not too_big(scenery.prop.base.vertices):
        return []
    message = "The prop is too big to hold; scale it down, or work only its moving part."
    return [Problem(message, hold.first, hold.last) for hold in holds if hold.target == "base"]
