"""The user's body models as skins: Z up, in their own rest pose, about their own origin."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ....coda_core.body.fitted import MODEL_KEYS, SMPLX_JOINTS, Y_UP, skin_from
from ....coda_core.body.shape import GENDERS, SmplxShape, smplx_job
from ....coda_core.body.skeleton import INDEX, SIDES
from ....coda_core.body.skin import Skin
from ....coda_core.errors import CodaError
from ....coda_core.recordings.files import SetUpError, blaming, numbers, read_mesh
from .pickles import read_npz

HAND_KEYS = tuple(f"hands_{kind}{side[0]}" for kind in ("mean", "components") for side in SIDES)
MOST_BETAS = 16


@dataclass(frozen=True, eq=False)
class Model:
    path: Path
    template: np.ndarray  # (V, 3), Y up
    faces: np.ndarray
    weights: np.ndarray  # (V, 55)
    regressor: np.ndarray  # (55, V)
    directions: np.ndarray  # (V, 3, betas)
    hands: dict[str, np.ndarray]  # by HAND_KEYS

    def skin(self, vertices: np.ndarray) -> Skin:
        points = vertices @ Y_UP.T
        return skin_from(str(self.path), points, self.faces, self.weights, self.regressor @ points)

    def hand_pose(self, side: str, coefficients: np.ndarray) -> np.ndarray:
        """Axis-angle values (T, 45) from PCA coefficients (T, n) about the mean hand."""
        with blaming(self.path):
            mean, components = (f"hands_{kind}{side[0]}" for kind in ("mean", "components"))
            basis = numbers(self.hands[components], components, None, 45)[: coefficients.shape[1]]
            return numbers(self.hands[mean], mean, 45) + coefficients @ basis


def gender_of(value: object) -> str:
    text = (value.decode() if isinstance(value, bytes) else str(value)).lower()
    if text not in GENDERS:
        raise ValueError(f"the gender is '{text}', not one of {', '.join(GENDERS)}")
    return text


def smplx_model(models: Path | None, gender: str) -> Model:
    if models is None:
        raise SetUpError(f"This data set needs SMPLX_{gender.upper()}.npz; name its folder with --smplx.")
    with model_blamed():
        return _model(Path(smplx_job(str(models), SmplxShape(gender)).path))


@contextmanager
def model_blamed() -> Iterator[None]:
    """What is refused inside is a model's file, and not the take that needs it."""
    try:
        yield
    except CodaError as error:
        raise SetUpError(str(error).replace(" or leave it out", "")) from error


def _optional_file(models: Path | None, *names: str) -> Path | None:
    """Looked for in the folder of the models, and beside it, since that may be the one called smplx."""
    folders = [] if models is None else [models, models / "models", models.absolute().parent]
    return next((path for folder in folders for name in names if (path := folder / name).is_file()), None)


def mano_file(models: Path | None) -> Path | None:
    return _optional_file(models, "MANO_RIGHT.pkl", "mano/MANO_RIGHT.pkl")


def _smplh_file(models: Path | None, gender: str) -> Path | None:
    return _optional_file(models, f"smplh/{gender}/model.npz")


def model_files(models: Path) -> list[Path]:
    """All that can change what is made of a take."""
    optional = [mano_file(models), *(_smplh_file(models, gender) for gender in GENDERS)]
    return sorted(models.rglob("SMPLX_*.npz")) + [path for path in optional if path]


def smplh_model(models: Path | None, gender: str) -> Model | None:
    with model_blamed():
        return _model(path) if (path := _smplh_file(models, gender)) else None


@lru_cache(maxsize=6)
def _model(path: Path) -> Model:
    with blaming(path):
        stored = read_npz(path, MODEL_KEYS + HAND_KEYS)
        template = numbers(stored["v_template"], "v_template", None, 3)
        weights = numbers(stored["weights"], "weights", len(template), None)
        regressor = numbers(stored["J_regressor"], "J_regressor", weights.shape[1], len(template))
        if len(regressor) == len(INDEX):  # SMPL+H has no jaw and eyes
            weights = np.insert(weights, [22] * 3, 0, 1)
            regressor = np.insert(regressor, [22] * 3, regressor[INDEX["head"]], 0)
        if len(regressor) != len(SMPLX_JOINTS):
            raise ValueError(f"it has {len(regressor)} joints, so it is neither SMPL-X nor SMPL+H")
        # In SMPL-X 1.0, ten directions of shape are followed by ten of expression.
        count = 10 if stored["shapedirs"].shape[-1] == 20 else MOST_BETAS
        directions = numbers(stored["shapedirs"][..., :count], "shapedirs", len(template), 3, None).copy()
        faces = numbers(stored["f"], "f", None, 3).astype(np.int64)
    hands = {key: stored[key] for key in HAND_KEYS if key in stored}
    return Model(path, template, faces, weights, regressor, directions, hands)


@lru_cache(maxsize=4)
def with_betas(model: Model, betas: tuple[float, ...]) -> Skin:
    used = np.array(betas[: model.directions.shape[2]])
    return model.skin(model.template + model.directions[..., : len(used)] @ used)


@lru_cache(maxsize=10)
def with_template(model: Model, path: Path) -> Skin:
    """A subject's own mesh in place of the model's."""
    vertices = read_mesh(path).vertices
    with blaming(path):
        if len(vertices) != len(model.template):
            raise ValueError(f"it has {len(vertices)} vertices, and {model.path.name} {len(model.template)}")
        if not 1 < (height := np.ptp(vertices[:, 1])) < 2.5:
            raise ValueError(f"the body is {height:.3g} tall along Y, which is not in metres")
    return model.skin(vertices)
