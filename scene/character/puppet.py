"""A stand-alone copy of her rig, to try poses on and to learn what its constraints make of them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.geometry.rigid import compose
from ..blender.rotations import nearest_turn
from ..blender.slices import Disturbed, Steps, finish, pause
from .pruning import idle_bones, strip

MOST_PASSES = 6
SAMPLES = 6  # frames that tell how many passes all need
SETTLED = 2e-4  # radians, and metres
NAME = ".CoDA Puppet"  # the dot keeps it out of Blender's menus

Bases = dict[int, np.ndarray]  # (T, 4, 4) by the bone's number


class Puppet:
    """Matrices are in the armature's space and by its pose bones' order. It outlasts a slice."""

    def __init__(self, undo: ExitStack, rig: bpy.types.Object, unit: float) -> None:
        """unit: metres to one of the armature's."""
        bones = [bone.bone for bone in rig.pose.bones]
        self.numbers = {bone.name: number for number, bone in enumerate(bones)}
        self.rests = np.array([bone.matrix_local for bone in bones], float)
        self._parents = [self.numbers[bone.parent.name] if bone.parent else -1 for bone in bones]
        self._order = sorted(range(len(bones)), key=self._depth)
        self._inherits = [bone.use_inherit_rotation for bone in bones]
        self._is_local = [bone.use_local_location for bone in bones]
        self._slides = [not bone.use_connect for bone in bones]
        self._unit, self._stage = unit, 0
        driven = rig.animation_data and rig.animation_data.drivers
        if driven or any(bone.constraints for bone in rig.pose.bones):
            undo.callback(remove_puppets)
            self._stage = _copy_alone(rig).session_uid

    def narrow_to(self, names: Iterable[str]) -> Steps[None]:
        """From then on it is quicker, but serves only to find these bones' bases."""
        yield from pause()
        for name in idle_bones(self._staged().objects[0], names) if self._stage else ():
            yield from pause()
            strip(self._staged().objects[0], name)

    def bases_for(self, moves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The channels' matrices (T, 4, 4) that give bones these motions (T, 4, 4) from their rest pose."""
        return finish(self.finding_bases(moves))

    def posed(self, moves: dict[str, np.ndarray]) -> np.ndarray:
        """Where all bones (T, B, 4, 4) come to be when keyed for `moves`."""
        return finish(self.posing(moves))

    def finding_bases(self, moves: dict[str, np.ndarray]) -> Steps[dict[str, np.ndarray]]:
        """A constraint shows what it does only once the bones that it reads are in place: a layer a pass."""
        wanted, passes = self._targets(moves), 0
        if self._stage:
            sample = np.unique(np.linspace(0, _frames_of(wanted) - 1, SAMPLES).astype(int))
            passes = yield from self._passes_needed({n: target[sample] for n, target in wanted.items()})
        bases = yield from self._corrected(wanted, (yield from self._carried(wanted)))
        for _ in range(passes):
            bases = yield from self._corrected(wanted, (yield from self._play(bases)))
        return {name: bases[self.numbers[name]] for name in moves}

    def posing(self, moves: dict[str, np.ndarray]) -> Steps[np.ndarray]:
        if not self._stage:
            return (yield from self._carried(self._targets(moves)))
        bases = yield from self.finding_bases(moves)
        return (yield from self._play({self.numbers[name]: basis for name, basis in bases.items()}))

    def _staged(self) -> bpy.types.Scene:
        stage = next((scene for scene in bpy.data.scenes if scene.session_uid == self._stage), None)
        if stage is None or not stage.objects:
            raise Disturbed
        return stage

    def _depth(self, number: int) -> int:
        depth = 0
        while (number := self._parents[number]) >= 0:
            depth += 1
        return depth

    def _targets(self, moves: dict[str, np.ndarray]) -> dict[int, np.ndarray]:
        return {self.numbers[name]: move @ self.rests[self.numbers[name]] for name, move in moves.items()}

    def _passes_needed(self, wanted: Bases) -> Steps[int]:
        before = yield from self._corrected(wanted, (yield from self._carried(wanted)))
        for passes in range(MOST_PASSES):
            after = yield from self._corrected(wanted, (yield from self._play(before)))
            if (np.abs([after[n] - before[n] for n in wanted]) * [1, 1, 1, self._unit]).max() < SETTLED:
                return passes
            before = after
        return MOST_PASSES

    def _carried(self, wanted: Bases) -> Steps[np.ndarray]:
        """(T, B, 4, 4) with the wanted bones on their targets, and the others going with their parents."""
        poses = np.tile(self.rests.astype(np.float32), (_frames_of(wanted), 1, 1, 1))
        for number in self._order:
            poses[:, number] = (
                wanted[number] if number in wanted else self._zero(number, self._parent_in(poses, number))
            )
            yield from pause()
        return poses

    def _parent_in(self, poses: np.ndarray, number: int) -> np.ndarray:
        return poses[:, self._parents[number]] if self._parents[number] >= 0 else np.eye(4)[None]

    def _zero(self, number: int, parent: np.ndarray) -> np.ndarray:
        """Where a bone is with its channels at rest."""
        above = self._parents[number]
        zero = parent @ (np.linalg.inv(self.rests[above]) if above >= 0 else np.eye(4)) @ self.rests[number]
        if not self._inherits[number]:
            zero[:, :3, :3] = self.rests[number, :3, :3]
        return zero

    def _corrected(self, wanted: Bases, poses: np.ndarray) -> Steps[Bases]:
        """Bases under the parents in `poses`, each shifted as the keyed bone above it is about to be."""
        shifts: dict[int, np.ndarray] = {-1: np.eye(4)}
        bases = {}
        for number in self._order:
            shifts[number] = shifts[self._parents[number]]
            if number in wanted:
                parent = shifts[number] @ self._parent_in(poses, number)
                zero, target = self._zero(number, parent), wanted[number]
                axes = (zero if self._is_local[number] else parent)[:, :3, :3]
                place = np.linalg.solve(axes, (target - zero)[:, :3, 3:])[..., 0]
                turn = nearest_turn(np.linalg.solve(zero[:, :3, :3], target[:, :3, :3]))
                bases[number] = compose(turn, place * self._slides[number])
                shifts[number] = target @ _inverse(poses[:, number])
                yield from pause()
        return bases

    def _play(self, bases: Bases) -> Steps[np.ndarray]:
        frames = np.swapaxes(list(bases.values()), 0, 1)
        channels = np.tile(np.eye(4, dtype=np.float32), (len(self.rests), 1, 1))
        poses = np.empty((len(frames), *channels.shape), np.float32)
        for frame, pose in zip(frames, poses, strict=True):
            yield from pause()
            stage = self._staged()
            copy = stage.objects[0]
            channels[list(bases)] = np.swapaxes(frame, 1, 2)  # Blender stores matrices by column
            copy.pose.bones.foreach_set("matrix_basis", channels.ravel())
            copy.update_tag(refresh={"OBJECT"})
            stage.view_layers[0].update()
            copy.pose.bones.foreach_get("matrix", pose.ravel())
        return np.swapaxes(poses, 2, 3)


def _inverse(poses: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(poses)
    except np.linalg.LinAlgError:  # a constraint has scaled the bone to nothing
        return np.linalg.pinv(poses)


def _frames_of(wanted: dict[int, np.ndarray]) -> int:
    return len(next(iter(wanted.values())))


def _copy_alone(rig: bpy.types.Object) -> bpy.types.Scene:
    """In a scene of its own, so that no mesh is deformed, and with drivers but no keys."""
    stage, copy, bones = bpy.data.scenes.new(NAME), rig.copy(), rig.data.copy()
    for block in (copy, bones):
        if block.override_library:  # whose bones' matrices cannot be set
            block.make_local(clear_liboverride=True)
        block.name = NAME
    bones.animation_data_clear()  # its drivers would read her rig
    copy.data, bones.pose_position = bones, "POSE"
    stage.frame_current, copy.hide_viewport = bpy.context.scene.frame_current, False
    if copy.animation_data:
        copy.animation_data.action, copy.animation_data.use_nla = None, False
    stage.collection.objects.link(copy)
    return stage


def remove_puppets() -> None:
    """Also for Blender's handlers: one must not be saved, and an undo may bring one back."""
    for blocks in (bpy.data.objects, bpy.data.armatures, bpy.data.scenes):
        for block in [block for block in blocks if block.name.startswith(NAME)]:
            blocks.remove(block)
