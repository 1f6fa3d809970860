"""The torques that the reference asks of the joints, if the feet carry the body and the hands move the prop.

A pose alone does not grip: fingers that lie on a handle press on it with no force at all.
"""

from __future__ import annotations

import copy

import mujoco
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import nnls

from ...coda_core.body.skeleton import JOINTS
from .mjcf import HAND, PROP, SCENERY

NEAR = 0.005  # metres within which a bone of the hand takes part in the grip
SQUEEZE = 10.0  # N that each such bone would like to press with
PLANTED = 0.02  # metres above the floor within which a sole bears weight
STEPPING = 0.15  # m/s over the floor, past which it bears none
GIVE = 3e-4  # m/N: how far a bone may miss the surface, for each newton that would bring it there
SLANT = 0.5  # forces are planned well within the skin's friction
BODY_DOFS = 3 + 3 * len(JOINTS)
FEET = [f"{side}_{bone}_0" for side in ("left", "right") for bone in ("ankle", "foot")]


def joint_loads(model: mujoco.MjModel, poses: np.ndarray, speeds: np.ndarray, fps: float) -> np.ndarray:
    """(T, nv) for qpos `poses` (T, nq) and qvel `speeds` (T, nv)."""
    model = copy.copy(model)
    model.geom_margin[model.geom_contype == HAND] = NEAR
    data, soles = mujoco.MjData(model), _soles(model)
    loads = np.zeros_like(speeds)
    for load, pose, speed, change in zip(
        loads, poses, speeds, np.gradient(speeds, axis=0) * fps, strict=True
    ):
        data.qpos, data.qvel, data.qacc = pose, speed, change
        for stage in mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel, mujoco.mj_collision:
            stage(model, data)
        mujoco.mj_rne(model, data, 1, load)
        load -= _grip(model, data, _prop_load(model, data, load))
        load -= _ground(model, data, soles, load[:6])
    return gaussian_filter1d(loads, 0.03 * fps, axis=0, mode="nearest")


def _prop_load(model: mujoco.MjModel, data: mujoco.MjData, load: np.ndarray) -> np.ndarray:
    """What the hands must add on the prop's coordinates: nothing for a part or a base that is at rest."""
    needed = load + model.dof_damping * data.qvel + model.dof_frictionloss * np.sign(data.qvel)
    needed[(model.dof_frictionloss > 0) & (np.abs(data.qvel) < 1e-3)] = 0
    kinds = model.geom_contype[data.contact.geom].sum(1)
    if (kinds == PROP | SCENERY).any():  # only a free base meets the scenery
        needed[BODY_DOFS : BODY_DOFS + 6] = 0
    return needed[BODY_DOFS:]


def _grip(model: mujoco.MjModel, data: mujoco.MjData, needed: np.ndarray) -> np.ndarray:
    """(nv,) the effect of forces between hands and prop that give it what is `needed`, and squeeze it."""
    contacts, pushes, gaps = data.contact, {}, []
    for index in np.argsort(contacts.dist):
        kinds, bodies = model.geom_contype[contacts.geom[index]], model.geom_bodyid[contacts.geom[index]]
        if kinds.sum() == HAND | PROP and model.body_weldid[bodies].all():
            normal, place = contacts.frame[index, :3], contacts.pos[index]
            key = frozenset(bodies)
            if key not in pushes:
                first, second = (_jacobian(model, data, body, place) for body in bodies)
                pushes[key] = _cone(normal) @ (second - first)
                gaps.append(contacts.dist[index])
    if not pushes:
        return np.zeros(model.nv)
    effects = np.concatenate(list(pushes.values()))
    # Each coordinate's force as the newtons that cause it at the grip.
    levers = np.sqrt(np.square(effects[:, BODY_DOFS:]).mean(0)).clip(0.01)
    forces = _forces(effects[:, BODY_DOFS:] / levers, needed / levers, SQUEEZE / 4, 0.3)
    return forces @ effects + _closing(model, effects.reshape(len(gaps), 4, -1).mean(1), np.array(gaps))


def _closing(model: mujoco.MjModel, normals: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """(nv,) what bends the servos until each bone just touches. normals: (N, nv) how `gaps` (N,) widen."""
    yielding = np.zeros(model.nv)
    yielding[6:BODY_DOFS] = 1 / model.actuator_gainprm[:-6, 0]
    effect = np.linalg.solve(normals * yielding @ normals.T + GIVE * np.eye(len(gaps)), gaps) @ normals
    return np.where(yielding > 0, effect, 0)


def _ground(
    model: mujoco.MjModel, data: mujoco.MjData, soles: list[tuple[int, np.ndarray]], needed: np.ndarray
) -> np.ndarray:
    """(nv,) the effect of forces under the feet that come nearest to what is `needed` at the pelvis."""
    effects = []
    for body, point in soles:
        place = data.xpos[body] + data.xmat[body].reshape(3, 3) @ point
        jacobian = _jacobian(model, data, body, place)
        if place[2] < PLANTED and np.linalg.norm(jacobian[:2] @ data.qvel) < STEPPING:
            effects.append(_cone(np.array([0, 0, 1.0])) @ jacobian)
    if not effects:
        return np.zeros(model.nv)
    stacked, levers = np.concatenate(effects), np.array([1, 1, 1, 0.3, 0.3, 0.3])
    return _forces(stacked[:, :6] / levers, needed / levers, 0, 0.1) @ stacked


def _forces(effects: np.ndarray, needed: np.ndarray, liked: float, thrift: float) -> np.ndarray:
    """(N,) none negative, near `liked`, whose `effects` (N, D) sum to about what is `needed` (D,)."""
    count = len(effects)
    rows, wanted = np.r_[effects.T, thrift * np.eye(count)], np.r_[needed, np.full(count, thrift * liked)]
    return nnls(rows, wanted, maxiter=100 * count)[0]


def _cone(normal: np.ndarray) -> np.ndarray:
    """(4, 3) the edges of a pyramid of forces about a unit normal."""
    across = np.linalg.svd(normal[None])[2][1:]
    return normal + SLANT * np.r_[across, -across]


def _jacobian(model: mujoco.MjModel, data: mujoco.MjData, body: int, place: np.ndarray) -> np.ndarray:
    found = np.zeros((3, model.nv))
    mujoco.mj_jac(model, data, found, None, place, body)
    return found


def _soles(model: mujoco.MjModel) -> list[tuple[int, np.ndarray]]:
    """Four corners under each heel and forefoot: the body, and the point in its frame."""
    corners = []
    for geom in map(model.geom, FEET):
        mesh, turn = model.mesh(int(geom.dataid[0])), np.zeros(9)
        mujoco.mju_quat2Mat(turn, geom.quat)
        points = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]] @ turn.reshape(3, 3).T + geom.pos
        outward = np.array([[1, 1, -6], [1, -1, -6], [-1, 1, -6], [-1, -1, -6]])
        corners += [(int(geom.bodyid[0]), point) for point in points[(points @ outward.T).argmax(0)]]
    return corners
