"""Small worlds for the tests of shots, as plain data."""

import numpy as np
from coda.coda_core.contract import Joint
from coda.coda_core.geometry.rigid import Y, Z, merge
from coda.coda_core.props.shapes import box, carcass, feet, lathe, shifted, tray
from coda.coda_core.shot import ShotRequest, Thing

FACING_IN = np.array([0, -1.2, np.pi])


def request(things, *acts, obstacles=None, start=FACING_IN, **more):
    return ShotRequest(
        tuple(things), obstacles or {}, acts, more.pop("frames", None), 24, start=start, **more
    )


def table(name="Table", x=0.0, y=0.3, top=0.9):
    across, deep = (x - 0.6, x + 0.6), (y - 0.3, y + 0.3)
    return Thing(name, merge([box(across, deep, (top - 0.04, top)), feet(across, deep, top - 0.04, 0.05)]))


def jar(name="Jar", at=(0.1, 0.15, 0.9), height=0.15, **more):
    return Thing(name, shifted(lathe([(0.033, 0), (0.033, height)], 20), at), **more)


def bin_at(x):
    return Thing("Bin", tray((x - 0.2, x + 0.2), (0, 0.4), (0, 0.35), 0.015))


def wall(gap=0.45):
    return merge([box((-9, -gap), (-0.05, 0.05), (0, 2.5)), box((gap, 9), (-0.05, 0.05), (0, 2.5))])


def door():
    """In the wall's gap. As found, it swings toward -Y."""
    leaf = box((-0.44, 0.44), (-0.04, 0), (0.01, 2))
    return Thing("Door", leaf, Joint("hinge", -Z, np.array([-0.44, -0.04, 0]), 0, 1.5))


def lever():
    joint = Joint("hinge", -Y, np.array([0.37, -0.04, 1]), 0, 0.7)
    return Thing("Lever", box((0.25, 0.38), (-0.11, -0.09), (0.99, 1.01)), joint, hangs_from="Door")


def chest_with_plum():
    body = Thing("Chest", carcass((-0.3, 0.3), (0, 0.45), (0, 1), 0.02), shut_by=("Drawer",))
    joint = Joint("slide", -Y, np.array([0, 0, 0.85]), 0, 0.35)
    inside = tray((-0.27, 0.27), (-0.01, 0.42), (0.82, 0.96), 0.01)
    drawer = Thing("Drawer", inside, joint, hangs_from="Chest", shut_by=("Drawer",))
    return body, drawer, jar("Plum", (0, 0.12, 0.83), 0.06, rests_on="Drawer", shut_by=("Drawer",))


def on_wall(name, joint_kind, size, opened):
    mesh = box((-size, size), (-0.14, -0.12), (1.2 - size, 1.2 + size))
    mount = Thing("Mount", box((-1, 1), (0, 0.1), (0, 2.4)))
    return mount, Thing(name, mesh, Joint(joint_kind, Y, -0.13 * Y + 1.2 * Z, 0, opened), "Mount")
