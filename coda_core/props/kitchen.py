"""A small kitchen for the example shot. Its units stand along the back wall with their fronts at y = 0."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..contract import Mesh
from ..geometry.rigid import X, Y, Z, merge
from . import vessels
from .handles import STYLES, mounted
from .settings import Settings
from .shapes import Span, around, box, carcass, feet, inset, lathe, loft, middle, shifted, tray, tube

PROMPT = "Open the fridge, take out the milk, close the fridge and put the milk on the table"
START = np.array([-0.6, -2.0, np.pi])  # x, y and a heading that faces the units

ROOM_X, ROOM_Y, CEILING = (-3.0, 2.9), (-3.5, 0.62), 2.5
UNITS_Y, COUNTER_X, COUNTER_TOP = (0.0, 0.6), (-0.82, 2.18), 0.9
FRIDGE_X, FRIDGE_Z, MILK_SHELF = (-1.56, -0.86), (0.05, 1.8), 1.1
TABLE_X, TABLE_Y, TABLE_TOP = (0.45, 1.65), (-2.1, -1.3), 0.76
SHELF_TOP = 1.5

# Linear red, green and blue, and roughness.
PAINTS = {
    "Tile": ((0.42, 0.37, 0.31), 0.6),
    "Grout": ((0.2, 0.18, 0.15), 0.9),
    "Plaster": ((0.72, 0.68, 0.6), 0.9),
    "Glass": ((0.45, 0.68, 0.9), 0.2),
    "Enamel": ((0.82, 0.82, 0.8), 0.3),
    "Mint": ((0.3, 0.58, 0.52), 0.3),
    "Navy": ((0.04, 0.11, 0.2), 0.5),
    "Oak": ((0.45, 0.25, 0.1), 0.5),
    "Steel": ((0.45, 0.47, 0.5), 0.3),
    "Iron": ((0.02, 0.02, 0.025), 0.4),
    "Red": ((0.7, 0.08, 0.04), 0.35),
    "Blue": ((0.03, 0.22, 0.75), 0.5),
}


@dataclass(frozen=True)
class Furnishing:
    name: str
    painted: dict[str, Mesh]  # by the names of `PAINTS`, in the room
    pivot: np.ndarray | None = None  # on its hinge, if it has one
    parent: str = ""  # one that comes before it


def kitchen() -> list[Furnishing]:
    mug = vessels.mug(Settings(fixed={"handle_turn": 0})).base
    kettle = vessels.kettle(Settings(fixed={"radius": 0.09, "height": 0.13, "handle_turn": 0})).base
    table = [
        box(TABLE_X, TABLE_Y, (TABLE_TOP - 0.04, TABLE_TOP)),
        feet(TABLE_X, TABLE_Y, TABLE_TOP - 0.04, 0.06),
    ]
    return [
        _floor(),
        _wall(),
        _side_wall(),
        *_fridge(),
        _milk(middle(FRIDGE_X) + 0.06, 0.13),
        _counter(),
        _shelf((1.3, 2.18)),
        Furnishing("Kettle", {"Red": _stood(kettle, 1.05, 0.2, COUNTER_TOP)}),
        Furnishing("Table", {"Oak": merge(table)}),
        Furnishing("Mug", {"Red": _stood(mug, 1.2, TABLE_Y[1] - 0.18, TABLE_TOP)}),
    ]


def _stood(mesh: Mesh, x: float, y: float, z: float) -> Mesh:
    return shifted(mesh, (x, y, z - mesh.vertices[:, 2].min()))


def _cut(span: Span, count: int, gap: float) -> list[Span]:
    """Equal parts of a span, each `gap` short at both ends."""
    edges = np.linspace(*span, count + 1)
    return [inset((edges[index], edges[index + 1]), gap) for index in range(count)]


def _floor() -> Furnishing:
    tiles = [box(x, y, (-0.02, 0)) for x in _cut(ROOM_X, 8, 0.005) for y in _cut(ROOM_Y, 6, 0.005)]
    return Furnishing("Floor", {"Tile": merge(tiles), "Grout": box(ROOM_X, ROOM_Y, (-0.05, -0.001))})


def _wall() -> Furnishing:
    face, x, z = ROOM_Y[1], (-0.3, 1.0), (1.2, 2.15)
    panes = [box(span, (face - 0.02, face), inset(z, 0.05)) for span in _cut(inset(x, 0.025), 2, 0.025)]
    trim = [box(x, (face - 0.015, face), z), box(ROOM_X, (face - 0.015, face), (0, 0.1))]
    plaster = box(ROOM_X, (face, face + 0.1), (-0.05, CEILING))
    return Furnishing("Wall", {"Plaster": plaster, "Enamel": merge(trim), "Glass": merge(panes)})


def _side_wall() -> Furnishing:
    """The other two sides are open, for the camera."""
    face, y = ROOM_X[0], (ROOM_Y[0], ROOM_Y[1] + 0.1)
    plaster = box((face - 0.1, face), y, (-0.05, CEILING))
    return Furnishing(
        "Side Wall", {"Plaster": plaster, "Enamel": box((face, face + 0.015), ROOM_Y, (0, 0.1))}
    )


def _fridge() -> tuple[Furnishing, Furnishing]:
    """Its hinge is on the far side from the table, so that the open door is not in the way."""
    x, y, z, skin, wall = FRIDGE_X, UNITS_Y, FRIDGE_Z, 0.012, 0.04
    inside = [carcass(inset(x, skin), (y[0], y[1] - skin), inset(z, skin), wall - skin)]
    for top in (0.42, 0.76, MILK_SHELF, 1.52):
        inside.append(box(inset(x, wall), (y[0] + 0.03, y[1] - wall), (top - 0.012, top)))
    body = {"Mint": carcass(x, y, z, skin), "Enamel": merge(inside), "Iron": feet(x, y, z[0], 0.05)}
    front, back = y[0] - 0.06, y[0] - 0.002
    pull = mounted(STYLES["bar"](0.42, 0.058, 0.011), (x[1] - 0.06, front, 1.1), -Y, Z)
    door = {"Mint": box(x, (front, back - skin), z), "Enamel": box(x, (back - skin, back), z), "Steel": pull}
    return Furnishing("Fridge", body), Furnishing("Fridge Door", door, np.array([x[0], back, z[0]]), "Fridge")


def _milk(x: float, y: float) -> Furnishing:
    half, at = 0.034, (x, y, MILK_SHELF)
    gable = [(-half, 0), (half, 0), (half, 0.18), (0, 0.22), (-half, 0.18)]
    carton = loft(np.array([[(across, end, z) for across, z in gable] for end in (-half, half)]))
    label = box(around(0, 2 * half + 0.001), around(0, 2 * half + 0.001), (0.03, 0.14))
    return Furnishing("Milk", {"Enamel": shifted(carton, at), "Blue": shifted(label, at)})


def _counter() -> Furnishing:
    x, y, under = COUNTER_X, UNITS_Y, COUNTER_TOP - 0.04
    units, steel = [box(x, (y[0] + 0.02, y[1]), (0.1, under))], []
    for span in _cut(x, 5, 0.006):
        for z in (0.11, 0.67), (0.682, under - 0.01):
            units.append(box(span, (y[0], y[0] + 0.02), z))
            steel.append(
                mounted(STYLES["d_handle"](0.14, 0.03, 0.005), (middle(span), y[0], z[1] - 0.07), -Y, X)
            )
    steel.append(tray(around(0.35, 0.55), (0.1, 0.48), (COUNTER_TOP - 0.01, COUNTER_TOP + 0.012), 0.012))
    spout = (0.53, 0), (0.53, 0.22), (0.49, 0.27), (0.41, 0.27), (0.37, 0.21)
    steel.append(tube([(0.35, deep, COUNTER_TOP + high) for deep, high in spout], 0.012))
    hob = box(around(1.75, 0.56), (0.06, 0.54), (COUNTER_TOP, COUNTER_TOP + 0.006))
    ring = lathe([(0.085, 0.006), (0.08, 0.012)], 20)
    steel += [shifted(ring, (a, b, COUNTER_TOP)) for a in around(1.75, 0.26) for b in around(0.3, 0.23)]
    painted = {
        "Navy": merge(units),
        "Oak": box(x, (y[0] - 0.02, y[1]), (under, COUNTER_TOP)),
        "Steel": merge(steel),
        "Iron": merge([hob, box(x, (y[0] + 0.07, y[1]), (0, 0.1))]),
    }
    return Furnishing("Counter", painted)


def _shelf(x: Span) -> Furnishing:
    y = ROOM_Y[1] - 0.28, ROOM_Y[1]
    brackets = [
        box(around(at, 0.02), (y[0] + 0.06, y[1]), (SHELF_TOP - 0.07, SHELF_TOP - 0.03))
        for at in inset(x, 0.1)
    ]
    return Furnishing("Shelf", {"Oak": box(x, y, (SHELF_TOP - 0.03, SHELF_TOP)), "Iron": merge(brackets)})
