"""The solver's grids and bounds lie along the axes, so a scene is solved square to its own furniture."""

from __future__ import annotations

import numpy as np

from ..contract import Mesh, Prop, Request
from ..geometry.rigid import heading_of, yaw
from ..planning.facing import front_of
from ..shot import ShotRequest

FRAME = "frame"  # its name in a take's memory; one without it was solved unturned
SQUARE = 0.3  # the share of its upright area that makes a shape square to some axes
UNNOTICED = 1e-4  # radians


def own_frame(request: Request | ShotRequest) -> np.ndarray:
    """(3,) the shift and turn that put the work at the origin, facing -Y; zeros if it has no front."""
    if request.memory:
        return request.memory.get(FRAME, np.zeros(3))
    if isinstance(request, ShotRequest):
        things = {thing.name: thing for thing in request.things}
        props = [Prop(things.get(t.hangs_from, t).mesh, t.mesh, t.joint) for t in request.things if t.joint]
        meshes = [thing.mesh for thing in request.things]
        centred = meshes[:1]
    else:
        props = [] if request.hands else [request.prop]
        meshes = centred = [mesh for mesh in (request.prop.base, request.prop.part) if mesh]
    if not meshes:
        return np.zeros(3)
    points = np.concatenate([mesh.vertices for mesh in centred])
    front = next((found for found in map(front_of, props) if found is not None), None)
    if front is None and request.start is not None:
        front = request.start - points.mean(0)
    if front is None:
        return np.zeros(3)
    turn = float(np.angle(np.exp(-1j * _squared(heading_of(front), meshes))))
    turned = points @ yaw(turn).T
    return np.append(-(turned.min(0) + turned.max(0))[:2] / 2, turn) * (abs(turn) > UNNOTICED)


def _squared(heading: float, meshes: list[Mesh]) -> float:
    """The nearest heading that is square to their sides, if they have flat ones."""
    a, b, c = np.concatenate([mesh.vertices[mesh.faces] for mesh in meshes]).swapaxes(0, 1)
    sides = np.cross(b - a, c - a)[:, :2] @ np.array([1, 1j])
    angles, areas = 4 * np.angle(sides), np.abs(sides)
    usual = (areas * np.exp(1j * angles)).sum()
    if abs(usual) <= SQUARE * areas.sum():
        return heading
    # The median is that of the flat sides exactly, whatever else stands askew.
    apart = np.angle(np.exp(1j * angles) / usual)
    order = np.argsort(apart)
    side = (np.angle(usual) + apart[order][np.searchsorted(areas[order].cumsum(), areas.sum() / 2)]) / 4
    return float(side + np.pi / 2 * np.round((heading - side) / (np.pi / 2)))
