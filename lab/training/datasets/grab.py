"""GRAB: a body, two hands, a rigid object and its table.

The hands are the body's, whose PCA coefficients are about the mean hand. The separate MANO hands, whose
coefficients are about a flat one, are not read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ....coda_core.body.skeleton import SIDES
from ....coda_core.geometry.rigid import compose, moved
from ....coda_core.recordings.files import blaming, found, numbers, read_mesh
from ....coda_core.recordings.motion import frames_at_model_rate, rigid_prop, sample, sample_vectors
from ....coda_core.recordings.take import Entry, Take
from .models import gender_of, smplx_model, with_template
from .people import check_stands, on_the_floor, posed_person, smplx_vectors
from .pickles import read_npz

TAKES = "grab/s[0-9]*/*.npz"
AMASS_ENDINGS = ("_stagei", "_stageii", "_poses", "shape")
KEYS = ("gender", "obj_name", "motion_intent", "framerate", "body", "object", "table")
_mesh = lru_cache(maxsize=16)(read_mesh)


def _files(folder: Path) -> Iterator[Path]:
    """Where file names ignore case, AMASS's subset GRAB matches too."""
    return (path for path in found(folder, TAKES, 0) if not path.stem.endswith(AMASS_ENDINGS))


def holds(folder: Path) -> bool:
    return any(_files(folder))


def entries(folder: Path) -> list[Entry]:
    paths = _files(folder)
    return [Entry("grab", f"{path.parent.name}/{path.stem}", path.parent.name, None, path) for path in paths]


def read(entry: Entry, models: Path | None) -> Take:
    root = entry.path.parents[2]
    with blaming(entry.path):
        stored = read_npz(entry.path, KEYS, pickled=True)
        model, params = smplx_model(models, gender_of(stored["gender"])), stored["body"]["params"]
        skin, fps = with_template(model, _inside(root, stored["body"]["vtemp"])), float(stored["framerate"])
        fingers = [
            model.hand_pose(s, numbers(params[f"{s}_hand_pose"], f"{s}_hand_pose", None, None)) for s in SIDES
        ]
        vectors = smplx_vectors(params, fingers)
        body, hands = posed_person(skin, vectors, numbers(params["transl"], "transl", len(vectors), 3), fps)
        check_stands(body)
        poses = _poses(stored["object"]["params"], len(vectors), fps)
        prop, track = rigid_prop(_mesh(_inside(root, stored["object"]["object_mesh"])), poses)
        table = _mesh(_inside(root, stored["table"]["table_mesh"]))
        prop = replace(prop, obstacles=moved(table, _poses(stored["table"]["params"], len(vectors), fps)[0]))
        name, intent = str(stored["obj_name"]), str(stored["motion_intent"])
    words = re.sub(r"(.+)(small|medium|large)$", r"\2 \1", name)
    return on_the_floor(Take(entry, f"{intent} the {words}", body, hands, prop, track, name))


def _inside(root: Path, stored: str) -> Path:
    path = PureWindowsPath(stored)  # which splits at either slash
    if path.anchor or ".." in path.parts:
        raise ValueError(f"it names the mesh {stored}, which is outside the set's folder")
    return root.joinpath(*path.parts)


def _poses(params: dict[str, Any], count: int, fps: float) -> np.ndarray:
    """The set multiplies row vectors by its rotations, so ours are their inverses."""
    vectors, shifts = (numbers(params[key], key, count, 3) for key in ("global_orient", "transl"))
    frames = frames_at_model_rate(count, fps)
    return compose(sample_vectors(-vectors, frames), sample(shifts, frames))
