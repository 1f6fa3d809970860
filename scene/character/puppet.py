"""A stand-alone copy of her rig, to try poses on and to learn what its constraints make of them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice, pairwise

import bpy
import numpy as np

from ...coda_core.geometry.rigid import compose
from ..blender.changes import assign, created
from ..blender.rotations import nearest_turn

MOST_PASSES = 6
SAMPLES = 6  # frames that tell how many passes all need
SETTLED = 2e-4  # radians, and metres


class Puppet:
    """Matrices are in the armature's space and by its pose bones' order."""

    def __init__(self, undo: ExitStack, rig: bpy.types.Object, unit: float) -> None:
        """unit: metres to one of the armature's."""
        bones = [bone.bone for bone in rig.pose.bones]
        self.numbers = {bone.name: number for number, bone in enumerate(bones)}
        self.rests = np.array([bone.matrix_local for bone in bones], float)
        self._parents = [self.numbers[bone.parent.name] if bone.parent else -1 for bone in bones]
        self._order = sorted(range(len(bones)), key=lambda number: len(bones[number].parent_recursive))
        self._bones, self._unit = bones, unit
        driven = rig.animation_data and rig.animation_data.drivers
        constrained = driven or any(bone.constraints for bone in rig.pose.bones)
        self._copy = _copy_alone(undo, rig) if constrained else None

    def bases_for(self, moves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The channels' matrices (T, 4, 4) that give bones these motions (T, 4, 4) from their rest pose."""
        wanted = self._targets(moves)
        sample = np.unique(np.linspace(0, _frames_of(wanted) - 1, SAMPLES).astype(int))
        passes = self._passes_needed({n: target[sample] for n, target in wanted.items()}) if self._copy else 0
        bases = next(islice(self._refinements(wanted), passes, None))
        return {name: bases[self.numbers[name]] for name in moves}

    def posed(self, moves: dict[str, np.ndarray]) -> np.ndarray:
        """Where all bones (T, B, 4, 4) come to be when keyed for `moves`."""
        if self._copy is None:
            return self._carried(self._targets(moves))
        return self._play({self.numbers[name]: basis for name, basis in self.bases_for(moves).items()})

    def _targets(self, moves: dict[str, np.ndarray]) -> dict[int, np.ndarray]:
        return {self.numbers[name]: move @ self.rests[self.numbers[name]] for name, move in moves.items()}

    def _refinements(self, wanted: dict[int, np.ndarray]) -> Iterator[dict[int, np.ndarray]]:
        """A constraint shows what it does only once the bones that it reads are in place: a layer a pass."""
        bases = self._corrected(wanted, self._carried(wanted))
        while True:
            yield bases
            bases = self._corrected(wanted, self._play(bases))

    def _passes_needed(self, wanted: dict[int, np.ndarray]) -> int:
        for passes, (before, after) in enumerate(islice(pairwise(self._refinements(wanted)), MOST_PASSES)):
            if (np.abs([after[n] - before[n] for n in wanted]) * [1, 1, 1, self._unit]).max() < SETTLED:
                return passes
        return MOST_PASSES

    def _carried(self, wanted: dict[int, np.ndarray]) -> np.ndarray:
        """(T, B, 4, 4) with the wanted bones on their targets, and the others going with their parents."""
        poses = np.tile(self.rests.astype(np.float32), (_frames_of(wanted), 1, 1, 1))
        for number in self._order:
            poses[:, number] = (
                wanted[number] if number in wanted else self._zero(number, self._parent_in(poses, number))
            )
        return poses

    def _parent_in(self, poses: np.ndarray, number: int) -> np.ndarray:
        return poses[:, self._parents[number]] if self._parents[number] >= 0 else np.eye(4)[None]

    def _zero(self, number: int, parent: np.ndarray) -> np.ndarray:
        """Where a bone is with its channels at rest."""
        above = self._parents[number]
        zero = parent @ (np.linalg.inv(self.rests[above]) if above >= 0 else np.eye(4)) @ self.rests[number]
        if not self._bones[number].use_inherit_rotation:
            zero[:, :3, :3] = self.rests[number, :3, :3]
        return zero

    def _corrected(self, wanted: dict[int, np.ndarray], poses: np.ndarray) -> dict[int, np.ndarray]:
        """Bases under the parents in `poses`, each shifted as the keyed bone above it is about to be."""
        shifts: dict[int, np.ndarray] = {-1: np.eye(4)}
        bases = {}
        for number in self._order:
            shifts[number] = shifts[self._parents[number]]
            if number in wanted:
                parent = shifts[number] @ self._parent_in(poses, number)
                zero, target = self._zero(number, parent), wanted[number]
                axes = (zero if self._bones[number].use_local_location else parent)[:, :3, :3]
                place = np.linalg.solve(axes, (target - zero)[:, :3, 3:])[..., 0]
                turn = nearest_turn(np.linalg.solve(zero[:, :3, :3], target[:, :3, :3]))
                bases[number] = compose(turn, place * (not self._bones[number].use_connect))
                shifts[number] = target @ np.linalg.pinv(poses[:, number])
        return bases

    def _play(self, bases: dict[int, np.ndarray]) -> np.ndarray:
        assert self._copy
        layer = self._copy.users_scene[0].view_layers[0]
        bones, frames = self._copy.pose.bones, np.swapaxes(list(bases.values()), 0, 1)
        channels = np.tile(np.eye(4, dtype=np.float32), (len(bones), 1, 1))
        poses = np.empty((len(frames), *channels.shape), np.float32)
        for frame, pose in zip(frames, poses, strict=True):
            channels[list(bases)] = np.swapaxes(frame, 1, 2)  # Blender stores matrices by column
            bones.foreach_set("matrix_basis", channels.ravel())
            self._copy.update_tag(refresh={"OBJECT"})
            layer.update()
            bones.foreach_get("matrix", pose.ravel())
        return np.swapaxes(poses, 2, 3)


def _frames_of(wanted: dict[int, np.ndarray]) -> int:
    return len(next(iter(wanted.values())))


def _copy_alone(undo: ExitStack, rig: bpy.types.Object) -> bpy.types.Object:
    """In a scene of its own, so that no mesh is deformed, and with drivers but no keys."""
    assign(undo, rig.data, "pose_position", "POSE")
    stage, copy = created(undo, bpy.data.scenes, "CoDA Puppet"), rig.copy()
    undo.callback(bpy.data.objects.remove, copy)
    if copy.override_library:  # whose bones' matrices cannot be set
        copy.make_local(clear_liboverride=True)
    stage.frame_current, copy.hide_viewport = bpy.context.scene.frame_current, False
    if copy.animation_data:
        copy.animation_data.action, copy.animation_data.use_nla = None, False
    stage.collection.objects.link(copy)
    return copy
