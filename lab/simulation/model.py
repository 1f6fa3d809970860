"""The MuJoCo model of a clip, and the clip in that model's coordinates."""

from __future__ import annotations

import math
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from ...coda_core.body.skeleton import JOINTS
from ...coda_core.geometry.rigid import compose
from .clip import Clip
from .humanoid import depth_first, humanoid
from .mjcf import SCENERY, Document, add
from .prop import FRICTION, prop_document

LONGEST_STEP = 0.002  # seconds; a whole number of steps makes a frame


class Played(NamedTuple):
    """Motions (T, ..., 4, 4) that take the meshes to their place, as in `Clip`."""

    bones: np.ndarray
    base: np.ndarray
    part: np.ndarray
    opening: np.ndarray  # (T,)


def write_model(clip: Clip, folder: Path) -> mujoco.MjModel:
    """Writes scene.xml with all that it includes, and loads it from there."""
    humanoid(clip.skin).write(folder / "humanoid.xml")
    prop_document(clip).write(folder / "prop.xml")
    scene = Document()
    add(scene.root, "compiler", angle="radian")
    step = 1 / clip.fps / math.ceil(1 / clip.fps / LONGEST_STEP)
    add(scene.root, "option", timestep=step, integrator="implicitfast", cone="elliptic", impratio=10)
    add(add(scene.root, "default"), "geom", solref=(0.005, 1), solimp=(0.95, 0.99, 0.001))
    add(scene.world, "light", pos=(0, -2, 4), dir=(0, 0.5, -1), directional="true")
    floor = {"contype": SCENERY, "conaffinity": 0, "friction": FRICTION}
    add(scene.world, "geom", name="floor", type="plane", size=(0, 0, 1), **floor)
    for name in "humanoid.xml", "prop.xml":
        add(scene.root, "include", file=name)
    start, held = reference_poses(clip)[0], servo_angles(clip)[0]
    add(
        add(scene.root, "keyframe"),
        "key",
        name="start",
        qpos=start,
        ctrl=held,
        mpos=start[:3],
        mquat=start[3:7],
    )
    scene.write(folder / "scene.xml")
    with chdir(folder):  # MuJoCo cannot open every path that Python can
        return mujoco.MjModel.from_xml_path("scene.xml")


def reference_poses(clip: Clip) -> np.ndarray:
    """(T, nq) the clip as MuJoCo's qpos: the pelvis, each joint, a free base, the part."""
    columns = [clip.pelvis, *(_quaternions(clip.rotations[:, bone]) for bone in depth_first())]
    if clip.base_moves:
        columns += [clip.track.base[:, :3, 3], _quaternions(clip.track.base[:, :3, :3])]
    if clip.prop.joint:
        columns.append(clip.opening)
    return np.column_stack(columns)


def servo_angles(clip: Clip) -> np.ndarray:
    """(T, nu) what each servo reads in the clip: a joint's rotation vector, and zeros for the pelvis."""
    turns = Rotation.from_matrix(clip.rotations[:, depth_first()[1:]].reshape(-1, 3, 3))
    return np.pad(turns.as_rotvec().reshape(len(clip.pelvis), -1), ((0, 0), (0, 6)))


def rates(model: mujoco.MjModel, poses: np.ndarray, fps: float) -> np.ndarray:
    """(T, nv) the qvel of `poses` (T, nq), by central differences."""
    steps = np.zeros((len(poses) - 1, model.nv))
    for step, before, after in zip(steps, poses, poses[1:], strict=False):
        mujoco.mj_differentiatePos(model, step, 1 / fps, before, after)
    return (np.r_[steps[:1], steps] + np.r_[steps, steps[-1:]]) / 2


def played(clip: Clip, model: mujoco.MjModel, poses: np.ndarray) -> Played:
    """The inverse of `reference_poses`."""
    bodies = [model.body(name).id for name in (*JOINTS, "base", "part" if clip.prop.joint else "base")]
    data, frames = mujoco.MjData(model), []
    for data.qpos in poses:
        mujoco.mj_kinematics(model, data)
        frames.append(compose(data.xmat[bodies].reshape(-1, 3, 3), data.xpos[bodies]))
    motions = np.array(frames)
    opening = poses[:, -1] if clip.prop.joint else np.zeros(len(poses))
    return Played(
        motions[:, :-2] @ compose(np.eye(3), -clip.skin.joints), motions[:, -2], motions[:, -1], opening
    )


def _quaternions(turns: np.ndarray) -> np.ndarray:
    """(T, 4), scalar first, with no change of sign from one frame to the next."""
    found = np.roll(Rotation.from_matrix(turns).as_quat(canonical=True), 1, 1)
    found[1:] *= np.cumprod(np.where((found[1:] * found[:-1]).sum(1) < 0, -1, 1))[:, None]
    return found
