"""Reads the prior's hints off the motion itself, and withholds them at random."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import maximum_filter1d
from torch import Tensor

from ....coda_core.body.figure import both
from ....coda_core.body.kinematics import forward_kinematics
from ....coda_core.body.posing import MIDFOOT
from ....coda_core.body.rotations import tensor
from ....coda_core.body.skeleton import INDEX, SIDES
from ....coda_core.body.skin import free_skin
from ....coda_core.diffusion.body_guide import (
    GUIDE_CHANNELS,
    GUIDED_FEATURES,
    Guide,
    describe,
    encode_guided,
    only,
)
from ....coda_core.diffusion.denoiser import Conditions
from ....coda_core.geometry.rigid import yaw
from ..curves import smooth
from .corpus import Example

ROUTE_BLUR = (6.0, 11.0)  # frames: enough to hide each step, and varied so that no one blur is relied on
AT_WORK = (0.34, 0.48)  # metres from its hip, past which a hand has a goal
ABOVE_HIP = 0.3  # metres of that which a hand as high as its hip counts for
UNTOLD = 0.06  # of the windows get no hint, which keeps the paper's unconditional prior
COLUMNS = {"features": GUIDED_FEATURES, "described": GUIDE_CHANNELS, "work": 2, "captured": 1}


class Told(NamedTuple):
    features: Tensor  # (B, T, GUIDED_FEATURES)
    conditions: Conditions


def rows_of(example: Example, rng: np.random.Generator) -> Tensor:
    """(T, ...) by COLUMNS."""
    pelvis, body, contacts = (tensor(np.ascontiguousarray(part)) for part in example.posed)
    rest = tensor(free_skin().joints)
    turns, joints = (part.numpy() for part in forward_kinematics(body, pelvis, rest))
    ankles, feet, wrists = joints[:, both("ankle")], turns[:, both("ankle")], joints[:, both("wrist")]
    route = _route(ankles, feet, rng.uniform(*ROUTE_BLUR))
    spine = ((joints[:, [INDEX["neck"]]] - joints[:, :1]) @ yaw(route[:, 2]))[:, 0]
    postures = np.c_[float(rest[0, 2]) - joints[:, 0, 2], np.arctan2(-spine[:, 1], spine[:, 2])]
    look, loads = smooth(-turns[:, INDEX["head"], :, 1], 4), np.tile(example.kilograms, (len(route), 1))
    guide = Guide(route, wrists, turns[:, both("wrist")], ankles, feet, look, smooth(postures, 5), loads)
    away = wrists - joints[:, both("hip")]
    work = np.maximum(smooth(np.linalg.norm(away, axis=-1), 5), ABOVE_HIP + smooth(away[..., 2], 5))
    labels = np.c_[work + example.laden, np.full(len(route), example.captured)]
    return torch.cat(
        [encode_guided(route, body, tensor(joints), contacts), describe(guide), tensor(labels)], 1
    )


def _route(ankles: np.ndarray, feet: np.ndarray, blur: float) -> np.ndarray:
    across = feet[..., 0].sum(1)
    middle = np.c_[ankles.mean(1)[:, :2], np.unwrap(np.arctan2(across[:, 1], across[:, 0]))]
    middle -= MIDFOOT * yaw(middle[:, 2])[..., 1]
    pad = round(3 * blur)  # a walk goes on past the clip's end
    return smooth(np.pad(middle, ((pad, pad), (0, 0)), "reflect", reflect_type="odd"), blur)[pad:-pad]


def told(rows: Tensor, rng: np.random.Generator) -> Told:
    """Windows (B, T, ...) of `rows_of`, each with its own choice of hints."""
    features, described, work, captured = rows.split(list(COLUMNS.values()), -1)
    count, frames = rows.shape[:2]

    def sometimes(chance: float) -> np.ndarray:
        return rng.random((count, 1)) < chance

    def stretch() -> np.ndarray:
        first, last = np.sort(rng.uniform(-0.2, 1.2, (2, count, 1)) * frames, 0)
        return (first <= np.arange(frames)) & (np.arange(frames) < last)

    hands = sometimes(0.95)
    given = {
        "route": sometimes(0.97),
        "at_ease": hands,
        "load": hands,
        "captured": captured[..., 0].numpy() > 0,
    }
    at_work = work.numpy() > rng.uniform(*AT_WORK, (count, 1, 1))
    at_work = maximum_filter1d(at_work, int(rng.integers(1, 14)), axis=1)
    # Feet are known all along, or up to a start pose, or on both sides of an edit.
    feet = sometimes(0.14) | (sometimes(0.14) & ~stretch()) | (sometimes(0.1) & (np.arange(frames) < 8))
    for number, side in enumerate(SIDES):
        given[f"{side}_wrist"] = hands & (at_work[..., number] | (sometimes(0.15) & stretch()))
        given[f"{side}_foot"] = feet
    given["look"] = sometimes(0.4) | (sometimes(0.4) & stretch())
    given["posture"] = sometimes(0.1) | (sometimes(0.15) & stretch())
    anything = ~sometimes(UNTOLD)
    masks = {name: torch.from_numpy(mask & anything) for name, mask in given.items()}
    return Told(features, Conditions(frames=only(described, masks)))
