"""Which body to make: the free one at a height and build, or a licensed SMPL-X model with its betas."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import CodaError
from .skin import FREE_SKIN, POINTS, Skin, free_skin

HEIGHT, SHORTEST, TALLEST = 1.72, 1.4, 2.1
GENDERS = ("neutral", "female", "male")
BETAS, LARGEST_BETA = 10, 5.0


@dataclass(frozen=True)
class FreeShape:
    height: float = HEIGHT  # metres
    build: float = 0.0  # from -1, slim, to 1, heavy


@dataclass(frozen=True)
class SmplxShape:
    gender: str = GENDERS[0]
    betas: tuple[float, ...] = (0.0,) * BETAS


Shape = FreeShape | SmplxShape


@dataclass(frozen=True)
class SmplxJob:
    """Asks the worker for a model's Skin, which comes back with the model's own origin."""

    path: str
    betas: tuple[float, ...]


def shape_text(shape: Shape) -> str:
    return json.dumps(asdict(shape))


def read_shape(text: str) -> Shape:
    """The inverse of `shape_text`. No text is the default body."""
    members = json.loads(text or "{}")
    if "gender" in members:
        return SmplxShape(members["gender"], tuple(members["betas"]))
    return FreeShape(**members)


@lru_cache(maxsize=4)
def shaped_skin(shape: FreeShape) -> Skin:
    """A tall body is not only larger: it takes a tall person's proportions."""
    skin, growth = free_skin(), shape.height / HEIGHT
    if shape == FreeShape():
        return skin
    amounts = {"tall": growth - 1, "heavy" if shape.build > 0 else "slim": abs(shape.build)}
    points = {name: getattr(skin, name).copy() for name in POINTS}
    with np.load(FREE_SKIN) as stored:
        for direction, amount in amounts.items():
            for name in POINTS:
                points[name] += amount * stored[f"{direction}.{name}"].astype(np.float64)
    skin = replace(skin, **points).grounded()
    return skin.moved(shape.height / skin.vertices[:, 2].max() * np.eye(3))


def smplx_job(folder: str, shape: SmplxShape) -> SmplxJob:
    """The official download keeps its files in models/smplx, so the folders above that will do too."""
    name = f"SMPLX_{shape.gender.upper()}.npz"
    if not folder:
        raise CodaError(f"Name the folder that holds {name}, in the add-on's preferences or with --smplx.")
    for inner in ("", "smplx", "models/smplx"):
        if (path := Path(folder, inner, name)).is_file():
            return SmplxJob(str(path.absolute()), shape.betas)
    raise CodaError(f"There is no {name} in {folder}; name the folder of your SMPL-X .npz models.")
