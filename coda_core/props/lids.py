"""Props whose lid is hinged along the back."""

from __future__ import annotations

import numpy as np

from ..contract import Mesh, Prop
from ..geometry.rigid import X, Y, Z
from .assembly import hinge, jointed, on_table
from .handles import HELD_OUT_PULLS, handle, mounted
from .settings import Settings
from .shapes import Span, around, box, inset, loft, middle, tray, tube


def _knuckles(width: float, y: float, z: float, radius: float) -> list[Mesh]:
    return [tube([(x, y, z) for x in around(side * width, 0.12 * width)], radius) for side in (-0.3, 0.3)]


def _dome(x: Span, y: Span, z: Span, rise: float) -> Mesh:
    angles = np.linspace(0, np.pi, 9)
    arch = [(middle(y) + np.ptp(y) / 2 * np.cos(a), z[1] + rise * np.sin(a)) for a in angles]
    outline = [(y[1], z[0]), *arch, (y[0], z[0])]
    return loft(np.array([[(end, *point) for point in outline] for end in x]))


def _flat_lid(settings: Settings, x: Span, y: Span, z: Span) -> list[Mesh]:
    """A slab with something to lift it by."""
    grip = settings.pick("lid_grip", ("overhang", "tab", "top", "front"))
    if grip == "overhang":
        return [box(inset(x, -0.008), (y[0] - settings.number("overhang", 0.018, 0.035), y[1]), z)]
    if grip == "tab" or (grip == "front" and z[1] - z[0] < 0.022):
        return [box(x, y, z), box(around(0, 0.09), (y[0] - 0.028, y[0]), (z[1] - 0.006, z[1]))]
    pull = handle(settings, min(0.13, 0.7 * np.ptp(x)), ("d_handle", "bar", "knob"))
    if grip == "top":
        return [box(x, y, z), mounted(pull, (0, y[0] + 0.035, z[1]), Z, X)]
    return [box(x, y, z), mounted(pull, (0, y[0], z[1] - 0.008), -Y, X)]


def lidded_box(settings: Settings) -> Prop:
    width, depth = settings.size("width", 0.18, 0.45), settings.size("depth", 0.14, 0.36)
    height = settings.size("height", 0.05, 0.24)
    x, y = around(0, width), around(0, depth)
    base = [tray(x, y, (0, height), settings.number("wall", 0.005, 0.014))]
    if settings.chance("knuckles", 0.5):
        base += _knuckles(width, y[1], height, 0.004)
    lid = _flat_lid(settings, x, y, (height, height + settings.number("lid", 0.008, 0.035)))
    joint = hinge(-X, (0, y[1], height), settings.number("opens", 85, 100))
    return on_table(settings, jointed(settings, base, lid, joint, ajar=0.35))


def chest(settings: Settings) -> Prop:
    width, depth = settings.size("width", 0.5, 0.95), settings.size("depth", 0.32, 0.5)
    height = settings.size("height", 0.3, 0.58)
    x, y = around(0, width), around(0, depth)
    base = [tray(x, y, (0, height), 0.022), *_knuckles(width, y[1], height, 0.008)]
    base.append(box(inset(x, -0.012), inset(y, -0.012), (0, 0.02)))
    z = height, height + settings.number("lid", 0.03, 0.06)
    if settings.chance("domed", 0.5):
        rise = depth * settings.number("rise", 0.15, 0.3)
        length = settings.number("handle_length", 0.12, 0.4)
        pull = handle(settings, length, ("d_handle", "bar", "lip"), HELD_OUT_PULLS)
        lid = [_dome(x, y, z, rise), mounted(pull, (0, y[0], z[1] - 0.014), -Y, X)]
        for centre in around(0, 0.75 * width):
            strap = around(centre, 0.04)
            lid.append(_dome(strap, (y[0] - 0.004, y[1]), z, rise + 0.004))
            base.append(box(strap, (y[0] - 0.004, y[0]), (0.02, height)))
    else:
        lid = _flat_lid(settings, x, y, z)
    joint = hinge(-X, (0, y[1], height), settings.number("opens", 80, 95))
    return jointed(settings, base, lid, joint, ajar=0.25)


def laptop(settings: Settings) -> Prop:
    width = settings.size("width", 0.28, 0.4)
    depth, height = width * settings.number("aspect", 0.64, 0.74), settings.number("height", 0.014, 0.026)
    x, y = around(0, width), around(0, depth)
    # The body is set back under the screen's front edge, which leaves room for a fingertip.
    base = [
        box(x, (y[0] + settings.number("overhang", 0.008, 0.016), y[1]), (0, height - 0.001)),
        box(inset(x, 0.025), (-0.08 * depth, 0.38 * depth), (height - 0.002, height)),
        box(around(0, 0.3 * width), (-0.38 * depth, -0.13 * depth), (height - 0.002, height)),
        *_knuckles(width, y[1], height, 0.005),
    ]
    screen = box(x, y, (height, height + settings.number("lid", 0.006, 0.011)))
    joint = hinge(-X, (0, y[1], height), settings.number("opens", 100, 112))
    return on_table(settings, jointed(settings, base, [screen], joint, ajar=0.4))
