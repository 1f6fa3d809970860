"""CAMS: a right hand and two parts, at 15 fps, in a tilted camera's frame."""

import numpy as np
import torch
import trimesh
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.geometry.rigid import compose, transform, turn_about, yaw

from .acting import CHEST, LID, Act, X, vectors
from .models import RIGHT_HAND, betas, own_pose, own_turns

CAMERA = compose(turn_about(X, 2.2) @ yaw(0.5), np.array([0.1, 0.9, 1.2]))
OWN_FRAME = compose(yaw(1.0), np.array([0.02, 0.05, -0.03]))  # the lid's mesh does not share the base's


def write_cams(folder, size=1.0):
    """Three takes to train on and one to test. The last has a global motion, and lists for arrays."""
    acts, meta = {}, {}
    for number in range(4):
        key = f"ZY2021080000{number % 2}_H{number % 2}_C8_N0{number}_S1_s01_T2_0.pt"
        acts[f"bucket/{key}"] = act = Act("open", "right", size, 300 + number)
        meta[key] = {"data": _data(act.at(15), number == 3), "cams": {"stage_partition": [0, 21, 75]}}
    for inner in ("meta", "list"):
        (folder / "data" / inner).mkdir(parents=True)
    torch.save(meta, folder / "data/meta/bucket_meta.torch")
    for split, keys in {"train": list(meta)[:3], "test": list(meta)[3:]}.items():
        (folder / f"data/list/bucket_list_{split}.txt").write_text("".join(f"{key}\n" for key in keys))
    return acts


def _data(motion, carried):
    def tensor(array):
        return torch.tensor(array, dtype=torch.float32)

    count, wrist = len(motion.pelvis), INDEX["right_wrist"]
    overall = compose(yaw(np.linspace(0, 1, count) * carried), np.linspace(0, (0.3, 0, 0.1), count) * carried)
    view = np.linalg.inv(overall) @ CAMERA
    theta = own_pose(motion)[:, RIGHT_HAND]
    theta[:, 0] = vectors(view[:, :3, :3] @ own_turns(motion)[:, wrist])
    parts, series = [], list if carried else tensor
    for mesh, poses, own in ((LID, motion.block, OWN_FRAME), (CHEST, motion.base, np.eye(4))):
        shape = trimesh.Trimesh(transform(np.linalg.inv(own), mesh.vertices), mesh.faces, process=False)
        assert len(shape.vertex_normals)  # fills the cache, which is pickled too
        turns, shifts = (view @ poses @ own)[:, :3, :3], (view @ poses @ own)[:, :3, 3]
        if carried:
            turns, shifts = tensor(turns), tensor(shifts)
        parts.append({"obj_mesh": shape, "obj_rot": series(turns), "obj_trans": series(shifts)})
    return {
        "length": count,
        "hand_theta": tensor(theta.reshape(count, 48)),
        "hand_trans": tensor(transform(view, motion.joints[:, [wrist]])[:, 0]),
        "beta_mano": tensor(betas("mano", motion.size, 10)),
        "obj": dict(enumerate(parts)) if carried else parts,
        "global_rot": tensor(overall[:, :3, :3]) if carried else None,
        "global_trans": tensor(overall[:, :3, 3]) if carried else None,
    }
