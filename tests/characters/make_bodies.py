"""Writes anny's bodies in their own A-pose, with the turns that bring each to a T-pose."""

import os
import sys

import anny
import numpy as np
from coda.coda_core.body.skeleton import JOINTS
from coda.tools.build_free_skin import anny_name, t_pose_turns

PHENOTYPES = {
    "average": {"gender": 0.0, "age": 0.7, "muscle": 0.5, "weight": 0.5, "height": 0.5},
    "strong": {"gender": 0.0, "age": 0.8, "muscle": 1.0, "weight": 0.7, "height": 0.7},
    "slight": {"gender": 1.0, "age": 0.6, "muscle": 0.3, "weight": 0.2, "height": 0.3},
    "woman": {"gender": 1.0, "age": 0.8, "muscle": 0.6, "weight": 0.6, "height": 0.5},
    "stout": {"gender": 0.5, "age": 0.9, "muscle": 0.3, "weight": 1.0, "height": 0.4},
}


def bodies():
    model = anny.Anny(rig="game_engine", skinning_method="lbs")  # the default compiles a kernel
    order = [model.bone_labels.index(anny_name(joint)) for joint in JOINTS]
    indices = model.vertex_bone_indices.numpy()
    weights = np.zeros((len(indices), len(model.bone_labels)), np.float32)
    np.add.at(weights, (np.arange(len(indices))[:, None], indices), model.vertex_bone_weights.numpy())
    weights = weights[:, order]
    arrays = {"faces": model.faces.numpy(), "weights": weights / weights.sum(1, keepdims=True)}
    for name, phenotype in PHENOTYPES.items():
        rest = {key: value[0].numpy() for key, value in model(phenotype_kwargs=phenotype).items()}
        heads, tails = rest["rest_bone_heads"][order], rest["rest_bone_tails"][order]
        own = {"vertices": rest["rest_vertices"], "heads": heads, "tails": tails}
        arrays |= {f"{name}.{k}": v for k, v in (own | {"turns": t_pose_turns(heads, tails)}).items()}
    return arrays


if __name__ == "__main__":
    np.savez_compressed(sys.argv[1], **bodies())
    os._exit(0)  # bpy, which the package imports, can hang while the interpreter shuts down
