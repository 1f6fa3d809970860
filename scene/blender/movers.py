"""An object or a pose bone: something with a transform that can be keyed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from .actions import curves_of
from .changes import CHANNELS

ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}

MoverId = tuple[int, str]  # outlives undo and renaming, which a reference or a name does not


@dataclass(frozen=True)
class Mover:
    owner: bpy.types.Object
    bone: str = ""

    @property
    def name(self) -> str:
        return self.bone or self.owner.name

    @property
    def id(self) -> MoverId:
        return self.owner.session_uid, self.bone

    @property
    def exists(self) -> bool:
        return not self.bone or (self.owner.pose is not None and self.bone in self.owner.pose.bones)

    @property
    def holder(self) -> Any:
        """What has the location, the rotation, their locks and the constraints."""
        return self.owner.pose.bones[self.bone] if self.bone else self.owner

    @property
    def rotation(self) -> str:
        """The name of the rotation channel in use."""
        return ROTATIONS.get(self.holder.rotation_mode, "rotation_euler")

    def path(self, channel: str) -> str:
        return self.holder.path_from_id(channel)

    def curves(self) -> list[bpy.types.FCurve]:
        """The curves that it plays on its own transform."""
        paths = {self.path(channel) for channel in CHANNELS}
        return [curve for curve in curves_of(self.owner) if curve.data_path in paths]

    def world(self) -> np.ndarray:
        matrix = np.array(self.owner.matrix_world, float)
        return matrix @ np.array(self.holder.matrix) if self.bone else matrix

    def parent_frame(self) -> np.ndarray:
        """The world matrix of the space in which its location is given."""
        if not np.linalg.det(self.world()):
            raise CodaError(f"'{self.name}' is scaled to nothing along an axis; give it a size first.")
        return self.world() @ np.linalg.inv(np.array(self.holder.matrix_basis, float))

    def lineage(self) -> Iterator[Mover]:
        """Itself, then all that carries it, nearest first."""
        yield self
        parent = self.holder.parent
        if self.bone:
            yield from Mover(self.owner, parent.name if parent else "").lineage()
        elif parent:
            on_bone = Mover(parent, self.owner.parent_bone if self.owner.parent_type == "BONE" else "")
            yield from (on_bone if on_bone.exists else Mover(parent)).lineage()


def bone_path(bone: str, channel: str) -> str:
    """As `Mover.path`, with no rig at hand."""
    return f'pose.bones["{bpy.utils.escape_identifier(bone)}"].{channel}'


def find_mover(scene: bpy.types.Scene, wanted: MoverId) -> Mover | None:
    found = (Mover(obj, wanted[1]) for obj in scene.objects if obj.session_uid == wanted[0])
    return next((mover for mover in found if mover.exists), None)


def prop_mover(picked: bpy.types.Object) -> Mover:
    """A skinned mesh stands for the armature that it hangs from."""
    armature = picked.find_armature() if picked.type == "MESH" else None
    return Mover(armature if armature and armature == picked.parent else picked)
