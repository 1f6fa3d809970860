"""PD control: every servo's target is fixed beforehand from the reference, and the physics does the rest."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np

from ...coda_core.errors import CodaError
from .clip import Clip
from .loads import BODY_DOFS, joint_loads
from .mjcf import BODY, HAND, PROP
from .model import rates, reference_poses, servo_angles
from .replay import drive

FORMAT = 1


@dataclass(frozen=True)
class Reference:
    fps: float
    qpos: np.ndarray  # (T, nq)
    qvel: np.ndarray  # (T, nv)
    ctrl: np.ndarray  # (T, nu)


@dataclass(frozen=True)
class Rollout:
    """S is the number of steps."""

    qpos: np.ndarray  # (T, nq)
    assist: np.ndarray  # (S, 2) the size of the force and of the torque on the pelvis
    effort: np.ndarray  # (S,) the greatest share of its limit that a joint's servo uses
    pressing: np.ndarray  # (T, 2) summed normal force on what can move: of the hands, and of the rest
    depth: np.ndarray  # (T,) of the deepest such contact
    handled: np.ndarray  # (T - 1, 2) whether a hand touched the part, and any of the prop, between frames


def reference_for(clip: Clip, model: mujoco.MjModel) -> Reference:
    """A servo's target leads its angle by enough to give the reference's speed and load."""
    poses = reference_poses(clip)
    speeds = rates(model, poses, clip.fps)
    loads = joint_loads(model, poses, speeds, clip.fps)
    stiffness, damping = model.actuator_gainprm[:, 0], -model.actuator_biasprm[:, 2]
    onward = np.einsum("tab,ta->tb", clip.rotations[:, 0], speeds[:, :3])  # along the pelvis's own axes
    ctrl = servo_angles(clip) + damping / stiffness * np.c_[speeds[:, 6:BODY_DOFS], onward, speeds[:, 3:6]]
    ctrl[:, :-6] += loads[:, 6:BODY_DOFS] / stiffness[:-6]
    return Reference(clip.fps, poses, speeds, ctrl)


def save_motion(path: Path, fps: float, **arrays: np.ndarray) -> None:
    np.savez_compressed(path, format=FORMAT, fps=fps, **arrays)


def without_hands(model: mujoco.MjModel) -> mujoco.MjModel:
    """The control: the same model, but the hands pass through everything."""
    model = copy.copy(model)
    hands = model.geom_contype == HAND
    model.geom_contype[hands] = model.geom_conaffinity[hands] = 0
    return model


def roll_out(model: mujoco.MjModel, reference: Reference) -> Rollout:
    data, limits = mujoco.MjData(model), model.actuator_forcerange[:-6, 1]
    poses, forces, touches = [reference.qpos[0]], [], [np.zeros(3)]
    hands, solids, handled = model.geom_contype == HAND, _solids(model), []
    for ends_frame in drive(model, data, reference.qpos, reference.qvel, reference.ctrl, reference.fps):
        if data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number:
            raise CodaError(
                f"The simulation became unstable {len(poses) / reference.fps:.1f} s into the take; "
                "look there for a jump in the keys, or a limb deep inside a mesh."
            )
        forces.append(np.r_[data.actuator_force[-6:], np.abs(data.actuator_force[:-6] / limits).max()])
        pairs = data.contact.geom
        handled.append(solids[pairs[hands[pairs].any(1)]].any((0, 1)))
        if ends_frame:
            poses.append(data.qpos.copy())
            touches.append(_touch(model, data))
    used, touched = np.array(forces), np.array(touches)
    assist = np.linalg.norm(used[:, :6].reshape(-1, 2, 3), axis=2)
    by_frame = np.reshape(handled, (len(poses) - 1, -1, 2)).any(1)
    return Rollout(np.array(poses), assist, used[:, 6], touched[:, :2], touched[:, 2], by_frame)


def _solids(model: mujoco.MjModel) -> np.ndarray:
    """(ngeom, 2) whether each shape is the part's, and the prop's."""
    part = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_BODY, "part")
    return np.c_[model.geom_bodyid == part, model.geom_contype == PROP]


def _touch(model: mujoco.MjModel, data: mujoco.MjData) -> np.ndarray:
    """A frame of `Rollout.pressing`, and of `depth`."""
    contacts = data.contact
    kinds = model.geom_contype[contacts.geom].sum(1)
    live = model.body_weldid[model.geom_bodyid[contacts.geom]].all(1) & (contacts.efc_address >= 0)
    forces = [data.efc_force[contacts.efc_address[live & (kinds == PROP | by)]].sum() for by in (HAND, BODY)]
    return np.r_[forces, -contacts.dist[live].min(initial=0)]
