"""Rows that differ only after the grips are found search for them once, and each is charged the time."""

from __future__ import annotations

import time
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from torch import Tensor

from ...coda_core.geometry.distance import DistanceField
from ...coda_core.planning.holds import Hold
from ...coda_core.planning.stance import StancePlanner
from ...coda_core.solver.solve import Solve
from ...coda_core.stages.effort import Settings
from ...coda_core.stages.grip_choice import Options

Found = tuple[list[Options], np.ndarray | None]


def clocks() -> np.ndarray:
    """(2,) seconds on the wall, and of this process on the CPU."""
    return np.array([time.perf_counter(), time.process_time()])


@dataclass(frozen=True)
class Search:
    """What a search found and took, and all that it changed in its solve."""

    found: Found
    seconds: np.ndarray  # as `clocks` gives them
    rng: np.random.Generator
    generator: Tensor
    fields: dict[str, DistanceField]


class SharedGrips:
    """A `solver` for the pipeline, for one request and one pack. A row gets the clip that it would alone."""

    def __init__(self) -> None:
        self.searches: dict[Settings, Search] = {}
        self.owed = np.zeros(2)  # what the latest solve would have taken more, with no sharing

    def __call__(self, *arguments: Any) -> Solve:
        solve, self.owed = _SharingSolve(*arguments), np.zeros(2)
        solve.shared = self
        return solve


class _SharingSolve(Solve):
    shared: SharedGrips

    def find_grips(self, planner: StancePlanner, holds: list[Hold]) -> Found:
        # Only the switches that are known to act later are left out of the key.
        key, began = replace(self.settings, body_prior=True, noise_steps=0, polish_steps=0), clocks()
        if (search := self.shared.searches.get(key)) is None:
            found = super().find_grips(planner, holds)
            seconds, fields = clocks() - began, _copied(self.scenery.fields)
            search = Search(deepcopy(found), seconds, deepcopy(self.rng), self.generator.get_state(), fields)
            self.shared.searches[key] = search
        else:
            found, self.rng = deepcopy((search.found, search.rng))
            self.generator.set_state(search.generator)
            self.scenery.fields.update(_copied(search.fields))
        self.shared.owed = self.shared.owed + search.seconds - (clocks() - began)
        return found


def _copied(fields: dict[str, DistanceField]) -> dict[str, DistanceField]:
    """With the distances that they remember so far, which spare the later stages time."""
    twins = {name: copy(field) for name, field in fields.items()}
    for twin in twins.values():
        twin._table = deepcopy(twin._table)
    return twins
