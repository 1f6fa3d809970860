"""ARCTIC: a body, two hands and a hinged object.

The hands come from the SMPL-X fit, whose finger values are whole rotations. The MANO files, whose values
are offsets from a mean hand, are not read.
"""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import MODEL_FPS, Mesh
from ....coda_core.geometry.rigid import compose, from_rotation_vectors
from ....coda_core.recordings.files import blaming, found, numbers, read_json, read_mesh
from ....coda_core.recordings.motion import hinged_prop
from ....coda_core.recordings.take import Entry, Split, Take
from .models import gender_of, smplx_model, with_template
from .people import check_stands, on_the_floor, posed_person, smplx_vectors
from .pickles import read_npy

MILLIMETRE = 0.001  # the unit of the objects, though bodies are in metres
HINGE = np.array([0.0, 0, -1])  # through the template's origin
MOVING = 0  # the top's label in parts.json, as the set's code has it; its documents say 1
SPLITS: tuple[Split, ...] = ("train", "val", "test")


def _root(folder: Path) -> Path | None:
    inner = ("", "data", "arctic_data/data", "data/arctic_data/data")
    return next((folder / name for name in inner if (folder / name / "raw_seqs").is_dir()), None)


def holds(folder: Path) -> bool:
    return _root(folder) is not None


def entries(folder: Path) -> list[Entry]:
    root = _root(folder) or folder
    protocol = root / "splits_json" / "protocol_p1.json"
    with blaming(protocol):
        listed = read_json(protocol) if protocol.is_file() else {}
        splits = {name: split for split in SPLITS for name in listed.get(split, ())}
    paths = [path for kind in ("smplx", "object") for path in found(root, f"raw_seqs/*/*.{kind}.npy", 0)]
    stems = {f"{path.parent.name}/{path.name.rsplit('.', 2)[0]}" for path in paths}
    return [
        Entry(
            "arctic", name, name.partition("/")[0], splits.get(name), root / "raw_seqs" / f"{name}.smplx.npy"
        )
        for name in stems
    ]


def read(entry: Entry, models: Path | None) -> Take:
    meta, stem = entry.path.parents[2] / "meta", entry.path.name.removesuffix(".smplx.npy")
    name, action, *_ = [*stem.split("_"), "use"]
    with blaming(meta / "misc.json"):
        gender = gender_of(read_json(meta / "misc.json")[entry.subject]["gender"])
    skin = with_template(smplx_model(models, gender), meta / "subject_vtemplates" / f"{entry.subject}.obj")
    with blaming(entry.path):
        params = _load(entry.path)
        if not isinstance(params, dict):
            raise ValueError("it holds no dictionary of SMPL-X parameters")
        vectors = smplx_vectors(params, [params[f"{side}_hand_pose"] for side in SIDES])
        body, hands = posed_person(
            skin, vectors, numbers(params["transl"], "transl", len(vectors), 3), MODEL_FPS
        )
        check_stands(body)
    with blaming(path := entry.path.with_name(f"{stem}.object.npy")):
        values = numbers(_load(path, pickled=False), "object", len(vectors), 7)
        poses = compose(from_rotation_vectors(values[:, 1:4]), values[:, 4:] * MILLIMETRE)
        base, top = _parts(meta / "object_vtemplates" / name)
        prop, track = hinged_prop(base, top, poses, HINGE, np.zeros(3), values[:, 0])
    words = re.sub(r"(?<=.)(machine|iron)$", r" \1", name)
    return on_the_floor(Take(entry, f"{action} the {words}", body, hands, prop, track, name))


def _load(path: Path, pickled: bool = True) -> Any:
    with path.open("rb") as file:
        return read_npy(file, pickled)


@lru_cache(maxsize=11)
def _parts(folder: Path) -> tuple[Mesh, Mesh]:
    """The bottom and the top, in metres."""
    mesh = read_mesh(folder / "mesh.obj")
    with blaming(folder / "parts.json"):
        moving = numbers(read_json(folder / "parts.json"), "labels", len(mesh.vertices)) == MOVING
        on_top = moving[mesh.faces].sum(1) >= 2
        if on_top.all() or not on_top.any():
            raise ValueError("it labels only one part")

    def piece(faces: np.ndarray) -> Mesh:
        used, corners = np.unique(faces, return_inverse=True)
        return Mesh(mesh.vertices[used] * MILLIMETRE, corners.reshape(-1, 3))

    return piece(mesh.faces[~on_top]), piece(mesh.faces[on_top])
