"""The panel's joint, where it is in the scene now. A redraw reads no mesh and changes no frame."""

from __future__ import annotations

from itertools import product
from typing import Any

import bpy
import numpy as np

from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import transform
from ..scene.blender.changes import in_scene
from ..scene.blender.meshes import joined, read_pieces, split
from ..scene.blender.movers import Mover
from ..scene.blender.rotations import matrices
from ..scene.stored.panel_settings import picked_prop, read_joint
from .shapes import Shapes, shapes_of

DIRECTIONS = np.array([d for d in product((-1, 0, 1), repeat=3) if any(d)], float)


class Sweep:
    """Keeps the part's outline, and the shapes for as long as nothing moves them."""

    def __init__(self) -> None:
        self._outline_key: object = None
        self._outline = np.empty((0, 3))
        self._shapes_key: object = None
        self._shapes: Shapes | None = None

    def shapes(self, scene: bpy.types.Scene) -> Shapes | None:
        """In the world. The same object comes back until it would differ."""
        settings = scene.coda
        if not in_scene(scene, settings.part):
            return None
        part = Mover(settings.part, settings.part_bone if settings.part.type == "ARMATURE" else "")
        try:
            joint = read_joint(settings)
            if joint is None or not part.exists:
                return None
            self._update_outline(settings, part)
            start = _start_pose(part, scene.frame_start)
        except CodaError:  # Generate says what is wrong
            return None
        if not len(self._outline):
            return None
        numbers = np.hstack([joint.axis, joint.pivot, joint.closed, joint.opened, start.ravel()])
        key = self._outline_key, joint.kind, numbers.round(5).tolist()
        if key != self._shapes_key:
            self._shapes_key, self._shapes = key, shapes_of(joint, transform(start, self._outline))
        return self._shapes

    def _update_outline(self, settings: Any, part: Mover) -> None:
        """The part's outermost points, in its own space."""
        root = picked_prop(settings)
        # The box shows that a mesh has been edited. That of an armature would change with each pose.
        box = [corner[:] for corner in part.owner.bound_box] if part.owner.type == "MESH" else None
        key = root.id, part.id, box
        if key == self._outline_key or (self._outline_key and bpy.context.mode == "EDIT_MESH"):
            return
        self._outline_key, self._outline = key, np.empty((0, 3))
        if pieces := split(read_pieces(root, part), part)[1]:
            points = transform(np.linalg.pinv(part.world()), joined(pieces).vertices)
            self._outline = points[[(points @ direction).argmax() for direction in DIRECTIONS]]


def _start_pose(part: Mover, frame: int) -> np.ndarray:
    """Its world matrix with its own keys wound back to `frame`, from which the joint's range is counted."""
    keyed = {(curve.data_path, curve.array_index): curve.evaluate(frame) for curve in part.curves()}
    if not keyed:
        return part.world()

    def channel(name: str) -> tuple[np.ndarray, np.ndarray]:
        now = getattr(part.holder, name)[:]
        return np.array(now), np.array([keyed.get((part.path(name), i), v) for i, v in enumerate(now)])

    basis = np.array(part.holder.matrix_basis, float)
    turn_now, turn_then = matrices(part.holder.rotation_mode, np.array(channel(part.rotation)))
    place_now, place_then = channel("location")
    # basis = delta rotation @ turn @ scale, and the deltas stay as they are.
    scale = np.array(part.holder.scale) * np.array(getattr(part.holder, "delta_scale", (1, 1, 1)))
    frame_of_parent = part.parent_frame()
    basis[:3, :3] = (basis[:3, :3] / scale) @ turn_now.T @ turn_then * scale
    basis[:3, 3] += place_then - place_now
    return frame_of_parent @ basis
