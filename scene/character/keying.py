"""A solved motion as a new action on her rig. Its rest pose, constraints and switches stay as they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.geometry.rigid import compose, direction, transform
from ..blender.actions import add_curve, play_new
from ..blender.changes import assign, wake
from ..blender.movers import Mover
from ..blender.rotations import channel_values
from ..blender.slices import Steps, finish, pause
from ..blender.space import Space
from .contacts import Contacts
from .controls import FLOOR
from .leftovers import Channel, animated_channels, bones_astray, held_values
from .puppet import Puppet
from .reading import Character
from .sparse import STILL, Channels, Poses, Series, find_poses, key_series
from .twists import twist_motion, untwisted

UNTURNED = {"QUATERNION": (1.0, 0, 0, 0), "AXIS_ANGLE": (0.0, 0, 1, 0)}


@dataclass(frozen=True)
class RigKeys:
    """The values of a motion's keys, as plain data."""

    places: np.ndarray  # (T or 1, 4, 4) where the rig's object was taken to be
    modes: dict[str, str]  # each keyed bone's rotation mode
    channels: dict[str, tuple[np.ndarray, np.ndarray]]  # its locations (T, 3) and rotations (T, 3 or 4)
    poses: Poses = field(default_factory=dict)  # if they are sparse

    def fit(self, rig: bpy.types.Object) -> bool:
        """The scene must be on the first frame."""
        same_modes = all(rig.pose.bones[name].rotation_mode == mode for name, mode in self.modes.items())
        return same_modes and not is_carried(rig) and np.array_equal(self.places, place_now(rig))


def find_keys(
    puppet: Puppet,
    modes: dict[str, str],
    places: np.ndarray,
    character: Character,
    space: Space,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    contacts: Contacts | None = None,
) -> Steps[RigKeys]:
    """The long part of `key_rig`, which does not touch her scene. modes: from `rotation_modes`."""
    moves = _moves(character, np.linalg.inv(space.inward @ places), pelvis, rotations)
    yield from puppet.narrow_to(moves)
    channels = {}
    for name, basis in (yield from puppet.finding_bases(moves)).items():
        channels[name] = _channels(modes[name], basis)
        yield from pause()
    poses: Poses = {}
    if contacts:
        joints, bones = character.riders | {twist.bone: twist.joint for twist in character.twists}, {}
        for name, values in channels.items():
            worlds = space.inward @ places @ moves[name] @ puppet.rests[puppet.numbers[name]]
            bones[name] = Channels(0 if joints[name] == FLOOR else joints[name], modes[name], *values, worlds)
        poses = yield from find_poses(bones, contacts)
    return RigKeys(places, {name: modes[name] for name in channels}, channels, poses)


def rotation_modes(rig: bpy.types.Object) -> dict[str, str]:
    return {bone.name: bone.rotation_mode for bone in rig.pose.bones}


def key_rig(
    undo: ExitStack,
    rig: bpy.types.Object,
    character: Character,
    space: Space,
    first_frame: int,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    found: RigKeys | None = None,
    contacts: Contacts | None = None,
) -> bpy.types.Action:
    """pelvis (T, 3) is in the pipeline's space; rotations (T, 52, 3, 3) count from the rig's rest pose.

    found: their keys, which are used if they still fit the rig. contacts: to make the keys sparse.
    """
    found = found if found and found.fit(rig) else None
    frames, animated = first_frame + np.arange(len(pelvis)), animated_channels(rig)
    astray, held = bones_astray(rig, character.follows, animated), held_values(rig, animated)
    action = play_new(undo, rig, "CoDA Take")
    hold_settings(rig, held, first_frame)
    if found is None:
        modes, places = rotation_modes(rig), _places(rig, frames)
        with ExitStack() as trying:
            puppet = Puppet(trying, rig, character.unit)
            found = finish(find_keys(puppet, modes, places, character, space, pelvis, rotations, contacts))
    series = series_of(rig, character, found, astray)
    take_first_pose(undo, rig, series)
    key_series(series, first_frame, found.poses, rig)
    return action


def hold_settings(player: bpy.types.Object, held: Mapping[Channel, float], frame: int) -> None:
    for (path, index), value in held.items():
        add_curve(player, path, index, "Settings", np.r_[frame], np.r_[value])


def series_of(rig: bpy.types.Object, character: Character, found: RigKeys, astray: set[str]) -> list[Series]:
    """astray: bones that are keyed at rest, unless the motion has keys for them."""
    bones, series = rig.pose.bones, []
    resting = sorted(astray - found.modes.keys())
    at_rest = {name: _channels(bones[name].rotation_mode, np.eye(4)[None]) for name in resting}
    for name, (locations, spins) in (found.channels | at_rest).items():
        series += [
            Series(name, "location", locations, STILL / character.unit),
            Series(name, Mover(rig, name).rotation, spins, STILL),
            Series(name, "scale", np.ones((1, 3)), STILL),
        ]
    return series


def take_first_pose(undo: ExitStack, rig: bpy.types.Object, series: Sequence[Series]) -> None:
    if rig.data.pose_position != "POSE":
        assign(undo, rig.data, "pose_position", "POSE")
    for each in series:
        assign(undo, rig.pose.bones[each.bone], each.channel, each.values[0])


def is_carried(rig: bpy.types.Object) -> bool:
    """Whether something else may move its object."""
    above = {mover.owner for mover in Mover(rig).lineage()} - {rig}
    return bool(rig.constraints) or any(obj.animation_data or obj.constraints for obj in above)


def place_now(rig: bpy.types.Object) -> np.ndarray:
    """The object's world matrix (1, 4, 4)."""
    with ExitStack() as undo:
        if not rig.visible_get():
            wake(undo, bpy.context.scene, [rig])
        return Mover(rig).world()[None]


def _places(rig: bpy.types.Object, frames: np.ndarray) -> np.ndarray:
    """The object's world matrices (T or 1, 4, 4). The take has to make up for a parent that moves it."""
    scene, places = bpy.context.scene, []
    with ExitStack() as undo:
        wake(undo, scene, [rig])
        for frame in reversed((frames if is_carried(rig) else frames[:1]).tolist()):  # to end on the first
            scene.frame_set(frame)
            places.append(Mover(rig).world())
    return np.array(places[::-1])


def _moves(
    character: Character, into_rig: np.ndarray, pelvis: np.ndarray, rotations: np.ndarray
) -> dict[str, np.ndarray]:
    """Each keyed bone's motion (T, 4, 4) from its rest pose, in the armature."""
    joints, upright = character.rest.joints, character.upright
    rotations = untwisted(character.twists, joints, rotations)
    motions = into_rig[:, None] @ joint_motions(joints, pelvis, rotations)
    travel = transform(motions[:, 0], joints[:1])[:, 0] - transform(np.linalg.inv(upright), joints[:1])
    up = direction(upright[2, :3])
    floor = compose(np.eye(3), travel - np.outer(travel @ up, up))
    moves = {
        bone: floor if joint == FLOOR else motions[:, joint] @ upright
        for bone, joint in character.riders.items()
    }
    for twist in character.twists:
        if twist.keyed:
            moves[twist.bone] = motions[:, twist.joint] @ twist_motion(twist, joints, rotations) @ upright
    return moves


def _channels(mode: str, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return basis[:, :3, 3], channel_values(mode, basis[:, :3, :3], np.array(UNTURNED.get(mode, (0.0, 0, 0))))
