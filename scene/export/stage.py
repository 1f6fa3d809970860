"""A temporary scene with a clean copy of the take, in a format's axes and unit, for Blender's exporters."""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...coda_core.body.fitted import Y_UP
from ...coda_core.geometry.rigid import compose
from ..blender.actions import add_curve, play_new
from ..blender.changes import assign, created, editing, preserve
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn, quaternions
from ..blender.space import frame_rate, metres_per_unit
from ..character.rig_bones import BONES, ROOT
from ..read.ends import is_loop
from ..stored.takes import is_shot
from .clips import Clip, Contents, chosen_takes
from .meshes import Shape, bind, transform_mesh
from .morphs import add_morphs
from .motion import frames_at, rescaled
from .nodes import Node, Recording, fold_still_objects, record_takes
from .roots import hold_in_place, under_object
from .skeleton import object_as_root

WORST_SKEW = 1e-3
ASIDE = 2e-5  # metres
BENDY = "The file cannot hold bendy bones, so the skin is a little less smooth at them."
FROZEN = "The shape keys of '{}' are absolute or change what a modifier makes, so they are applied."
WHOLE = Contents()
LOOPED = 0.003  # metres, and radians, within which a thing ends a loop as it began


@dataclass(frozen=True)
class Layout:
    unit: float = 1.0  # metres to one unit of the file
    y_up: bool = False  # turn the nodes' own axes, to cancel the turn that the exporter gives to top nodes
    one_skeleton: bool = False  # the prop becomes bones under the character's root
    armature: str = ""  # in place of the rig's name
    scene_frames: bool = False  # keep the scene's frame numbers, and do not start at 0
    whole_rate: bool = False  # resample a rate such as 29.97 to the nearest whole one
    import_rate: int = 0  # a clip also lasts a whole number of frames at this rate


