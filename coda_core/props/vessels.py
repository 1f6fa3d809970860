"""Props with no moving part."""

from __future__ import annotations

import numpy as np

from ..contract import Mesh, Prop
from ..geometry.rigid import X, Y, Z, merge, yaw
from .assembly import on_table
from .handles import STYLES, handle, mounted
from .settings import Settings
from .shapes import around, box, inset, lathe, loft, tube


def _standing(settings: Settings, pieces: list[Mesh], turned: bool = False) -> Prop:
    """`turned` swings a handle that was built toward +X to either side, or toward the front."""
    mesh = merge(pieces)
    if turned:
        turn = yaw(-np.radians(settings.number("handle_turn", -20, 200)))
        mesh = Mesh(mesh.vertices @ turn.T, mesh.faces)
    return on_table(settings, Prop(mesh))


def _cup(foot: float, rim: float, height: float, wall: float) -> Mesh:
    return lathe([(foot, 0), (rim, height), (rim - wall, height), (foot - wall, 1.5 * wall)])


def mug(settings: Settings) -> Prop:
    radius, height = settings.size("radius", 0.036, 0.048), settings.size("height", 0.085, 0.125)
    style = settings.pick("handle", ("loop", "d_handle"))
    ear = STYLES[style](0.68 * height, settings.number("finger_room", 0.032, 0.042), 0.0055)
    cup = _cup(radius * settings.number("taper", 0.94, 1), radius, height, 0.005)
    return _standing(settings, [cup, mounted(ear, (0.93 * radius, 0, 0.52 * height), X, Z)], turned=True)


def bottle(settings: Settings) -> Prop:
    radius, height = settings.size("radius", 0.028, 0.046), settings.size("height", 0.12, 0.3)
    jar = height < 0.18
    neck, shoulder = (0.8 * radius, 0.8) if jar else (0.014, settings.number("shoulder", 0.55, 0.72))
    waist = 0.82 if settings.pick("outline", ("straight",), ("waisted",)) == "waisted" else 1.0
    body = [(0.9, 0), (1, 0.03), (waist, shoulder / 2), (1, shoulder)]
    top = [
        (neck, 0.87 * height),
        (neck, 0.91 * height),
        (neck + 0.002, 0.91 * height),
        (neck + 0.002, height),
    ]
    return _standing(settings, [lathe([(r * radius, z * height) for r, z in body] + top)])


def kettle(settings: Settings) -> Prop:
    radius, height = settings.size("radius", 0.07, 0.11), settings.size("height", 0.11, 0.19)
    on_top = settings.pick("handle_at", ("top", "side")) == "top"
    rod = settings.number("handle_radius", 0.008, 0.012)
    if on_top:
        outline = [(0.88, 0), (1, 0.12), (1, 0.4), (0.9, 0.7), (0.7, 0.92), (0.45, 1), (0.15, 1.04)]
        arch = STYLES[settings.pick("handle", ("d_handle", "loop"))]
        room = settings.number("finger_room", 0.085, 0.115)
        grip = mounted(arch(1.4 * radius, room, rod), (0, 0, 0.88 * height), Z, X)
    else:
        height += 0.04
        outline = [(0.95, 0), (1, 0.05), (0.97, 0.85), (0.85, 0.97), (0.45, 1), (0.15, 1.03)]
        arch = STYLES[settings.pick("handle", ("d_handle",), ("loop",))]
        room = settings.number("finger_room", 0.055, 0.07)
        grip = mounted(arch(0.7 * height, room, rod), (0.93 * radius, 0, 0.5 * height), X, Z)
    body = lathe([(r * radius, z * height) for r, z in outline], 20)
    spout = [(-0.8, 0.35), (-1.15, 0.48), (-1.3, 0.78), (-1.48, 0.92)]
    knob = lathe([(0.006, height), (0.012, 1.04 * height + 0.01), (0.006, 1.04 * height + 0.016)], 10)
    pieces = [body, grip, knob, tube([(x * radius, 0, z * height) for x, z in spout], 0.012)]
    return _standing(settings, pieces, turned=True)


def pot(settings: Settings) -> Prop:
    radius, height = settings.size("radius", 0.075, 0.125), settings.size("height", 0.08, 0.15)
    body = _cup(0.97 * radius, radius, height, 0.005)
    if settings.chance("saucepan", 0.5):
        end = radius + settings.number("handle_length", 0.14, 0.19)
        stick = tube([(radius - 0.004, 0, 0.8 * height), (end, 0, 0.8 * height + 0.03)], 0.011)
        return _standing(settings, [body, stick], turned=True)
    ear = STYLES["d_handle"](0.09, 0.055, 0.006)
    wall = np.sqrt(radius**2 - 0.045**2) - 0.003
    ears = [mounted(ear, side * wall * X + 0.85 * height * Z, side * X, Y) for side in (-1, 1)]
    return _standing(settings, [body, *ears])


def carton(settings: Settings) -> Prop:
    if settings.chance("parcel", 0.5):  # too wide for one hand
        x, y = around(0, settings.size("width", 0.2, 0.42)), around(0, settings.size("depth", 0.16, 0.3))
        return _standing(settings, [box(x, y, (0, settings.size("height", 0.12, 0.28)))])
    x, y = around(0, settings.size("width", 0.05, 0.08)), around(0, settings.size("depth", 0.06, 0.16))
    height = settings.size("height", 0.14, 0.27)
    if not settings.chance("gabled", 0.4):
        return _standing(settings, [box(x, y, (0, height))])
    gable = [(x[0], 0), (x[1], 0), (x[1], 0.85 * height), (0, height), (x[0], 0.85 * height)]
    return _standing(settings, [loft(np.array([[(a, end, z) for a, z in gable] for end in y]))])


def toolbox(settings: Settings) -> Prop:
    x, y = around(0, settings.size("width", 0.28, 0.48)), around(0, settings.size("depth", 0.13, 0.22))
    height = settings.size("height", 0.1, 0.2)
    pull = handle(settings, settings.number("handle_length", 0.125, 0.18), ("d_handle", "bar"), ("loop",))
    pieces = [
        box(x, y, (0, 0.75 * height)),
        box(inset(x, -0.004), inset(y, -0.004), (0.75 * height, height)),
        mounted(pull, (0, 0, height), Z, X),
    ]
    return _standing(settings, pieces)
