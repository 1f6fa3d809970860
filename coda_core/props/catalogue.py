"""Props by seed or by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..contract import Prop
from ..geometry.rigid import compose, moved, prop_moved, yaw
from . import doors, lids, slides, vessels
from .assembly import TABLE_MARGIN
from .settings import Settings, Split

BUILDERS: dict[str, Callable[[Settings], Prop]] = {
    "box": lids.lidded_box,
    "chest": lids.chest,
    "laptop": lids.laptop,
    "microwave": doors.microwave,
    "fridge": doors.fridge,
    "cabinet": doors.cabinet,
    "oven": doors.oven,
    "door": doors.room_door,
    "drawer": slides.small_drawer,
    "floor_drawer": slides.floor_drawer,
    "sliding_door": slides.sliding_door,
    "mug": vessels.mug,
    "bottle": vessels.bottle,
    "kettle": vessels.kettle,
    "pot": vessels.pot,
    "carton": vessels.carton,
    "toolbox": vessels.toolbox,
}
KINDS = tuple(BUILDERS)

_COUNTER = {"table_height": 0.88, "setback": 0.06}
_EXAMPLES: dict[str, dict[str, float | str]] = {
    "cabinet": {**_COUNTER, "width": 0.4, "depth": 0.3, "height": 0.5, "framed": 1, "handle_length": 0.18},
    "chest": {"width": 0.72, "depth": 0.42, "height": 0.46, "lid": 0.06, "handle_length": 0.3},
    "drawer": {**_COUNTER, "width": 0.36, "depth": 0.32, "height": 0.13, "stacked": 1, "handle": "d_handle"},
    "door": {"width": 0.84, "height": 2.03, "framed": 1, "handle_radius": 0.01, "finger_room": 0.045},
    "kettle": {**_COUNTER, "radius": 0.09, "height": 0.13, "handle": "loop", "handle_turn": 0},
    "laptop": {**_COUNTER, "width": 0.35, "height": 0.022, "overhang": 0.014},
}
EXAMPLES = tuple(_EXAMPLES)


@dataclass(frozen=True)
class MadeProp:
    prop: Prop  # with its true joint; its obstacles are its table, or None on the floor
    kind: str
    facing: float  # heading about Z of a person who faces its front; heading 0 faces -Y


def make_prop(seed: int, split: Split = "train", kind: str | None = None) -> MadeProp:
    """A prop with its front toward -Y. "held_out" has main sizes and handles that "train" never has."""
    if split not in ("train", "held_out"):
        raise ValueError(f"There is no split {split!r}; choose train or held_out.")
    if kind is not None and kind not in KINDS:
        raise ValueError(f"There is no kind of prop {kind!r}; choose from {', '.join(KINDS)}.")
    rng = np.random.default_rng([seed, split == "held_out"])
    drawn = KINDS[rng.integers(len(KINDS))]  # drawn either way, so that naming it gives the same prop
    kind = kind or drawn
    return MadeProp(BUILDERS[kind](Settings(rng, split)), kind, np.pi)


def example_prop(name: str) -> MadeProp:
    """One of `EXAMPLES`, shut, with its front toward -Y."""
    if name not in _EXAMPLES:
        raise ValueError(f"There is no example {name!r}; choose from {', '.join(EXAMPLES)}.")
    return MadeProp(BUILDERS[name](Settings(fixed=_EXAMPLES[name])), name, np.pi)


def placed(made: MadeProp, rng: np.random.Generator) -> MadeProp:
    """The prop shifted a little on its table, and both turned about Z at random."""
    angle = float(rng.uniform(-np.pi, np.pi))
    shift = np.append(rng.uniform(-1, 1, 2) * 0.75 * TABLE_MARGIN, 0)
    turn, table = yaw(angle), made.prop.obstacles
    prop = prop_moved(made.prop, compose(turn, turn @ shift))
    prop = replace(prop, obstacles=table and moved(table, compose(turn, np.zeros(3))))
    return MadeProp(prop, made.kind, (made.facing + angle) % (2 * np.pi))
