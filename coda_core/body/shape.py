"""Which body to make: the free one at a height and build, or a licensed SMPL-X model with its betas."""

from __future__ import annotations

import json
import re
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import CodaError
from .skin import FREE_SKIN, POINTS, Skin, free_skin

HEIGHT, SHORTEST, TALLEST = 1.72, 1.4, 2.1
GENDERS = ("neutral", "female", "male")
BETAS, LARGEST_BETA = 10, 5.0
VERSIONS = {"locked_head": r"locked.?head", "v1.1": r"v1[._]1"}  # in the official add-on's words
DOWNLOADS = "smplx", "models/smplx", "models_lockedhead/smplx"  # where each keeps its files


@dataclass(frozen=True)
class FreeShape:
    height: float = HEIGHT  # metres
    build: float = 0.0  # from -1, slim, to 1, heavy


@dataclass(frozen=True)
class SmplxShape:
    gender: str = GENDERS[0]
    betas: tuple[float, ...] = (0.0,) * BETAS
    # The shape space of the betas: a key of VERSIONS, or empty if unknown. It follows from the file.
    version: str = field(default="", compare=False)


Shape = FreeShape | SmplxShape


@dataclass(frozen=True)
class SmplxJob:
    """Asks the worker for a model's Skin, which comes back with the model's own origin."""

    path: str
    betas: tuple[float, ...]

    @property
    def version(self) -> str:
        """By the nearest folder that names one, as the downloads' do; the files themselves do not say."""
        folders = [folder.name.lower() for folder in Path(self.path).parents][:3]
        named = (key for name in folders for key, sign in VERSIONS.items() if re.search(sign, name))
        return next(named, "")


def shape_text(shape: Shape) -> str:
    return json.dumps(asdict(shape))


def read_shape(text: str) -> Shape:
    """The inverse of `shape_text`. No text is the default body."""
    members = json.loads(text or "{}")
    if "gender" in members:
        return SmplxShape(members["gender"], tuple(members["betas"]), members.get("version", ""))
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
    """`folder` may lie above the unpacked downloads. A shape with a version is not given another's file."""
    name = f"SMPLX_{shape.gender.upper()}.npz"
    if not folder:
        raise CodaError(f"Name the folder that holds {name}, in the add-on's preferences or with --smplx.")
    paths = [Path(folder, inner, name) for inner in ("", *DOWNLOADS)]
    paths += [path for inner in DOWNLOADS[1:] for path in sorted(Path(folder).glob(f"*/{inner}/{name}"))]
    jobs = [SmplxJob(str(path.absolute()), shape.betas) for path in paths if path.is_file()]
    if not jobs:
        raise CodaError(f"There is no {name} in {folder}; name the folder of your SMPL-X .npz models.")
    if not shape.version:
        return jobs[0]
    if fitting := [job for version in (shape.version, "") for job in jobs if job.version == version]:
        return fitting[0]
    raise CodaError(
        f"This take's body is of SMPL-X {shape.version}, and {folder} holds {jobs[0].version}; "
        "name the other download's folder."
    )
