"""The captured stretches, each with its share of the training and what its hands carry."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....coda_core.errors import CodaError
from ..datasets.bvh_index import chosen_clips, labels
from .capture import read_capture
from .retarget import retarget_each
from .sketch import Sketch

# Of the training. A third of the capture is chores, which a shot needs least.
SHARES = {"walk": 0.42, "carry": 0.09, "reach": 0.25, "chore": 0.1, "idle": 0.14}
# By the index's kind, or else its category. Any other clip is a chore.
GROUPS = {
    **dict.fromkeys(("walk_turn", "step_turn"), "walk"),
    **dict.fromkeys(("box_lift_carry", "carry"), "carry"),
    **dict.fromkeys(("pick_place", "reach", "lid", "door", "crouch", "bend_squat_exercise"), "reach"),
    **dict.fromkeys(("stand_gesture", "idle"), "idle"),
}
EVENING = 0.3  # an actor's frames count less by this power of their number, so that no one's style rules
POUND = 0.4536


class Source(NamedTuple):
    sketch: Sketch
    group: str = "walk"
    chance: float = 1.0
    load: float = 0.0  # kg in one hand, where the description says


def group_of(row: dict[str, str]) -> str:
    return GROUPS.get(row.get("kind") or row.get("category", "").lower(), "chore")


def captured_sources(folder: Path) -> list[Source]:
    rows, found = labels(folder), []
    for actor, paths in chosen_clips(folder).items():
        for path, stretches in zip(paths, retarget_each([read_capture(path) for path in paths]), strict=True):
            row = rows.get(path, {})
            group = group_of(row)
            pounds = re.search(r"(\d+(?:\.\d+)?) ?lb", row.get("description", ""))
            found += [
                (actor, Source(s, group, load=POUND * float(pounds[1]) if pounds else 0)) for s in stretches
            ]
    if not found:
        raise CodaError(f"{folder} holds no clean standing or walking clip; add some of 1.5 s or more.")
    frames: Counter[tuple[str, str]] = Counter()
    for actor, source in found:
        frames[actor, source.group] += len(source.sketch)
    weights = np.array([len(s.sketch) / frames[actor, s.group] ** EVENING for actor, s in found])
    groups = np.array([source.group for _, source in found])
    return [
        source._replace(chance=SHARES[source.group] * weight / weights[groups == source.group].sum())
        for (_, source), weight in zip(found, weights, strict=True)
    ]
