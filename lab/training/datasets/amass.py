"""AMASS, in its SMPL+H and SMPL-X releases: bodies alone, and seldom fingers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....coda_core.recordings.files import blaming, found, numbers
from ....coda_core.recordings.take import Body, Entry, Take
from .models import Model, gender_of, smplh_model, smplx_model, with_betas
from .people import FEET, on_the_floor, posed_person, world_poses
from .pickles import read_npz

ENDINGS = ("_poses.npz", "_stageii.npz")  # other files hold a shape and no motion
RATE_KEYS = ("mocap_framerate", "mocap_frame_rate", "frame_rate")
SMPLH, SMPLX, FACE = 156, 165, slice(66, 75)  # values in a pose
STILL = 1e-3  # radians, within which fingers that were not captured stay


def _files(folder: Path) -> Iterator[Path]:
    return (path for path in found(folder, "*.npz", 3) if path.name.endswith(ENDINGS))


def holds(folder: Path) -> bool:
    return any(_files(folder))


def entries(folder: Path) -> list[Entry]:
    """Without AMASS's copy of GRAB, which would bring GRAB's test subject into training."""
    inner = {path: path.relative_to(folder) for path in _files(folder) if "GRAB" not in path.parts[-3:-2]}
    return [
        Entry("amass", name.with_suffix("").as_posix(), "/".join(path.parts[-3:-1]), None, path)
        for path, name in inner.items()
    ]


def read(entry: Entry, models: Path | None) -> Take:
    with blaming(entry.path):
        stored = read_npz(entry.path, ("poses", "trans", "betas", "gender", *RATE_KEYS))
        poses, gender = numbers(stored["poses"], "poses", None, None), gender_of(stored["gender"])
        if poses.shape[1] not in (SMPLH, SMPLX):
            raise ValueError(
                f"'poses' has {poses.shape[1]} columns, not SMPL+H's {SMPLH} or SMPL-X's {SMPLX}"
            )
        rate_key = next((key for key in RATE_KEYS if key in stored), RATE_KEYS[0])
        fps = float(stored[rate_key])
        betas = tuple(numbers(stored["betas"], "betas", None))
        own: Model | None
        if poses.shape[1] == SMPLX:
            poses, own = np.delete(poses, FACE, 1), smplx_model(models, gender)
        else:
            own = smplh_model(models, gender)
        # SMPL+H's betas mean nothing to SMPL-X, whose mean body then stands in.
        skin = with_betas(own, betas) if own else with_betas(smplx_model(models, gender), ())
        shifts = numbers(stored["trans"], "trans", len(poses), 3)
        has_fingers = bool(np.ptp(poses[:, 66:], axis=0).max() > STILL)
        body, hands = posed_person(skin, poses.reshape(-1, 52, 3), shifts, fps, has_fingers)
    if not own:
        change = (_stride(body) - 1) * body.pelvis
        hands = {side: replace(hand, points=hand.points + change[:, None]) for side, hand in hands.items()}
        body = replace(body, pelvis=body.pelvis + change)
    return on_the_floor(Take(entry, "", body, hands))


def _stride(body: Body) -> float:
    """The factor on the pelvis's path at which the slowest foot joint slides least on these legs."""
    feet, travel = np.diff(world_poses(body)[1][:, FEET], axis=0), np.diff(body.pelvis, axis=0)
    slide = feet[np.arange(len(feet)), np.linalg.norm(feet, axis=-1).argmin(1)]
    planted = np.linalg.norm(slide, axis=1) < 0.25 * np.linalg.norm(travel, axis=1)
    return 1 - (slide * travel)[planted].sum() / (np.square(travel[planted]).sum() + 1e-4)
