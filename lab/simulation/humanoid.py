"""The body for MuJoCo: a convex hull of the skin and three servos for each bone."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...coda_core.body.skeleton import BODY_JOINTS, JOINTS, PARENTS
from ...coda_core.body.skin import Skin
from .convex import CORNERS, hull_of
from .mjcf import BODY, HAND, PROP, SCENERY, Document, add

DENSITY = 900.0  # kg/m³: under flesh's, since hulls overlap and fill hollows
SKIN_FRICTION = 1.0
ARMATURE = 0.002  # seconds, times damping: it keeps a light bone stable when its servo is at its limit
HAND_BONES = [i for i, name in enumerate(JOINTS) if name not in BODY_JOINTS or "wrist" in name]


class Servo(NamedTuple):
    stiffness: float  # N m/rad, or N/m
    damping: float  # N m s/rad, or N s/m
    limit: float  # N m, or N, about or along each axis


SERVOS = {
    "hip": Servo(600, 40, 200),
    "knee": Servo(600, 30, 200),
    "ankle": Servo(200, 10, 120),
    "foot": Servo(20, 1, 30),
    "spine": Servo(3000, 150, 200),
    "neck": Servo(200, 10, 30),
    "head": Servo(200, 10, 30),
    "collar": Servo(2000, 60, 100),
    "shoulder": Servo(1000, 40, 70),
    "elbow": Servo(600, 20, 60),
    "wrist": Servo(150, 4, 12),
    "1": Servo(8, 0.2, 3),  # a digit's joints, from the palm outward
    "2": Servo(5, 0.1, 2),
    "3": Servo(3, 0.06, 1),
}
ASSIST_FORCE, ASSIST_TORQUE = Servo(20_000, 2_000, 700), Servo(4_000, 300, 300)


def humanoid(skin: Skin) -> Document:
    """In the rest pose. Each body has its joint's name and place, and the world's axes."""
    document, bodies = Document(), list[Element]()
    servos = add(document.root, "actuator")
    for bone, (name, parent) in enumerate(zip(JOINTS, PARENTS, strict=True)):
        offset = skin.joints[bone] - (skin.joints[parent] if bone else 0)
        body = add(bodies[parent] if bone else document.world, "body", name=name, pos=offset)
        bodies.append(body)
        if bone:
            add(body, "joint", name=name, type="ball", armature=_servo(name).damping * ARMATURE)
        for number, points in enumerate(_flesh(skin, bone)):
            hull = hull_of(points - skin.joints[bone])
            document.add_hull(
                body,
                f"{name}_{number}",
                hull.points[hull.vertices],
                density=DENSITY,
                contype=HAND if bone in HAND_BONES else BODY,
                conaffinity=PROP | SCENERY,
                friction=SKIN_FRICTION,
                rgba=(0.85, 0.68, 0.55, 1),
            )
    for name in (JOINTS[bone] for bone in depth_first()[1:]):
        for axis, gear in zip("xyz", np.eye(3), strict=True):
            _add_servo(servos, _servo(name), name=f"{name}_{axis}", joint=name, gear=gear)
    _add_root(document, bodies[0], servos)
    return document


def depth_first(bone: int = 0) -> list[int]:
    """The bones in the order of MuJoCo's bodies, joints and servos."""
    children = [child for child, parent in enumerate(PARENTS) if parent == bone]
    return [bone, *(below for child in children for below in depth_first(child))]


def _servo(name: str) -> Servo:
    return next(servo for word, servo in SERVOS.items() if word in name)


def _add_root(document: Document, pelvis: Element, servos: Element) -> None:
    """The pelvis is free, and six servos in group 1 draw it toward a target."""
    add(pelvis, "freejoint", name="pelvis")
    add(pelvis, "site", name="pelvis")
    add(add(document.world, "body", name="pelvis_target", mocap="true"), "site", name="pelvis_target")
    for kind, servo, gears in (
        ("force", ASSIST_FORCE, np.eye(6)[:3]),
        ("torque", ASSIST_TORQUE, np.eye(6)[3:]),
    ):
        for axis, gear in zip("xyz", gears, strict=True):
            name = f"assist_{kind}_{axis}"
            _add_servo(servos, servo, name=name, site="pelvis", refsite="pelvis_target", gear=gear, group=1)


def _add_servo(servos: Element, servo: Servo, **drive: object) -> None:
    limits = -servo.limit, servo.limit
    add(servos, "position", **drive, kp=servo.stiffness, kv=servo.damping, forcerange=limits)


def _flesh(skin: Skin, bone: int) -> list[np.ndarray]:
    """The points (N, 3) of each of the bone's hulls."""
    points = skin.vertices[(skin.weights.argmax(1) == bone) | (skin.weights[:, bone] > 0.35)]
    if len(points) < 8:  # a bone with no skin of its own still needs a mass
        return [skin.joints[bone] + (CORNERS - 0.5) * 0.008]
    if "wrist" not in JOINTS[bone]:
        return [points]
    # One hull would fill the hollow of the palm.
    offsets = points[:, :2] - np.median(points[:, :2], axis=0)
    return [points[(offsets * signs > -0.004).all(1)] for signs in 2 * CORNERS[::2, :2] - 1]