class Stage:
    """From its making until `undo` unwinds, it is the context's scene."""

    def __init__(
        self, undo: ExitStack, source: bpy.types.Scene, layout: Layout, contents: Contents = WHOLE
    ) -> None:
        self.objects: list[bpy.types.Object] = []  # the character's armature comes first
        self._notices: dict[str, str] = {}  # one of each kind
        self._bone_names: set[str] = set()
        self._undo, self._unit, self._source_unit = undo, layout.unit, metres_per_unit(source)
        self._rig, self._meshes = source.coda.rig, not contents.animation_only
        self._axes = compose(Y_UP if layout.y_up else np.eye(3), np.zeros(3))
        rate = max(1, round(frame_rate(source))) if layout.whole_rate else frame_rate(source)
        multiple = int(rate) // math.gcd(int(rate), layout.import_rate)
        takes = [(take, frames_at(source, rate, take, multiple)) for take in chosen_takes(source, contents)]
        recording = record_takes(undo, source, takes)
        self._weights = recording.weights
        self._root_name = object_as_root(self._rig) if layout.one_skeleton else ""
        character = under_object(recording) if self._root_name else recording.character
        if contents.in_place:
            hold_in_place(character, recording)
        # The originals give up their names as copies are made, so the names are read first.
        nodes = [node for top in (character, *recording.props) for node, _ in top.walk()]
        owners = [node.mover.owner for node in nodes] + [s.owner for node in nodes for s in node.shapes]
        self._names = {owner: owner.name for owner in owners}
        self._note_losses(recording, expected=bool(recording.handled) or not is_shot(source.coda.take))

        first = source.coda.take.first_frame if layout.scene_frames else 0
        ends = (first + np.cumsum([0, *(len(frames) for _, frames in takes)])).tolist()
        self.clips = [Clip(f"Take {n + 1}", ends[n], ends[n + 1] - 1) for n in range(len(takes))]
        self._note_loops(recording, [take for take, _ in takes], first)
        self._scene = self._open_scene()
        render = self._scene.render
        render.fps = int(rate) if layout.whole_rate else source.render.fps
        render.fps_base = 1 if layout.whole_rate else source.render.fps_base
        self._scene.frame_start, self._scene.frame_end = first, ends[-1] - 1
        self._add_all(character, recording, layout)
        self._scene.frame_set(first - 1)

    @property
    def notices(self) -> list[str]:
        return list(self._notices.values())

    def _note_loops(self, recording: Recording, takes: list[Any], first: int) -> None:
        nodes = [node for top in recording.props for node, _ in top.walk() if node.mover in recording.handled]
        for clip in (clip for clip, take in zip(self.clips, takes, strict=True) if is_loop(take)):
            for node in nodes:
                if np.abs(node.worlds[clip.last - first] - node.worlds[clip.first - first]).max() > LOOPED:
                    name = node.mover.name
                    self._notices["loop"] = (
                        f"'{name}' does not end as it began, so it jumps when the clip loops."
                    )

    def _note_losses(self, recording: Recording, expected: bool) -> None:
        """expected: whether the take handles anything; a shot may only walk and look."""
        if not self._meshes:
            if any(np.ptp(weights) for weights in recording.weights.values()):
                self._notices["morphs"] = "Shape keys need their meshes, so their animation is left out."
            return
        if expected and not any(node.shapes for top in recording.props for node, _ in top.walk()):
            self._notices["prop"] = "The prop is hidden or deleted, so the file has no mesh of it."
        if any(bone.use_deform and bone.bbone_segments > 1 for bone in self._rig.data.bones):
            self._notices["bendy"] = BENDY
        if recording.frozen:
            self._notices["morphs"] = FROZEN.format(recording.frozen[0])

    def _add_all(self, character: Node, recording: Recording, layout: Layout) -> None:
        name, home = layout.armature or self._names[self._rig], np.linalg.inv(recording.stance)
        if layout.one_skeleton:
            character.children += recording.props
            self._add_skeleton(name, character, home, recording.handled)
            return
        self._add_skeleton(name, character, home, recording.handled, recording.beside)
        for top in recording.props:
            if any(node.mover.bone for node, _ in top.walk()):
                self._add_skeleton(self._names[top.mover.owner], top, np.eye(4), recording.handled)
            else:
                self._add_objects(top)

    def _open_scene(self) -> bpy.types.Scene:
        scene = created(self._undo, bpy.data.scenes, "CoDA Take")
        # In a script on Blender 4.2, setting anything on `context.window` itself may write to freed memory.
        window = next((w for w in bpy.context.window_manager.windows if w == bpy.context.window), None)
        scene.unit_settings.system, scene.unit_settings.scale_length = "METRIC", self._unit
        if window:  # the glTF exporter would switch it, and not switch back
            preserve(self._undo, window, "view_layer")
            assign(self._undo, window, "scene", scene)
        self._undo.enter_context(bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]))
        return scene

    def _add_object(self, name: str, data: Any, parent: bpy.types.Object | None) -> bpy.types.Object:
        namesake = bpy.data.objects.get((name, None))
        if namesake and namesake not in self.objects:
            _step_aside(self._undo, namesake)
        obj = created(self._undo, bpy.data.objects, name, data)
        self._scene.collection.objects.link(obj)
        obj.parent = parent
        self.objects.append(obj)
        return obj

    def _add_shape(
        self, shape: Shape, frame: np.ndarray, parent: bpy.types.Object | None
    ) -> bpy.types.Object:
        """frame: (4, 4) in metres, the place in the scene that becomes the mesh's origin and axes."""
        if not self._meshes:
            return self._add_object(self._names[shape.owner], None, parent)
        resize = np.diag([*[self._source_unit / self._unit] * 3, 1])
        matrix = np.linalg.inv(self._in_units(frame)) @ resize @ shape.matrix
        transform_mesh(shape.mesh, matrix)
        obj = self._add_object(self._names[shape.owner], shape.mesh, parent)
        if shape.morphs:
            frames = np.arange(self._scene.frame_start, self._scene.frame_end + 1)
            add_morphs(self._undo, obj, shape.morphs, matrix[:3, :3], frames, self._weights)
        return obj

    def _in_units(self, matrices: np.ndarray) -> np.ndarray:
        return rescaled(matrices, 1 / self._unit)

    def _add_objects(self, top: Node) -> None:
        made: dict[Node | None, bpy.types.Object] = {}
        for node, parent in top.walk():
            frame, above = node.rest @ self._axes, made.get(parent)
            if len(node.shapes) == 1:
                obj = self._add_shape(node.shapes[0], frame, above)
            else:
                obj = self._add_object(self._names[node.mover.owner], None, above)
                for shape in node.shapes:
                    self._add_shape(shape, frame, obj)
            made[node] = obj
            local = self._in_units(node.worlds @ self._axes)
            if parent:
                local = np.linalg.pinv(self._in_units(parent.worlds @ self._axes)) @ local
            play_new(self._undo, obj, "CoDA Export")
            self._key(Mover(obj), local[0], local)

    def _add_skeleton(
        self, name: str, top: Node, home: np.ndarray, kept: list[Mover], beside: Collection[Node] = ()
    ) -> None:
        """Its object stays at the origin, and its root bone moves.

        home: (4, 4) places the rest pose. beside: the children of `top` that get no parent.
        """
        fold_still_objects(top, kept)
        armature = self._add_object(name, created(self._undo, bpy.data.armatures, "CoDA Export"), None)
        armature.matrix_basis = Matrix(self._axes)
        inward, family = self._axes.T, [(node, None if node in beside else up) for node, up in top.walk()]
        rests = {node: self._in_units(inward @ home @ node.rest) for node, _ in family}
        bones: dict[Mover, str] = {}
        with editing(armature):
            for node, parent in family:
                mover = node.mover
                bone = armature.data.edit_bones.new(self._bone_name(mover))
                bone.tail = (0, 0.05 / self._unit, 0)
                squared = node is top and self._takes_files_axes(mover)
                bone.matrix = Matrix(rests[node] @ self._axes if squared else rests[node])
                if parent:
                    bone.parent = armature.data.edit_bones[bones[parent.mover]]
                    # Blender's FBX importer joins a bone that lies on its parent's axis, which pins it.
                    bone.translate(bone.parent.x_axis * node.slides_on(parent) * ASIDE / self._unit)
                bones[mover] = bone.name

        play_new(self._undo, armature, "CoDA Export")
        moved: dict[Node | None, np.ndarray] = {None: np.eye(4)}  # from the rest pose, in the armature
        for node, parent in family:
            moved[node] = self._in_units(inward @ node.worlds) @ np.linalg.inv(rests[node])
            rest = np.array(armature.data.bones[bones[node.mover]].matrix_local, float)
            local = np.linalg.inv(rest) @ np.linalg.pinv(moved[parent]) @ moved[node] @ rest
            self._key(Mover(armature, bones[node.mover]), np.eye(4), local)
            for shape in node.shapes if self._meshes else ():
                obj = self._add_shape(shape, np.linalg.inv(home) @ self._axes, armature)
                bind(obj, shape, bones, bones[node.mover])
                obj.modifiers.new("Armature", "ARMATURE").object = armature

    def _takes_files_axes(self, top: Mover) -> bool:
        """Any root but that of a rig of hers, whose clip has to fit the skeleton that her engine has."""
        smplx = all(name in self._rig.data.bones for name in BONES)
        return top.owner != self._rig or (smplx and top.bone == ROOT)

    def _bone_name(self, mover: Mover) -> str:
        """Engines find bones by name, so none is used twice in a file. The character's come first."""
        own = self._root_name if mover.owner == self._rig else f"{self._names[mover.owner]}_joint"
        name = mover.bone or own
        while name in self._bone_names:
            name += "_prop"
        self._bone_names.add(name)
        return name

    def _key(self, mover: Mover, still: np.ndarray, local: np.ndarray) -> None:
        """still: the pose before the first frame, which a file shows when it plays nothing."""
        local = np.concatenate([still[None], local])
        linear = local[:, :3, :3]
        turns = nearest_turn(linear)
        scales = (turns * linear).sum(1)
        if np.abs(turns * scales[:, None] - linear).max() > WORST_SKEW:
            self._notices.setdefault(
                "skew",
                f"'{mover.name}' skews as it moves, which the file cannot hold; even out its parents' scale.",
            )
        mover.holder.rotation_mode = "QUATERNION"
        frames = self._scene.frame_start - 1 + np.arange(len(local))
        for channel, values in (
            ("location", local[:, :3, 3]),
            ("rotation_quaternion", quaternions(turns)),
            ("scale", np.where(np.abs(scales - 1) < 1e-5, 1, scales)),
        ):
            for index, column in enumerate(values.T):
                add_curve(mover.owner, mover.path(channel), index, mover.name, frames, column)


def _step_aside(undo: ExitStack, obj: bpy.types.Object) -> None:
    """Frees its name for the copy."""
    if not obj.is_property_readonly("name"):
        assign(undo, obj, "name", "CoDA original")
    elif hasattr(obj, "rename"):  # a library override, from Blender 4.3 on
        undo.callback(obj.rename, obj.name)
        obj.rename("CoDA original")
