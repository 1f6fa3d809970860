"""Grips for the synthetic corpus, from the same fitter that serves real props."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...coda_core.body.arm import handedness
from ...coda_core.body.hand import hand_model
from ...coda_core.contract import Prop, Track
from ...coda_core.geometry.rigid import compose, transform, yaw
from ...coda_core.geometry.scenery import FINGERS, Scenery, frames_of
from ...coda_core.grip.retreat import find_retreat
from ...coda_core.grip.search import QUICK, find_grips, pair_up
from ...coda_core.grip.task import Contact, Grip, GripTask

WORST_COST = 3.2


@dataclass(frozen=True)
class Demonstration:
    """One hand's hold, in the frame of the standing prop."""

    side: str
    wrist: np.ndarray  # (4, 4)
    tips: np.ndarray  # (5, 3)
    touching: np.ndarray  # (5,) bool
    rotations: np.ndarray  # (15, 3, 3)
    retreat: np.ndarray  # (3,) unit


def _demonstration(task: GripTask, grip: Grip) -> Demonstration:
    model, middle = hand_model(grip.side), (task.span.low + task.span.high) / 2
    turn, place, angles = (value[0] for value in grip.at(np.array([middle])))
    wrist = compose((turn * handedness(grip.side)).double().numpy(), place.double().numpy())
    rotations = model.rotations(angles)
    tips = transform(wrist, model.posed(rotations)[2].numpy())
    first = frames_of(task.track, [0])
    way = find_retreat(
        task.scenery, task.model, grip, first, task.values[0], yaw(task.facing)[:, 1]
    ).direction.numpy()
    touching = task.solid(tips, *FINGERS)[0] < 0.012
    return Demonstration(
        grip.side, wrist, tips, touching, rotations.numpy(), way @ getattr(first, grip.target)[0, :3, :3]
    )


def demonstrate(
    prop: Prop,
    track: Track,
    facing: float,
    target: str,
    sides: tuple[str, ...],
    rng: np.random.Generator,
    contact: Contact = "grasp",
    square: int | None = None,
) -> list[Demonstration]:
    """A hold of `target` by every hand in `sides`, or none when no good one is found.

    With `square`, a frame, the person keeps the heading `facing` and is square to the solid then.
    """
    task = GripTask(Scenery(prop), target, track, facing, paired=len(sides) == 2, contact=contact)
    if square is not None:
        task = replace(task, square=square, turning=np.full(len(track.base), facing))
    grips = find_grips(task, sides, QUICK, rng)
    best = pair_up(grips)[0] if task.paired else grips[:1]
    return [_demonstration(task, grip) for grip in best] if max(g.cost for g in best) < WORST_COST else []
