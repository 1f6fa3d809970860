"""Cuts a recorded motion of a prop into the pipeline's steps."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from ....coda_core.contract import MODEL_FPS, Action, Prop, Step, Track
from ....coda_core.diffusion.object_features import JOINT, SHIFT, TURN, Move
from ....coda_core.geometry.rigid import joint_values, transform
from ....coda_core.numerics.curves import runs
from ..curves import smooth
from .handling import Handling

LEAST = {"hinge": 0.15, "slide": 0.02, "rise": 0.04}  # radians or metres that make a step
HESITATION, EASING = 10, 3  # frames: a stop that does not end a stroke, and the rest kept at each end
SHORTEST, LONGEST, LONGEST_PAUSE = 8, 600, 45  # frames
STEADY_SHIFT, STEADY_TURN = 0.06, 0.35  # how far a carried prop may stray
MOST_TURN = 2.8  # radians; rotation vectors jump at a half turn


@dataclass(frozen=True)
class Cut:
    action: Action
    first: int
    last: int  # inclusive
    on_part: bool


def states_of(prop: Prop, track: Track) -> np.ndarray:
    """States (T, 7): the inverse of the object motion stage's `track_of`."""
    centre = (prop.base.vertices.min(0) + prop.base.vertices.max(0)) / 2
    states = np.zeros((len(track.base), 7))
    states[:, SHIFT] = transform(track.base, centre[None])[:, 0] - centre
    states[:, TURN] = Rotation.from_matrix(track.base[:, :3, :3]).as_rotvec()
    if prop.joint is not None:
        states[:, JOINT] = joint_values(prop.joint, np.linalg.inv(track.base) @ track.part)
    return states


def cut_steps(handling: Handling, states: np.ndarray) -> list[Cut]:
    """In order of time. A `use` overlaps the two steps that it is made of."""
    held, joint = handling.holding.any((1, 2)), handling.prop.joint
    cuts = _lifting(states, held)
    if joint is None:
        cuts += _uses(cuts, states)
    else:
        swings = [Cut("open", *ends, True) for ends in _strokes(states[:, JOINT], LEAST[joint.kind])]
        swings += [Cut("close", *ends, True) for ends in _strokes(-states[:, JOINT], LEAST[joint.kind])]
        swings.sort(key=lambda cut: cut.first)
        cuts += swings + [
            Cut("use", a.first, b.last, True) for a, b in pairwise(swings) if _undoes(a, b, states)
        ]
    usable = [
        cut
        for cut in cuts
        if SHORTEST <= cut.last - cut.first <= LONGEST and held[cut.first : cut.last + 1].mean() > 0.5
        if cut.on_part or _turned(states[cut.first : cut.last + 1]).max() < MOST_TURN
    ]
    return sorted(usable, key=lambda cut: cut.first)


def move_of(cut: Cut, handling: Handling, states: np.ndarray) -> tuple[Move, np.ndarray]:
    """The step with the goal that the pipeline would set, and states in which only its own solid moves."""
    path, is_joint = states[cut.first : cut.last + 1], np.arange(7) == JOINT
    path = np.where(is_joint if cut.on_part else ~is_joint, path, path[0])
    goal = path[0 if cut.action == "carry" else -1].copy()
    if cut.action == "use":
        goal = path[np.argmax(path[:, JOINT if cut.on_part else 2])].copy()
        goal[TURN] = path[0, TURN]
    jointed = handling.prop.joint is not None
    return Move(Step(cut.action), len(path), handling.facing, path[0], goal, jointed), path


def _strokes(values: np.ndarray, least: float) -> list[tuple[int, int]]:
    """The first and last frame of each rise of `values` (T,) by `least` or more."""
    speeds, strokes = np.gradient(smooth(values, 2)) * MODEL_FPS, []
    for first, last in runs(speeds > least / 2, HESITATION):
        first, last = max(first - EASING, 0), min(last + EASING, len(values) - 1)
        if values[last] - values[first] >= least:
            strokes.append((first, last))
    return strokes


def _lifting(states: np.ndarray, held: np.ndarray) -> list[Cut]:
    height, least = states[:, 2], LEAST["rise"]
    cuts = [Cut("lift", *ends, False) for ends in _strokes(height, least)]
    for first, last in _strokes(-height, least):
        if abs(height[last]) < least or not held[last : last + LONGEST_PAUSE].all():  # it lands
            cuts.append(Cut("put_down", first, last, False))
    aloft = held & (height > least)
    for cut in cuts:
        aloft[cut.first + EASING : cut.last - EASING] = False
    return cuts + _carrying(states, aloft)


def _carrying(states: np.ndarray, aloft: np.ndarray) -> list[Cut]:
    """The stretches of a second or more in which the prop is held steady."""
    cuts: list[Cut] = []
    for first, last in runs(aloft):
        while first + MODEL_FPS <= last:
            ahead = states[first : min(last, first + LONGEST) + 1]
            strays = np.linalg.norm((ahead - ahead[0])[:, SHIFT], axis=1) > STEADY_SHIFT
            steady = int(np.argmax(np.r_[strays | (_turned(ahead) > STEADY_TURN), True]))
            if steady > MODEL_FPS:
                cuts.append(Cut("carry", first, first + steady - 1, False))
            first += steady
    return cuts


def _uses(cuts: list[Cut], states: np.ndarray) -> list[Cut]:
    """From each lift off the support to the putting down that brings the prop back near there."""
    uses, lift = [], None
    for cut in sorted(cuts, key=lambda cut: cut.first):
        if cut.action == "lift" and lift is None:
            lift = cut
        elif cut.action == "put_down" and lift is not None:
            away = np.linalg.norm((states[lift.first : cut.last + 1] - states[lift.first])[:, SHIFT], axis=1)
            if away[-1] < 0.4 * away.max():
                uses.append(Cut("use", lift.first, cut.last, False))
            lift = None
    return uses


def _undoes(first: Cut, second: Cut, states: np.ndarray) -> bool:
    start, top, end = states[[first.first, first.last, second.last], JOINT]
    soon = second.first - first.last <= LONGEST_PAUSE
    return (
        (first.action, second.action) == ("open", "close")
        and soon
        and abs(end - start) < 0.25 * (top - start)
    )


def _turned(states: np.ndarray) -> np.ndarray:
    """Radians (N,) since the first of `states`."""
    turns = Rotation.from_rotvec(states[:, TURN])
    return (turns * turns[0].inv()).magnitude()
