"""Props with a swinging door."""

from __future__ import annotations

import numpy as np

from ..contract import Joint, Mesh, Prop
from ..geometry.rigid import X, Y, Z
from .assembly import hinge, jointed, on_table
from .handles import HELD_OUT_PULLS, PULLS, handle, mounted
from .settings import Settings
from .shapes import Span, around, box, carcass, feet, inset, lathe, middle, tube

GAP = 0.002  # between a door and what surrounds it


def panel(settings: Settings, x: Span, y: Span, z: Span) -> list[Mesh]:
    """A plain slab, or a frame around a sunken field."""
    rail = min(0.11, 0.2 * min(np.ptp(x), np.ptp(z)))
    if not settings.chance("framed", 0.4):
        return [box(x, y, z)]
    stiles = [box(span, y, z) for span in ((x[0], x[0] + rail), (x[1] - rail, x[1]))]
    rails = [box(inset(x, rail), y, span) for span in ((z[0], z[0] + rail), (z[1] - rail, z[1]))]
    return [*stiles, *rails, box(inset(x, rail), inset(y, 0.25 * np.ptp(y)), inset(z, rail))]


def _hinge_side(settings: Settings) -> int:
    """-1 for a hinge on the left as seen from the front, 1 for the right."""
    return -1 if settings.pick("hinge", ("left", "right")) == "left" else 1


def _swinging(
    settings: Settings, side: int, x: Span, y: Span, z: Span, *, sunk: bool, styles: tuple[str, ...] = PULLS
) -> tuple[list[Mesh], Joint]:
    """A door with its handle. One that is `sunk` into its opening turns about its front corner."""
    hinged, free = x if side < 0 else x[::-1]
    tall = z[1] - z[0]
    length = min(settings.number("handle_length", 0.11, max(0.16, 0.3 * tall)), 0.8 * tall)
    lying = np.ptp(x) > 0.35 and settings.chance("lying_handle", 0.2)
    length = min(length, 0.4 * np.ptp(x)) if lying else length
    margin = 0.04 if lying else length / 2 + 0.02
    height = np.clip(
        settings.number("handle_height", 0.85, 1.15) if z[1] > 0.7 else middle(z), *inset(z, margin)
    )
    at = free + side * (0.03 + (length / 2 if lying else 0)), y[0], height
    pull = mounted(handle(settings, length, styles), at, -Y, X if lying else side * Z)
    joint = hinge(side * Z, (hinged, y[0] if sunk else y[1], middle(z)), settings.number("opens", 80, 90))
    return [*panel(settings, x, y, z), pull], joint


def microwave(settings: Settings) -> Prop:
    width, depth = settings.size("width", 0.44, 0.62), settings.size("depth", 0.3, 0.44)
    side, z = _hinge_side(settings), (0.015, settings.size("height", 0.26, 0.38))
    x, y = around(0, width), around(0, depth)
    keys = settings.number("controls", 0.09, 0.14)
    cavity, controls = around(side * keys / 2, width - keys), around(-side * (width - keys) / 2, keys)
    front = y[0] - settings.number("door", 0.02, 0.04), y[0]
    base = [carcass(cavity, y, z, 0.025), box(controls, (front[0], y[1]), z), feet(x, y, z[0], 0.03)]
    dial = lathe([(0.02, 0), (0.018, 0.012)], 12)
    base += [mounted(dial, (middle(controls), front[0], share * z[1]), -Y, X) for share in (0.3, 0.6)]
    # The gap lets the door's free edge swing past the controls.
    door, joint = _swinging(settings, side, inset(cavity, GAP), front, z, sunk=False, styles=PULLS[:2])
    return on_table(settings, jointed(settings, base, door, joint, ajar=0.2), 0.1)


def fridge(settings: Settings) -> Prop:
    width, depth = settings.size("width", 0.5, 0.75), settings.size("depth", 0.5, 0.66)
    x, y, z = around(0, width), around(0, depth), (0.05, settings.size("height", 0.9, 1.85))
    base = [carcass(x, y, z, 0.045), feet(x, y, z[0], 0.05)]
    for level in np.linspace(*z, 5)[1:-1]:
        base.append(box(inset(x, 0.045), (y[0] + 0.1, y[1] - 0.045), around(level, 0.01)))
    front = y[0] - settings.number("door", 0.04, 0.07), y[0]
    styles = ("bar", "d_handle", "lip")
    door, joint = _swinging(settings, _hinge_side(settings), x, front, z, sunk=False, styles=styles)
    if settings.chance("racks", 0.5):
        levels = np.linspace(*z, 4)[1:-1]
        door += [box(inset(x, 0.08), (y[0], y[0] + 0.07), around(level, 0.06)) for level in levels]
    return jointed(settings, base, door, joint, ajar=0.15)


