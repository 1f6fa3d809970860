"""CAMS: a right hand and an object of two parts, each with poses of its own."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ....coda_core.contract import Mesh
from ....coda_core.geometry.rigid import compose, transform
from ....coda_core.recordings.files import blaming, checked_mesh, decoded, found, numbers, read_bytes
from ....coda_core.recordings.motion import frames_at_model_rate, moved_take, sample, sample_poses
from ....coda_core.recordings.take import Entry, HandPath, Split, Take
from .inference import fitted_prop, onto_a_table
from .mano import RIGHT_HAND, with_right_hand
from .people import posed_person
from .pickles import read_torch

FPS = 15.0  # that of HOI4D, which it is cut from; the files give none
FILES, ENDING = "meta/*_meta.torch", "_meta.torch"
SPLITS: tuple[Split, ...] = ("train", "test")
_file = lru_cache(maxsize=1)(read_torch)


def holds(folder: Path) -> bool:
    return any(found(folder, FILES, 0)) or any(found(folder / "data", FILES, 0))


def entries(folder: Path) -> list[Entry]:
    """The keys come from the lists, or without those from the file itself."""
    listed = []
    for path in [*found(folder, FILES, 0), *found(folder / "data", FILES, 0)]:
        category = path.name.removesuffix(ENDING)
        splits: dict[str, Split | None] = {}
        for split in SPLITS:
            with blaming(text := path.parents[1] / "list" / f"{category}_list_{split}.txt"):
                if text.is_file():
                    splits |= dict.fromkeys(decoded(read_bytes(text)).split(), split)
        with blaming(path):
            for key, chosen in (splits or dict.fromkeys(_file(path))).items():
                listed.append(Entry("cams", f"{category}/{key}", key.partition("_")[0], chosen, path, key))
    return listed


def read(entry: Entry, models: Path | None) -> Take:
    with blaming(entry.path):
        stored = _file(entry.path)[entry.key]
    with blaming(f"{entry.key} in {entry.path}"):
        data = stored["data"]
        theta = numbers(data["hand_theta"], "hand_theta", None, 48)
        frames = frames_at_model_rate(len(theta), FPS)
        overall = sample_poses(_overall(data, len(theta)), frames)
        hand = _hand(data, theta, frames, models)
        hand = replace(hand, points=transform(overall, hand.points))
        if len(data["obj"]) != 2:
            raise ValueError(f"its object has {len(data['obj'])} parts, not 2")
        parts = [data["obj"][number] for number in range(2)]
        poses = [overall @ sample_poses(_poses(part, len(theta)), frames) for part in parts]
        meshes = [_mesh(part["obj_mesh"]) for part in parts]
        prop, track = fitted_prop(meshes, poses)
        resting = np.concatenate(
            [transform(p[0], mesh.vertices) for p, mesh in zip(poses, meshes, strict=True)]
        )
        upright = onto_a_table(resting, hand.points)
    name = entry.path.name.removesuffix(ENDING)
    return moved_take(Take(entry, f"use the {name}", None, {"right": hand}, prop, track, name), upright)


def _hand(data: dict[str, Any], theta: np.ndarray, frames: np.ndarray, models: Path | None) -> HandPath:
    """`hand_trans` is the wrist's position, and not MANO's translation."""
    skin = with_right_hand(models, tuple(numbers(np.ravel(data["beta_mano"]), "beta_mano", 10)))
    vectors = np.zeros((len(theta), 52, 3))
    vectors[:, [0, *RIGHT_HAND[1:]]] = theta.reshape(-1, 16, 3)  # the whole body turns with the hand
    hand = posed_person(skin, vectors, np.zeros((len(theta), 3)), FPS)[1]["right"]
    wrist = sample(numbers(data["hand_trans"], "hand_trans", len(theta), 3), frames)
    return replace(hand, points=hand.points - hand.points[:, :1] + wrist[:, None])


def _poses(part: dict[str, Any], count: int) -> np.ndarray:
    return compose(
        numbers(part["obj_rot"], "obj_rot", count, 3, 3), numbers(part["obj_trans"], "obj_trans", count, 3)
    )


def _overall(data: dict[str, Any], count: int) -> np.ndarray:
    """The motion (count, 4, 4) that carries both the hand and the parts, where there is one."""
    turn, shift = data.get("global_rot"), data.get("global_trans")
    poses = compose(
        np.eye(3) if turn is None else np.asarray(turn), np.zeros(3) if shift is None else np.asarray(shift)
    )
    return numbers(np.broadcast_to(poses, (count, 4, 4)), "global_rot or global_trans", count, 4, 4)


def _mesh(stand_in: dict[str, Any]) -> Mesh:
    arrays = stand_in["_data"]["data"]
    return checked_mesh(arrays["vertices"], arrays["faces"])
