"""Her rig as plain data: all that the solver and the bake need of it."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.adoption import adopt
from ...coda_core.body.boneless import finger_count
from ...coda_core.body.completion import packed, usual_pelvis
from ...coda_core.body.skeleton import INDEX, JOINTS, SIDES
from ...coda_core.body.skin import Skin
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose, transform
from ..blender.slices import Steps, pause, sliceable
from ..blender.space import metres_per_unit
from .controls import find_riders
from .frame import joint_heads, upright_turn, world_scale
from .match import matched_bones
from .meshes import mesh_height, read_meshes
from .probe import followed_joints
from .puppet import Puppet
from .twists import Twist, find_twists

HEIGHTS = 0.5, 4.0  # metres; beyond these the scale is a mistake
HEAD_AND_FEET = 1.17  # a body's height, against that from its ankles to its head joint
LEEWAY = 1.1  # for hair, hats and that estimate
NO_FINGERS = "A hand of '{}' has no finger bones, so it stays as modelled; see Body > Bones if it has some."


@dataclass(frozen=True)
class Character:
    identity: tuple[Any, ...]  # see `identity`
    matched: dict[str, str]  # bones by joint
    upright: np.ndarray  # (4, 4) from the armature to the space of `rest`
    rest: Skin  # in the rig's own rest pose
    follows: dict[str, int]  # the joint that each bone goes with
    riders: dict[str, int]  # the same for the bones that get keys
    twists: tuple[Twist, ...]
    notices: tuple[str, ...]

    @property
    def unit(self) -> float:
        """Metres to one of the armature's."""
        return float(np.linalg.norm(self.upright[:3, 0]))


def identity(rig: bpy.types.Object) -> tuple[Any, ...]:
    """What must be the same when a result lands as when it was ordered. The object's number comes first."""
    bones = rig.data.bones
    rests = np.empty((len(bones), 16), np.float32)
    bones.foreach_get("matrix_local", rests.ravel())
    return (
        rig.session_uid,
        round(world_scale(rig), 5),
        dict(zip(bones.keys(), map(bytes, rests), strict=True)),
    )


@sliceable
def read_character(scene: bpy.types.Scene, rig: bpy.types.Object) -> Steps[Character]:
    matched, unit = packed(matched_bones(rig)), world_scale(rig) * metres_per_unit(scene)
    heads, riders = joint_heads(rig, matched), find_riders(rig, matched)
    upright = compose(unit * upright_turn(rig, heads), np.zeros(3))
    joints = transform(upright, heads)
    yield from pause()
    _check_height(scene, rig, upright, joints)
    yield from pause()
    if matched["left_hip"] != "left_hip":  # SMPL-X's own pelvis is the one that the priors mean
        joints[0] = usual_pelvis(joints)
    with ExitStack() as undo:
        puppet = Puppet(undo, rig, unit)
        yield from pause()
        follows = yield from followed_joints.steps(rig, puppet, matched, riders, upright, joints)
    yield from pause()
    others = {bone: joint for bone, joint in follows.items() if bone not in riders}
    absent = tuple(joint for joint, name in enumerate(JOINTS) if name not in matched)
    mesh, weights = read_meshes(scene, rig, upright, joints, follows)
    yield from pause()
    skin, bare = adopt(joints, absent, mesh, weights)
    twists, rest = find_twists(rig, others, upright, joints), skin.grounded()
    upright[:3, 3] = rest.joints[0] - skin.joints[0]
    notices = _notices(rig, bare)
    if not all(finger_count(side, absent) for side in SIDES):
        notices += (NO_FINGERS.format(rig.name),)
    return Character(identity(rig), matched, upright, rest, follows, riders, twists, notices)


def _check_height(
    scene: bpy.types.Scene, rig: bpy.types.Object, upright: np.ndarray, joints: np.ndarray
) -> None:
    """By its meshes, unless they fall short of its bones."""
    bones = joints[INDEX["head"], 2] - joints[INDEX["left_ankle"], 2]
    height = mesh_height(scene, rig, upright)
    height = height if height > bones else HEAD_AND_FEET * bones
    if not HEIGHTS[0] / LEEWAY <= height <= HEIGHTS[1] * LEEWAY:
        raise CodaError(
            f"'{rig.name}' is {height:.3g} m tall; scale it to between {HEIGHTS[0]:g} and "
            f"{HEIGHTS[1]:g} m, or check the scene's unit scale."
        )


def _notices(rig: bpy.types.Object, bare: list[str]) -> tuple[str, ...]:
    if not bare:
        return ()
    where = "no mesh" if len(bare) > 4 else f"no mesh on its {' or '.join(bare)}"
    return (f"'{rig.name}' has {where}, so contact was solved for a skin of usual thickness.",)
