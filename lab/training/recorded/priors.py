"""What the body and hand priors learn from a take."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from ....coda_core.body.features import CONTACT_JOINTS, MIRRORED_6D, body_blocks, encode_body, to_6d
from ....coda_core.body.kinematics import forward_kinematics
from ....coda_core.body.rotations import tensor
from ....coda_core.body.skeleton import BODY_JOINTS, INDEX, MIRROR
from ....coda_core.body.skin import free_skin
from ....coda_core.contract import MODEL_FPS
from ..curves import run_slices, smooth
from ..datasets import Body, Take
from .table import Clip

SHORTEST = 15  # frames
PLANTED_SPEED, PLANTED_HEIGHT = 0.25, 0.05  # m/s, and m above the joint's height at rest
FLIP = np.array([-1.0, 1, 1])


def leg_factor(body: Body) -> float:
    """The pipeline scales a scene by this, until the legs match the priors'."""
    hip = INDEX["left_hip"]
    return float(free_skin().joints[hip, 2] / body.rest[hip, 2])


def body_clips(take: Take) -> list[Clip]:
    if (body := take.body) is None or take.frames < SHORTEST:
        return []
    factor = leg_factor(body)
    pelvis, rest = tensor(body.pelvis * factor), tensor(body.rest * factor)
    rotations = tensor(body.rotations[:, : len(BODY_JOINTS)])
    feet = [INDEX[name] for name in CONTACT_JOINTS]
    places = forward_kinematics(rotations, pelvis, rest)[1][:, feet].numpy()
    speeds = np.linalg.norm(np.gradient(places, axis=0), axis=-1) * MODEL_FPS
    planted = (speeds < PLANTED_SPEED) & (places[..., 2] < rest[feet, 2].numpy() + PLANTED_HEIGHT)
    pelvis[:, 2] -= rest[0, 2] - free_skin().joints[0, 2]  # which the whole-body stage adds back
    return [Clip(encode_body(pelvis, rotations, tensor(smooth(planted, 0.8))).numpy())]


def mirrored_body(features: Tensor) -> Tensor:
    """Features (..., BODY_FEATURES) of the mirror image."""
    blocks = body_blocks(features)
    joints = blocks["rotations"].unflatten(-1, (-1, 6))[..., MIRROR[: len(BODY_JOINTS)], :]
    blocks["velocity"] = blocks["velocity"] * tensor(FLIP[:2])
    blocks["yaw_rate"] = -blocks["yaw_rate"]
    blocks["rotations"] = (joints * MIRRORED_6D).flatten(-2)
    blocks["contacts"] = blocks["contacts"].roll(2, -1)
    return torch.cat(list(blocks.values()), -1)


def hand_clips(take: Take) -> list[Clip]:
    """The tracked stretches of both hands, as left hands."""
    clips = []
    for side, hand in take.hands.items():
        if hand.fingers is not None:
            features = to_6d(tensor(hand.fingers)) * (1 if side == "left" else MIRRORED_6D.repeat(15))
            clips += [
                Clip(features[run].numpy())
                for run in run_slices(hand.valid)
                if run.stop - run.start >= SHORTEST
            ]
    return clips
