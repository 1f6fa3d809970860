"""Automatic's choice of a device. The networks are small, so a GPU is not always the quicker one."""

from __future__ import annotations

import time

import torch

from ..body.features import decode_body
from ..body.kinematics import forward_kinematics
from ..body.rotations import tensor
from ..body.skin import free_skin
from ..numerics.descent import descend
from ..pack import Pack

FRAMES, DRAWS, STEPS = 300, 6, 6  # a batch of draws and a few small steps, in about a take's proportion


def best_device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


def trial_seconds(pack: Pack) -> float:
    """For a few steps on the pack's device, once a first one has loaded its kernels."""
    _work(pack, 1)
    began = time.perf_counter()
    _work(pack, STEPS)
    return time.perf_counter() - began


@torch.no_grad()
def _work(pack: Pack, steps: int) -> None:
    prior = pack.body
    rest = tensor(free_skin().joints, prior.centre.device)
    features = prior.generate(rest.new_zeros(DRAWS, FRAMES, prior.features), 1)[0]

    def loss(_: int) -> torch.Tensor:
        rotations = decode_body(prior.generate(features[None], 1)[0]).rotations
        return forward_kinematics(rotations, rest[:1], rest)[1].square().sum()

    descend(loss, [(features, 0.01)], steps)
    features.cpu()  # waits for the device