def cabinet(settings: Settings) -> Prop:
    standing = settings.chance("standing", 0.45)
    width, depth = settings.size("width", 0.3, 0.58), settings.size("depth", 0.25, 0.45)
    tall = settings.size("height", *((0.72, 1.6) if standing else (0.32, 0.65)))
    x, y, z, wall = around(0, width), around(0, depth), (0.09 if standing else 0.025, tall), 0.018
    base = [
        carcass(x, y, z, wall),
        feet(x, y, z[0], 0.035),
        box(inset(x, wall), (y[0] + 0.04, y[1] - wall), around(middle(z), 0.014)),
        box(inset(x, -0.015), (y[0] - 0.025, y[1]), (tall + GAP, tall + 0.02)),
        box(x, y, (tall, tall + GAP)),
    ]
    sunk = settings.chance("sunk", 0.4)
    leaf = (x, (y[0] - wall, y[0]), z)
    if sunk:
        leaf = (inset(x, wall + GAP), (y[0], y[0] + wall), inset(z, wall + GAP))
    door, joint = _swinging(settings, _hinge_side(settings), *leaf, sunk=sunk)
    prop = jointed(settings, base, door, joint, ajar=0.2)
    return prop if standing else on_table(settings, prop, 0.1)


def oven(settings: Settings) -> Prop:
    width, depth = settings.size("width", 0.5, 0.75), settings.size("depth", 0.5, 0.62)
    sill, tall = settings.size("sill", 0.25, 0.8), settings.size("height", 0.36, 0.5)
    x, y, z = around(0, width), around(0, depth), (sill, sill + tall)
    front = y[0] - settings.number("door", 0.025, 0.04), y[0]
    base = [
        carcass(x, y, z, 0.035),
        box(x, y, (0, sill)),
        box(x, (front[0], y[1]), (z[1] + 2 * GAP, z[1] + 0.11)),
        box(x, y, (z[1], z[1] + 2 * GAP)),
    ]
    dial = lathe([(0.018, 0), (0.016, 0.018)], 10)
    base += [mounted(dial, (at, front[0], z[1] + 0.06), -Y, X) for at in np.linspace(*inset(x, 0.09), 4)]
    pull = handle(settings, width * settings.number("handle_share", 0.5, 0.88), PULLS[:2], ("loop",))
    door = [*panel(settings, x, front, z), mounted(pull, (0, front[0], z[1] - 0.045), -Y, X)]
    joint = hinge(X, (0, y[0], sill), settings.number("opens", 75, 88))
    return jointed(settings, base, door, joint, ajar=0.15)


def room_door(settings: Settings) -> Prop:
    width, tall = settings.size("width", 0.72, 0.95), settings.size("height", 1.98, 2.15)
    side, x, y = _hinge_side(settings), around(0, width), around(0, 0.04)
    toward = -1 if settings.chance("pushed", 0.2) else 1  # 1 when it opens toward the front
    flush, stop = -toward * 0.02, toward * 0.021
    jamb, behind = (flush, flush + toward * 0.12), (stop, stop + toward * 0.03)
    opening = inset(x, -2 * GAP)
    base = [box(inset(opening, -0.07), jamb, (tall + 2 * GAP, tall + 0.07))]
    for edge, outward in zip(opening, (-1, 1), strict=True):
        base.append(box((edge, edge + outward * 0.07), jamb, (0, tall + 2 * GAP)))
        base.append(box((edge, edge - outward * 0.016), behind, (0, tall + 2 * GAP)))
    pivot = side * width / 2, flush, tall / 2
    base += [tube([(*pivot[:2], z) for z in around(at, 0.09)], 0.006) for at in (0.25, tall - 0.25)]
    pull = handle(settings, 0.125, ("lever", "lever", "knob", "d_handle"), HELD_OUT_PULLS)
    lever = abs(pull.vertices[:, 0].mean()) > 0.005
    across, height = -side * (width / 2 - 0.07), settings.number("handle_height", 0.95, 1.1)
    door = panel(settings, x, y, (0.008, tall))
    for face, out in zip(y, (-Y, Y), strict=True):
        door.append(mounted(pull, (across, face, height), out, side * X if lever else Z))
    joint = hinge(toward * side * Z, pivot, settings.number("opens", 78, 90))
    return jointed(settings, base, door, joint, ajar=0.2)
