"""Rebuild coda_core/assets/free_skin.npz from the `anny` package: `pip install anny`, then run this file.

anny's game rig has SMPL-X's joints and parents but rests in an A-pose, so it is re-posed here.
"""

from __future__ import annotations

from typing import Any

import anny
import numpy as np
from coda.coda_core.body.skeleton import FINGERS, INDEX, JOINTS, LAST_BONES, MIRROR, PARENTS
from coda.coda_core.body.skin import FREE_SKIN, POINTS
from coda.coda_core.geometry.rigid import X, Y, Z
from scipy.spatial.transform import Rotation

HEIGHT = 1.72
PHENOTYPE = {"gender": 0.3, "age": 0.75, "muscle": 0.55, "weight": 0.5, "height": 0.45}
# The shape directions, as changes to PHENOTYPE.
SHAPES = {
    "tall": {"height": 0.6},
    "slim": {"weight": 0.0, "muscle": 0.4},
    "heavy": {"weight": 1.0, "muscle": 0.55},
}
SPLAY_DEGREES = {"index": -4, "middle": 0, "ring": 3, "pinky": 7}
ANNY_NAMES = {
    "spine1": "spine_01", "spine2": "spine_02", "spine3": "spine_03", "neck": "neck_01", "hip": "thigh",
    "knee": "calf", "ankle": "foot", "foot": "ball", "collar": "clavicle", "shoulder": "upperarm",
    "elbow": "lowerarm", "wrist": "hand",
} | {f"{f}{i}": f"{f}_0{i}" for f in FINGERS for i in (1, 2, 3)}  # fmt: skip
FLIP = np.diag([-1.0, 1, 1])


def anny_name(joint: str) -> str:
    side, _, name = joint.rpartition("_")
    return ANNY_NAMES.get(name, name) + (f"_{side[0]}" if side else "")


def aim(source: list[np.ndarray], target: list[np.ndarray]) -> np.ndarray:
    """The rotation that maps the first direction exactly and a second one as well as it can."""
    unit = [[v / np.linalg.norm(v) for v in vectors] for vectors in (target, source)]
    return Rotation.align_vectors(*unit, weights=[np.inf, 1][: len(source)])[0].as_matrix()


def t_pose_turns(heads: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """World rotations (52, 3, 3) from the A-pose to the T-pose."""
    at = {name.removeprefix("left_"): heads[i] for name, i in INDEX.items()}
    upper, lower = at["elbow"] - at["shoulder"], at["wrist"] - at["elbow"]
    hinge = np.cross(upper, lower)
    hand = aim([at["middle1"] - at["wrist"], at["index1"] - at["pinky1"]], [X, -Y])
    left = {"shoulder": aim([upper, hinge], [X, -Z]), "elbow": aim([lower, hinge], [X, -Z]), "wrist": hand}
    for name, child in (("hip", "knee"), ("knee", "ankle")):
        bone = at[child] - at[name]
        left[name] = aim([bone * [1, 0, 1], Y], [-Z, Y])
    for finger in FINGERS:
        for i in (1, 2, 3):
            name = f"{finger}{i}"
            left[name] = hand
            if finger != "thumb":
                splay = np.radians(SPLAY_DEGREES[finger])
                bone = hand @ (tails[INDEX[f"left_{name}"]] - at[name])
                left[name] = aim([bone], [np.cos(splay) * X + np.sin(splay) * Y]) @ hand
    turns = np.tile(np.eye(3), (len(JOINTS), 1, 1))
    for name, turn in left.items():
        joint = INDEX[f"left_{name}"]
        turns[joint], turns[MIRROR[joint]] = turn, FLIP @ turn @ FLIP
    return turns


def t_posed(model: Any, phenotype: dict[str, float]) -> tuple[dict[str, np.ndarray], float]:
    """A Skin's arrays, scaled to HEIGHT, and the height that the body had before."""
    rest = {k: v[0].numpy() for k, v in model(phenotype_kwargs=phenotype).items()}
    order = [model.bone_labels.index(anny_name(joint)) for joint in JOINTS]
    heads, tails = rest["rest_bone_heads"][order], rest["rest_bone_tails"][order]
    weights = np.zeros((len(rest["rest_vertices"]), len(model.bone_labels)))
    rows = np.arange(len(weights))[:, None]
    np.add.at(weights, (rows, model.vertex_bone_indices.numpy()), model.vertex_bone_weights.numpy())
    weights = weights[:, order]
    weights[weights < np.sort(weights)[:, -4:-3]] = 0  # game engines keep four bones a vertex
    weights /= weights.sum(1, keepdims=True)

    turns, joints = t_pose_turns(heads, tails), heads.copy()
    for joint, parent in list(enumerate(PARENTS))[1:]:
        joints[joint] = joints[parent] + turns[parent] @ (heads[joint] - heads[parent])
    shifts = joints - np.einsum("jab,jb->ja", turns, heads)
    vertices = np.einsum("vj,jab,vb->va", weights, turns, rest["rest_vertices"], optimize=True)
    vertices += weights @ shifts
    tips = (np.einsum("jab,jb->ja", turns, tails) + shifts)[LAST_BONES]
    face = joints[INDEX["head"]] + [[0, -0.02, -0.02], [0.03, -0.085, 0.035], [-0.03, -0.085, 0.035]]

    def placed(points: np.ndarray) -> np.ndarray:
        scale = HEIGHT / np.ptp(vertices[:, 2])
        return ((points - [0, joints[0, 1], vertices[:, 2].min()]) * scale).astype(np.float32)

    arrays = dict(zip(POINTS, map(placed, (vertices, joints, tips, face)), strict=True))
    arrays |= {"faces": model.faces.numpy().astype(np.uint16), "weights": weights.astype(np.float16)}
    return arrays, float(np.ptp(vertices[:, 2]))


def main() -> None:
    model = anny.Anny(rig="game_engine")
    arrays, height = t_posed(model, PHENOTYPE)
    for shape, change in SHAPES.items():
        other, other_height = t_posed(model, PHENOTYPE | change)
        # "tall" is per share of height gained; anny's heaviest is only stout, so "heavy" goes twice as far.
        step = {"tall": other_height / height - 1, "slim": 1, "heavy": 0.5}[shape]
        arrays |= {
            f"{shape}.{name}": ((other[name] - arrays[name]) / step).astype(np.float16) for name in POINTS
        }
    np.savez_compressed(FREE_SKIN, **arrays)


if __name__ == "__main__":
    main()
