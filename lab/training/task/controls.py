"""Procedural levers, knobs, wheels and buttons. Each is built on a spindle along Z, and then mounted."""

from __future__ import annotations

import numpy as np

from ....coda_core.contract import Joint, Mesh, Prop
from ....coda_core.geometry.rigid import compose, merge, moved, turn_about, yaw
from ....coda_core.props.settings import Settings
from ....coda_core.props.shapes import around, box, lathe, tube

X, _, Z = np.eye(3)
SPINDLE = 0.009  # radius, m


def lever(settings: Settings) -> Prop:
    length, out = settings.size("length", 0.09, 0.18), settings.number("out", 0.045, 0.07)
    radius, side = settings.number("radius", 0.007, 0.012), 1 if settings.chance("to_right", 0.5) else -1
    style = settings.pick("arm", ("round", "flat"), held_out=("returning",))
    if style == "flat":
        arm = box((-radius, length), around(0, 2.4 * radius), around(out, radius))
    else:
        tail = [[length + 0.015, 0, out - 0.025]] if style == "returning" else []
        arm = tube([[-radius, 0, out], [length, 0, out], *tail], radius)
    part = moved(merge([_disc(SPINDLE, 0, out), arm]), compose(yaw(np.pi * (side < 0)), np.zeros(3)))
    down = -side * (1 if settings.chance("down", 0.85) else -1)
    return _mounted(settings, part, _spindle(down, settings.number("degrees", 35, 90)), 0.1)


def knob(settings: Settings) -> Prop:
    radius = settings.size("radius", 0.016, 0.036)
    style = settings.pick("head", ("ball", "dial"), held_out=("tee",))
    if style == "ball":
        neck, bulge = settings.number("neck", 0.02, 0.04), np.linspace(0.3, np.pi - 0.3, 6)
        head = [(radius * np.sin(angle), neck + 0.7 * radius * (1 - np.cos(angle))) for angle in bulge]
        part = merge([_disc(0.3 * radius, 0, neck + 0.005), lathe(head)])
    elif style == "tee":
        part = merge([_disc(SPINDLE, 0, 0.04), tube([[-radius, 0, 0.04], [radius, 0, 0.04]], SPINDLE)])
    else:
        part = lathe([(radius, 0.002), (0.9 * radius, settings.number("depth", 0.018, 0.04))])
    return _mounted(settings, part, _either_way(settings, 90, 360), 0.2)


def wheel(settings: Settings) -> Prop:
    radius, out = settings.size("radius", 0.07, 0.3), settings.number("out", 0.07, 0.18)
    thickness = settings.number("rim", 0.006, 0.012) + 0.03 * radius
    spokes, first = int(settings.number("spokes", 3, 6.99)), settings.number("first", 0, 2)

    def rim(angles: np.ndarray) -> np.ndarray:
        return np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(len(angles), out)]

    pieces = [tube(rim(np.linspace(0, np.pi, 11) + half), thickness) for half in (0, np.pi)]
    pieces += [
        tube([out * Z, end], 0.6 * thickness) for end in rim(first + np.arange(spokes) * 2 * np.pi / spokes)
    ]
    pieces.append(_disc(1.5 * thickness, 0, out + thickness))
    return _mounted(settings, merge(pieces), _either_way(settings, 90, 1080), 0.25)


def button(settings: Settings) -> Prop:
    radius, out = settings.size("radius", 0.007, 0.03), settings.number("out", 0.006, 0.02)
    if settings.chance("round", 0.65):
        part = lathe([(radius, 0), (radius, 0.7 * out), (0.8 * radius, out)])
    else:
        part = box(around(0, 2 * radius), around(0, radius * settings.number("tall", 1.4, 3)), (0, out))
    travel = min(settings.number("travel", 0.002, 0.008), 0.7 * out)
    return _mounted(settings, part, Joint("slide", -Z, np.zeros(3), 0.0, travel), 0.25)


def _disc(radius: float, low: float, high: float) -> Mesh:
    return lathe([(radius, low), (radius, high)], 10)


def _spindle(sign: float, degrees: float, back: float = 0.0) -> Joint:
    """`back` is the share of its range by which it also turns the other way."""
    return Joint("hinge", sign * Z, np.zeros(3), -back * np.radians(degrees), float(np.radians(degrees)))


def _either_way(settings: Settings, least: float, most: float) -> Joint:
    sign, back = 1 if settings.chance("anticlockwise", 0.5) else -1, 0.99 * settings.chance("free", 0.5)
    return _spindle(sign, settings.number("degrees", least, most), back)


def _mounted(settings: Settings, part: Mesh, joint: Joint, level: float) -> Prop:
    """On a door, a cabinet or a small plate that faces -Y, or with the chance `level` on a top."""
    reach = float(np.abs(part.vertices[:, :2]).max())
    if settings.chance("on_top", level):
        height, turn = settings.number("top", 0.7, 1.1), np.eye(3)
        side = 2 * settings.number("margin", 0.04, 0.2)
        base = box(around(0, side), around(0, side), (-settings.number("stand", 0.04, height), 0))
    else:
        height, turn = settings.number("height", 0.8, 1.45), turn_about(X, np.pi / 2)
        mount = settings.pick("mount", ("door", "cabinet", "plate"))
        if mount == "door":
            aside = (0.36 if part.vertices[:, 0].mean() > 0 else -0.36) * (reach < 0.2)
            base = box(around(aside, 0.85), (-height, 2.03 - height), (-0.04, 0))
        else:
            low, high = (0.2, 0.6) if mount == "cabinet" else (0.07, 0.16)
            width, tall, depth = (settings.number(name, low, high) for name in ("width", "tall", "depth"))
            x, y = (around(size * settings.number("off", -0.3, 0.3), size) for size in (width, tall))
            base = box(x, y, (-depth if mount == "cabinet" else -0.015, 0))
    pose = compose(turn, height * Z)
    placed = Joint(joint.kind, turn @ joint.axis, height * Z, joint.closed, joint.opened)
    return Prop(moved(base, pose), moved(part, pose), placed)
