"""The props that are turned, pressed and slid. They are numbered apart from the catalogue's."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....coda_core.contract import Prop, Stroke
from ....coda_core.geometry.rigid import compose, merge, moved, yaw
from ....coda_core.props import MadeProp
from ....coda_core.props.catalogue import BUILDERS as CATALOGUE
from ....coda_core.props.settings import Settings, Split
from ....coda_core.props.shapes import around, box, feet, tray
from . import controls

STREAM = 2  # keeps these draws apart from those of the catalogue's prop with the same seed


def crate(settings: Settings) -> Prop:
    x, y = (around(0, settings.size(name, 0.35, 1.0)) for name in ("width", "depth"))
    z = (0, settings.size("height", 0.4, 1.2))
    return Prop(tray(x, y, z, 0.025) if settings.chance("open", 0.3) else box(x, y, z))


def chair(settings: Settings) -> Prop:
    """Mostly with its back to the actor."""
    x, y = (around(0, settings.size(name, 0.38, 0.52)) for name in ("width", "depth"))
    seat, top = settings.number("seat", 0.42, 0.5), settings.size("height", 0.78, 1.05)
    back = (y[0], y[0] + settings.number("thickness", 0.02, 0.05))
    pieces = [feet(x, y, seat - 0.03, 0.035), box(x, y, (seat - 0.03, seat))]
    pieces += [box(side, back, (seat, top)) for side in ((x[0], x[0] + 0.035), (x[1] - 0.035, x[1]))]
    pieces.append(box(x, back, (top - settings.number("rail", 0.05, 0.3), top)))
    turn = settings.number("turn", -np.pi, np.pi) * settings.chance("askew", 0.25)
    return Prop(moved(merge(pieces), compose(yaw(turn), np.zeros(3))))


def tableware(settings: Settings) -> Prop:
    return CATALOGUE[settings.pick("vessel", ("carton", "mug", "pot", "bottle", "toolbox"))](settings)


BUILDERS: dict[str, tuple[Callable[[Settings], Prop], Stroke]] = {
    "lever": (controls.lever, "turn"),
    "button": (controls.button, "press"),
    "crate": (crate, "slide"),
    "wheel": (controls.wheel, "turn"),
    "chair": (chair, "slide"),
    "knob": (controls.knob, "turn"),
    "tableware": (tableware, "slide"),
}
STROKE_OF = {kind: stroke for kind, (_, stroke) in BUILDERS.items()}


def make_stroke_prop(seed: int, split: Split = "train") -> MadeProp:
    """The kinds take turns. Its front is toward -Y, and "held_out" has sizes that "train" never has."""
    kind = list(BUILDERS)[seed % len(BUILDERS)]
    rng = np.random.default_rng([seed, split == "held_out", STREAM])
    return MadeProp(BUILDERS[kind][0](Settings(rng, split)), kind, np.pi)
