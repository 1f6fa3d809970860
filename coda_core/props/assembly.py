"""What every builder ends with: pose the part, and stand the prop on the floor or on a table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..contract import Joint, Mesh, Prop
from ..geometry.rigid import compose, joint_poses, merge, moved, prop_moved
from .settings import Settings
from .shapes import around, box, feet

TABLE_TOP = 0.035
TABLE_MARGIN = 0.04  # the least table around a prop


def hinge(axis: np.ndarray, pivot: ArrayLike, degrees: float) -> Joint:
    return Joint("hinge", axis, np.asarray(pivot, float), 0.0, float(np.radians(degrees)))


def jointed(settings: Settings, base: list[Mesh], part: list[Mesh], joint: Joint, ajar: float) -> Prop:
    """A prop from pieces built shut. It is left partly open with the chance `ajar`."""
    value = joint.opened * settings.number("open_share", 0.2, 0.9) if settings.chance("ajar", ajar) else 0.0
    posed = moved(merge(part), joint_poses(joint, value))
    pivot = joint.pivot if joint.kind == "hinge" else posed.vertices.mean(0)
    return Prop(merge(base), posed, replace(joint, pivot=pivot, closed=-value, opened=joint.opened - value))


def on_table(settings: Settings, prop: Prop, deepest_setback: float = 0.16) -> Prop:
    low, high = prop.base.vertices.min(0), prop.base.vertices.max(0)
    height = settings.size("table_height", 0.7, 0.98)
    x = around(0, max(0.6, 2 * max(high[0], -low[0]) + 2 * settings.number("table_side", 0.08, 0.35)))
    front = low[1] - settings.number("setback", TABLE_MARGIN, deepest_setback)
    y = front, max(front + 0.4, high[1] + settings.number("table_back", 0.06, 0.25))
    table = merge([box(x, y, (height - TABLE_TOP, height)), feet(x, y, height - TABLE_TOP, 0.045)])
    return replace(prop_moved(prop, compose(np.eye(3), np.array([0, 0, height]))), obstacles=table)
