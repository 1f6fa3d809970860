"""From tracked joint positions to the anatomical angles of our left hand."""

from __future__ import annotations

from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import torch
from scipy.interpolate import make_interp_spline
from torch import Tensor

from ....coda_core.body.hand import HIGHEST, LOWEST, RELAXED, hand_model
from ....coda_core.body.kinematics import rotate
from ....coda_core.contract import MODEL_FPS
from ....coda_core.errors import CodaError
from ....coda_core.geometry.rigid import X, direction, frame, yaw
from ..curves import run_slices, smooth

HELD_OUT = "contactpose"
TRACKER_ORDER = [1, 2, 4, 3, 0]  # where each of FINGERS is in a file: thumb, index, middle, ring, little


def tracked_files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("*/*.npz")) if path.parent.name != HELD_OUT]


def read_directions(path: Path) -> np.ndarray:
    """Unit bone directions (T, 5, 3, 3) at 30 fps, as a left hand's in hand space. Lengths are too noisy."""
    try:
        with np.load(path) as stored:
            joints, time, side = stored["joints"].astype(float), stored["time"], str(stored["side"])
        time, kept = np.unique(time, return_index=True)
        joints = joints[kept] * [1 if side == "left" else -1, 1, 1]
        if len(time) > 1:
            joints = make_interp_spline(time, joints, k=1)(np.arange(time[0], time[-1], 1 / MODEL_FPS))
        fingers = (joints[:, 1:] - joints[:, :1]).reshape(len(joints), 5, 4, 3)[:, TRACKER_ORDER]
    except (OSError, BadZipFile, KeyError, ValueError, IndexError) as error:
        raise CodaError(
            f"{path} needs the arrays joints (T, 21, 3), time and side; mend or remove it."
        ) from error
    ours, theirs = (
        _palm(knuckles) for knuckles in (hand_model("left").joints[:, 0].numpy(), fingers[:, :, 0])
    )
    directions = direction(np.diff(fingers, axis=2)) @ (theirs @ ours.T)[:, None]
    # Trackers place the wrist differently, so the palm's long axis is taken from the middle finger's hinge.
    first, last = directions[:, 1, 0], directions[:, 1, 1]
    along = (first * first[:, :1] + last * last[:, :1]).sum(0) + 0.5 * X
    return directions @ yaw(np.arctan2(along[1], along[0]))


def _palm(knuckles: np.ndarray) -> np.ndarray:
    return frame(knuckles[..., 1, :], knuckles[..., 2, :] - knuckles[..., 0, :])


def bone_directions(angles: Tensor) -> Tensor:
    """Unit directions (..., 5, 3, 3) of the left hand's bones at `angles` (..., 5, 4)."""
    model = hand_model("left")
    first, second, third = model.rotations(angles).unflatten(-3, (5, 3)).unbind(-3)
    bones = torch.cat([model.joints, model.tips[:, None]], 1).diff(dim=1)
    bones = bones / bones.norm(dim=-1, keepdim=True)
    in_first = [bones[:, 0], rotate(second, bones[:, 1]), rotate(second, rotate(third, bones[:, 2]))]
    return torch.stack([rotate(first, bone) for bone in in_first], -2)


def fit_angles(directions: np.ndarray, steps: int = 50) -> tuple[Tensor, Tensor]:
    """Angles (T, 5, 4) within the limits, and each frame's mean error (T,) in radians."""
    wanted = torch.tensor(directions, dtype=torch.float32)
    angles = RELAXED.repeat(len(wanted), 1, 1).requires_grad_()
    optimiser = torch.optim.Adam([angles], betas=(0.7, 0.95))
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = 0.15 * (1 - step / steps)
        optimiser.zero_grad()
        # Trackers exaggerate the spread, which a curled finger hides altogether.
        ((bone_directions(angles) - wanted).square().sum() + 0.5 * angles[:, :4, 0].square().sum()).backward()
        optimiser.step()
        angles.data.clamp_(LOWEST, HIGHEST)
    return angles.detach(), (bone_directions(angles.detach()) - wanted).norm(dim=-1).mean((1, 2))


def tracked_angles(folder: Path) -> list[np.ndarray]:
    """Smooth stretches (T, 5, 4) of every file, without the frames that no real hand could make."""
    stretches = []
    for path in tracked_files(folder):
        directions = read_directions(path)
        if len(directions) < MODEL_FPS:
            continue
        angles, errors = fit_angles(directions)
        index, middle, pinky, ring = angles[:, :4, 0].unbind(1)
        crossing = torch.stack([index - middle, middle - ring, ring - pinky]).amax(0) > 0.25
        sound = smooth(((errors > 0.4) | crossing).numpy(), 2) < 0.3
        stretches += [
            smooth(angles[run].numpy(), 2.0) for run in run_slices(sound) if run.stop - run.start >= MODEL_FPS
        ]
    return stretches
