"""Drawers and sliding doors."""

from __future__ import annotations

import numpy as np

from ..contract import Joint, Mesh, Prop
from ..geometry.rigid import X, Y, Z
from .assembly import jointed, on_table
from .doors import GAP
from .handles import handle, mounted
from .settings import Settings
from .shapes import Span, around, box, carcass, feet, inset, middle, tray

WALL = 0.016


def _drawers(settings: Settings, x: Span, y: Span, levels: np.ndarray, moving: int) -> Prop:
    """A stack of drawers between the heights `levels`, of which one moves."""
    pull = handle(settings, min(settings.number("handle_length", 0.11, 0.24), 0.7 * np.ptp(x)))
    sunk = settings.chance("sunk", 0.4)
    base: list[Mesh] = [
        feet(x, y, levels[0], 0.03),
        box(inset(x, -0.01), y, (levels[-1], levels[-1] + 0.014)),
    ]
    part: list[Mesh] = []
    for index in range(len(levels) - 1):
        z = levels[index], levels[index + 1]
        hole = inset(x, WALL + GAP), inset(z, WALL + GAP)
        face = y[0] if sunk else y[0] - WALL
        wide, tall = hole if sunk else (inset(x, GAP), inset(z, GAP))
        base.append(carcass(x, y, z, WALL))
        (part if index == moving else base).extend(
            [
                box(wide, (face, face + WALL), tall),
                tray(hole[0], (face + WALL, y[1] - WALL - GAP), (hole[1][0], hole[1][1] - 0.012), 0.008),
                mounted(pull, (0, face, middle(z)), -Y, X),
            ]
        )
    travel = float(np.ptp(y)) * settings.number("opens", 0.5, 0.65)
    return jointed(settings, base, part, Joint("slide", -Y, np.zeros(3), 0.0, travel), ajar=0.2)


def small_drawer(settings: Settings) -> Prop:
    x, y = around(0, settings.size("width", 0.2, 0.42)), around(0, settings.size("depth", 0.2, 0.36))
    count = 2 if settings.chance("stacked", 0.4) else 1
    levels = 0.015 + settings.size("height", 0.1, 0.17) * np.arange(count + 1)
    return on_table(settings, _drawers(settings, x, y, levels, count - 1), 0.1)


def floor_drawer(settings: Settings) -> Prop:
    x, y = around(0, settings.size("width", 0.4, 0.9)), around(0, settings.size("depth", 0.36, 0.55))
    height = settings.size("height", 0.65, 1.2)
    count = round(height / settings.number("pitch", 0.2, 0.26))
    from_top = int(settings.pick("from_top", ("0", "0", "1")))
    return _drawers(settings, x, y, np.linspace(0.08, height, count + 1), count - 1 - from_top)


def sliding_door(settings: Settings) -> Prop:
    standing = settings.chance("standing", 0.35)
    width, depth = settings.size("width", 0.6, 1.1), settings.size("depth", 0.28, 0.45)
    tall = settings.size("height", *((0.85, 1.9) if standing else (0.34, 0.6)))
    x, y, z = around(0, width), around(0, depth), (0.08 if standing else 0.02, tall)
    side = -1 if settings.pick("side", ("left", "right")) == "left" else 1
    leaf, high = width / 2 - WALL + 0.01, inset(z, WALL + GAP)
    centre = side * (width / 2 - WALL - leaf / 2)
    base = [
        carcass(x, y, z, WALL),
        feet(x, y, z[0], 0.035),
        box(around(-centre, leaf), around(y[0] + 0.036, WALL), high),
    ]
    face = y[0] + 0.008
    height = np.clip(1.05, *inset(z, 0.15)) if standing else middle(z)
    at = centre + side * (leaf / 2 - 0.06), face, height
    pull = handle(settings, settings.number("handle_length", 0.11, 0.2), ("bar", "d_handle", "knob"))
    door = [box(around(centre, leaf), (face, face + WALL), high), mounted(pull, at, -Y, Z)]
    travel = (width - 2 * WALL - leaf) * settings.number("opens", 0.75, 0.9)
    prop = jointed(settings, base, door, Joint("slide", -side * X, np.zeros(3), 0.0, travel), ajar=0.2)
    return prop if standing else on_table(settings, prop, 0.1)
