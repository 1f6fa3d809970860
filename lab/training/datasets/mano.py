"""A right hand for MANO's poses: the user's MANO model, or else the hand of SMPL-X, which is MANO's."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ....coda_core.body.fitted import SMPLX_JOINTS, Y_UP, skin_from
from ....coda_core.body.skeleton import JOINTS, WRIST_AND_FINGERS
from ....coda_core.body.skin import Skin, free_skin
from ....coda_core.recordings.files import blaming, numbers
from .models import mano_file, model_blamed, smplx_model, with_betas
from .pickles import Inert, read_pickle

RIGHT_HAND = WRIST_AND_FINGERS["right"]  # MANO's 16 joints


@lru_cache(maxsize=4)
def with_right_hand(models: Path | None, betas: tuple[float, ...]) -> Skin:
    """A whole body, of which only the right hand means anything."""
    path = mano_file(models)
    if path is None:
        return with_betas(smplx_model(models, "neutral"), ())
    with model_blamed(), blaming(path), path.open("rb") as file:
        stored = read_pickle(file)
        template = numbers(_dense(stored["v_template"]), "v_template", None, 3)
        directions = numbers(_dense(stored["shapedirs"]), "shapedirs", len(template), 3, len(betas))
        regressor = numbers(_dense(stored["J_regressor"]), "J_regressor", 16, len(template))
        weights = numbers(_dense(stored["weights"]), "weights", len(template), 16)
    vertices = (template + directions @ betas) @ Y_UP.T
    return _grafted(str(path), vertices, weights, regressor @ vertices)


def _dense(value: Any) -> Any:
    """The array of a chumpy value or selection, or of a sparse matrix."""
    if not isinstance(value, Inert):
        return value
    if "idxs" in value:
        return np.ravel(_dense(value["a"]))[value["idxs"]].reshape(value["preferred_shape"])
    if "indptr" not in value:
        return value["x"]
    dense = np.zeros(value.get("_shape") or value["shape"])
    dense[value["indices"], np.repeat(np.arange(dense.shape[1]), np.diff(value["indptr"]))] = value["data"]
    return dense


def _grafted(name: str, vertices: np.ndarray, weights: np.ndarray, joints: np.ndarray) -> Skin:
    """The free skin with this hand in place of its right one."""
    free = free_skin()
    shift, kept = free.joints[RIGHT_HAND[0]] - joints[0], ~np.isin(free.weights.argmax(1), RIGHT_HAND)
    columns = np.array([SMPLX_JOINTS.index(joint) for joint in JOINTS])
    bound = np.zeros((len(vertices) + kept.sum(), len(SMPLX_JOINTS)))
    bound[: len(vertices), columns[RIGHT_HAND]] = weights
    bound[len(vertices) :, columns] = free.weights[kept]
    places = np.zeros((len(SMPLX_JOINTS), 3))
    places[columns] = free.joints
    places[columns[RIGHT_HAND]] = joints + shift
    return skin_from(name, np.r_[vertices + shift, free.vertices[kept]], np.zeros((0, 3), int), bound, places)
