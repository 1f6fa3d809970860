"""A user's SMPL-X model file as a Skin. It runs in the worker, since `smplx` imports torch."""

from __future__ import annotations

import zipfile
import zlib

import numpy as np

from ..errors import CodaError
from ..needs import EXTRAS
from .fitted import MODEL_KEYS as KEYS
from .fitted import SMPLX_JOINTS, Y_UP, skin_from
from .shape import SmplxJob
from .skin import Skin


def load_smplx(job: SmplxJob) -> Skin:
    """With flat hands and Z up, about the model's own origin."""
    try:
        from smplx.lbs import blend_shapes, vertices2joints
    except ImportError as error:
        raise CodaError(f"SMPL-X bodies need the smplx package; {EXTRAS['smplx'].remedy}") from error
    import torch

    template, faces, weights, regressor, directions = _read(job.path, len(job.betas))
    betas = torch.tensor([job.betas], dtype=torch.float64)
    vertices = torch.tensor(template) + blend_shapes(betas, torch.tensor(directions))
    joints = vertices2joints(torch.tensor(regressor), vertices)
    points, joints = (array[0].numpy() @ Y_UP.T for array in (vertices, joints))
    return skin_from(job.path, points, faces.astype(np.int64), weights, joints)


def _read(path: str, betas: int) -> list[np.ndarray]:
    """Not through `smplx.create`, which unpickles the file's name tables. Nothing here needs them."""
    try:
        with np.load(path, allow_pickle=False) as file:
            if missing := [key for key in KEYS if key not in file]:
                raise CodaError(f"{path} is not a SMPL-X model: it has no '{missing[0]}'.")
            arrays = [file[key].astype(np.float64) for key in KEYS]
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise CodaError(f"{path} is not a .npz file of plain numbers; download the model again.") from error
    arrays[-1] = np.atleast_3d(arrays[-1])[..., :betas]
    count, joints = arrays[0].size // 3, len(SMPLX_JOINTS)
    shapes = (count, 3), (arrays[1].size // 3, 3), (count, joints), (joints, count), (count, 3, betas)
    for key, array, shape in zip(KEYS, arrays, shapes, strict=True):
        if array.shape != shape:
            raise CodaError(f"{path} is not a SMPL-X model: '{key}' has shape {array.shape}, not {shape}.")
        if not np.isfinite(array).all() or (key == "f" and ((array < 0) | (array >= count)).any()):
            raise CodaError(f"{path} has impossible values in '{key}'; download the model again.")
    return arrays
