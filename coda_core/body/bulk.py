"""A person's motion on a body built otherwise: arms clear of a round trunk, and a large head steady."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from ..geometry.rigid import Y, turn_about
from .figure import Figure, both, figure_of
from .rotations import frame_of, tensor
from .skeleton import INDEX
from .skin import Skin

HANGING = 1.4  # radians below the level, at which a person's arm hangs
SPREADS = np.radians(np.arange(0, 61, 2))
PRESSED = 0.045  # metres of a hanging arm in the trunk, from which it is spread until it is clear
LARGEST_HEAD = 0.17  # metres, half its height; a larger one nods less, so that its crown goes no further
NECK = [INDEX["neck"], INDEX["head"]]


@lru_cache(maxsize=4)
def allowances(skin: Skin) -> tuple[float, float]:
    """The radians by which the arms are spread, and the share of a nod that is kept. A person has 0 and 1."""
    figure = figure_of(skin)
    centres, radii = (figure.rest[figure.bones] + figure.offsets).numpy(), figure.radii.numpy()
    arm, trunk = figure.of("left_elbow").numpy(), figure.of("pelvis", "spine", "hip").numpy()
    shoulder = skin.joints[INDEX["left_shoulder"]]
    hung = shoulder + (centres[arm] - shoulder) @ np.swapaxes(turn_about(Y, HANGING - SPREADS), 1, 2)
    apart = np.linalg.norm(hung[:, :, None] - centres[trunk], axis=-1)
    depths = (radii[arm, None] + radii[trunk] - apart).max((1, 2))
    spread = SPREADS[depths.clip(0).argmin()] if depths[0] > PRESSED else 0.0
    return float(spread), min(1.0, LARGEST_HEAD / float(radii[figure.of("head").numpy()].sum()))


def suited(figure: Figure, body: Tensor) -> Tensor:
    """A person's rotations (..., 22, 3, 3) as this figure takes them. Differentiable."""
    spread, nod = allowances(figure.skin)
    if not spread and nod == 1:
        return body
    turns = list(body.unbind(-3))
    for joint, sign in zip(both("shoulder"), (-1, 1), strict=True):
        turns[joint] = tensor(turn_about(Y, sign * spread), body.device) @ turns[joint]
    for joint in NECK:
        up = torch.lerp(torch.eye(3, device=body.device)[2], turns[joint][..., 2], nod)
        turns[joint] = frame_of(up, turns[joint][..., 0]).roll(-1, -1)
    return torch.stack(turns, -3)
