"""Tries one pose on her rig, to see that it obeys and which joint each of its bones goes with."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import INDEX, JOINTS, PARENTS
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import direction, transform, turn_about
from ..blender.slices import Steps, sliceable
from .controls import FLOOR
from .puppet import Puppet

EXACT = ("wrist", "ankle", "index1", "middle1", "thumb1")  # what the contact hangs on
MOST_MISS = 0.006  # metres


def _trial_pose(joints: np.ndarray, matched: dict[str, str]) -> np.ndarray:
    """Rotations (1, 52, 3, 3) that move every bone differently, and bend limbs only as an IK chain can."""
    axes = direction(np.random.default_rng(0).normal(size=(len(JOINTS), 3)))
    angles = np.array([0.25 * (name in matched) for name in JOINTS])
    for joint, name in enumerate(JOINTS):
        if name.endswith(("elbow", "knee")):
            upper = direction(joints[joint] - joints[PARENTS[joint]])
            lower = direction(joints[PARENTS.index(joint)] - joints[joint])
            usual = np.array([0, 0.02 if name.endswith("knee") else -0.02, 0])
            axes[joint], angles[joint] = direction(np.cross(upper, lower + usual)), 0.7
    return np.array([[turn_about(axis, angle) for axis, angle in zip(axes, angles, strict=True)]])


@sliceable
def followed_joints(
    rig: bpy.types.Object,
    puppet: Puppet,
    matched: dict[str, str],
    riders: dict[str, int],
    upright: np.ndarray,
    joints: np.ndarray,
) -> Steps[dict[str, int]]:
    """The joint that each bone moves most like. Raises CodaError if the rig overrides its keys.

    upright: (4, 4) from the armature to the space of `joints` (52, 3), which is in metres.
    """
    (motions,) = joint_motions(joints, joints[:1] + 0.05, _trial_pose(joints, matched))
    moves, rests = np.linalg.inv(upright) @ motions @ upright, puppet.rests
    asked = {bone: moves[joint][None] for bone, joint in riders.items() if joint != FLOOR}
    (poses,) = yield from puppet.posing(asked)
    lengths = np.array([posed.bone.length for posed in rig.pose.bones])
    points = lengths[:, None, None] * np.array([[0, 0, 0], [0.1, 0.5, 0], [0, 1, 0.1]])
    present = [INDEX[joint] for joint in matched]
    expected = transform(motions[present, None] @ upright @ rests, points)
    misses = np.linalg.norm(transform(upright @ poses, points) - expected, axis=-1)
    for own, (joint, bone) in zip(misses, matched.items(), strict=True):
        if joint.endswith(EXACT) and own[puppet.numbers[bone]].max() > MOST_MISS:
            raise CodaError(_disobeys(rig, bone))
    return dict(zip(puppet.numbers, np.array(present)[misses.sum(-1).argmin(0)].tolist(), strict=True))


def _disobeys(rig: bpy.types.Object, name: str) -> str:
    chain = [rig.pose.bones[name], *rig.pose.bones[name].parent_recursive]
    held = ((bone, c) for bone in chain for c in bone.constraints if c.enabled and c.influence)
    cause = next((f"the constraint '{c.name}' on '{bone.name}'" for bone, c in held), "a driver")
    return (
        f"The bone '{name}' of '{rig.name}' does not follow its keys, probably because of {cause}; "
        "switch that off, or match the joints to the rig's controls under Body > Bones."
    )
