"""Stand-in SMPL-X, SMPL+H and MANO files, made of the free skin: Y up, off the origin, with askew arms."""

import pickle
import sys
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX, PARENTS
from coda.coda_core.body.skin import free_skin
from scipy.sparse import csc_matrix
from scipy.spatial.transform import Rotation

from .acting import Act, against_parents, places_of, vectors

TO_Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
ROOTS = {"smplx": np.array([0.002, -0.36, 0.013]), "smplh": np.array([-0.002, -0.24, 0.03])}
GROWTH = {"smplx": 0.04, "smplh": -0.05, "mano": 0.03}  # what the first beta adds to the size
ASKEW = {"shoulder": (0, 14, 6), "elbow": (0, -12, -8), "wrist": (0, 6, 5), "index1": (0, 9, 0)}  # degrees
RIGHT_HAND = [INDEX["right_wrist"], *range(52)[HAND_JOINTS["right"]]]
_RNG = np.random.default_rng(0)
MEANS = {side: _RNG.uniform(-0.4, 0.4, 45) for side in ("left", "right")}


@cache
def components(side):
    """(45, 45), of which the first 24 rows span every hand that an Act makes, less the mean."""
    poses = [
        own_pose(Act("lift", hand, size).at(10))[:, HAND_JOINTS[side]]
        for hand in MEANS
        for size in (0.96, 1.04)
    ]
    return 0.7 * np.linalg.svd(np.concatenate(poses).reshape(-1, 45) - MEANS[side])[2]


@cache
def askew():
    """World rotations (52, 3, 3) from the free skin's rest to the model's."""
    local = np.zeros((52, 3))
    for name, degrees in ASKEW.items():
        local[INDEX[f"left_{name}"]], local[INDEX[f"right_{name}"]] = (
            degrees,
            np.multiply(degrees, (1, -1, -1)),
        )
    turns = Rotation.from_rotvec(local, degrees=True).as_matrix()
    for joint, parent in list(enumerate(PARENTS))[1:]:
        turns[joint] = turns[parent] @ turns[joint]
    return turns


def own_turns(motion):
    """World rotations (T, 52, 3, 3) that take the model from its own rest into the Z-up world."""
    return motion.turns @ np.swapaxes(askew(), 1, 2) @ TO_Y_UP.T


def own_pose(motion):
    """Axis-angle (T, 52, 3), as the sets store it."""
    return vectors(against_parents(own_turns(motion))).reshape(-1, 52, 3)


@cache
def template(kind="smplx"):
    """Vertices (V, 3), and the regressor (52, V)."""
    skin = free_skin()
    joints = places_of(askew()[None], skin.joints[:1], skin.joints)[0]
    moved = np.einsum("jab,vjb->vja", askew(), skin.vertices[:, None] - skin.joints) + joints
    vertices = np.einsum("vj,vja->va", skin.weights, moved)
    regressor = np.zeros((52, len(vertices)))
    for row, joint in zip(regressor, joints, strict=True):
        near = np.argsort(np.linalg.norm(vertices - joint, axis=1))[:60]
        row[near] = np.linalg.lstsq(np.c_[vertices[near], np.ones(60)].T, [*joint, 1], rcond=None)[0]
    return (vertices - joints[0]) @ TO_Y_UP.T + ROOTS[kind], regressor


def betas(kind, size, count):
    return np.r_[(size - 1) / GROWTH[kind], np.zeros(count - 1)]


def _arrays(kind, vertices, count):
    directions = np.zeros((*vertices.shape, count), np.float32)
    directions[..., 0] = GROWTH[kind] * vertices
    return {"v_template": vertices, "shapedirs": directions}


def write_models(folder):
    """SMPL-X alone, which is all that the sets need."""
    (folder / "smplx").mkdir(parents=True, exist_ok=True)
    skin, (vertices, regressor) = free_skin(), template()
    arrays = _arrays("smplx", vertices, 20) | {
        "f": skin.faces.astype(np.uint32),
        "weights": np.insert(skin.weights, [22] * 3, 0, 1).astype(np.float32),
        "J_regressor": np.insert(regressor, [22] * 3, regressor[INDEX["head"]], 0),
        "joint2num": np.array({"Pelvis": 0}),
        **{f"hands_mean{side[0]}": mean for side, mean in MEANS.items()},
        **{f"hands_components{side[0]}": components(side) for side in MEANS},
    }
    for gender in ("NEUTRAL", "FEMALE", "MALE"):
        np.savez(folder / "smplx" / f"SMPLX_{gender}.npz", **arrays)


def write_smplh(folder, gender):
    (folder / "smplh" / gender).mkdir(parents=True, exist_ok=True)
    skin, (vertices, regressor) = free_skin(), template("smplh")
    arrays = _arrays("smplh", vertices, 16) | {
        "f": skin.faces,
        "weights": skin.weights,
        "J_regressor": regressor,
    }
    np.savez(folder / "smplh" / gender / "model.npz", **arrays)


def write_mano(folder):
    """A pickle with a sparse regressor, and shape directions that are a chumpy selection."""
    (folder / "mano").mkdir(parents=True, exist_ok=True)
    skin, (vertices, regressor) = free_skin(), template()
    kept = np.isin(skin.weights.argmax(1), RIGHT_HAND) | regressor[RIGHT_HAND].any(0)
    weights = skin.weights[kept][:, RIGHT_HAND]
    weights[:, 0] += 1 - weights.sum(1)
    model = _arrays("mano", vertices[kept] + (0.6, -0.1, 0), 20)
    plain, select = (
        type(name, (), {"__module__": home})
        for home, name in (("chumpy.ch", "Ch"), ("chumpy.reordering", "Select"))
    )
    whole, first = plain(), select()
    whole.x, whole._dirty_vars = model["shapedirs"], set()
    picked = np.arange(whole.x.size).reshape(whole.x.shape)[..., :10]
    first.a, first.idxs, first.preferred_shape = whole, picked.ravel(), picked.shape
    model |= {
        "shapedirs": first,
        "weights": weights,
        "J_regressor": csc_matrix(regressor[RIGHT_HAND][:, kept]),
    }
    home = SimpleNamespace(Ch=plain, Select=select)
    with patch.dict(sys.modules, dict.fromkeys(("chumpy", "chumpy.ch", "chumpy.reordering"), home)):
        (folder / "mano" / "MANO_RIGHT.pkl").write_bytes(pickle.dumps(model, protocol=2))
