"""What the body prior can be told about each frame, and the features that place its answer on the route.

Everything is in the frame of the route, which is the blurred middle of the two feet. So a route that stands
still means feet that stand still, wherever the hips go.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from ..body.features import BODY_FEATURES, encode_body, heading_of, to_6d
from ..body.figure import both
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..contract import MODEL_FPS
from ..geometry.rigid import apply, yaw
from ..numerics.curves import ease, smooth
from .denoiser import Conditions, Config
from .model import Diffusion
from .sampler import ddim

# These follow the body's own features: the pelvis's x, y and heading, then both ankles and both wrists.
PLACES = {"pelvis": 3, "ankles": 6, "wrists": 6}
GUIDED_FEATURES = BODY_FEATURES + sum(PLACES.values())
# Each hint's channels. The first is 1 where the hint is given, and all are 0 where it is not.
HINTS = {
    "route": 13,
    "left_wrist": 10,
    "right_wrist": 10,
    "left_foot": 5,
    "right_foot": 5,
    "look": 4,
    "posture": 3,
    "load": 3,
    "at_ease": 1,  # a hand with no goal is idle, and not merely unknown
    "captured": 1,  # the trunk was captured, and not made up
}
GUIDE_CHANNELS = sum(HINTS.values())
GLIMPSES = (-12, 12, 24)  # frames at which the route is seen from the present one
WALKING = (0.3, 0.7)  # m/s between which a wrist's goal comes to leave its bob to the prior
BOB_FRAMES = 7
WRIST_UNITS = 3  # to the metre
CATCHING_UP = 0.6
WIDER = 0.13
STRIDE_FRAMES = 10  # a blur that takes out the steps, and leaves the way
HEAVY = 10.0  # kg


@dataclass(frozen=True)
class Guide:
    """In the world, for the free skin. A second axis of 2 is left and right."""

    route: np.ndarray  # (T, 3) x, y and unwrapped heading
    wrists: np.ndarray  # (T, 2, 3)
    wrist_turns: np.ndarray  # (T, 2, 3, 3)
    ankles: np.ndarray  # (T, 2, 3)
    foot_turns: np.ndarray  # (T, 2, 3, 3)
    look: np.ndarray  # (T, 3) the way that the face points
    postures: np.ndarray  # (T, 2) how far the pelvis drops, and the trunk's lean
    loads: np.ndarray  # (T, 2) kg


class Places(NamedTuple):
    pelvis: Tensor  # (..., T, 3) x, y and heading
    ankles: Tensor  # (..., T, 2, 3)
    wrists: Tensor  # (..., T, 2, 3)


def is_guided(config: Config) -> bool:
    return (config.features, config.frame_conditions) == (GUIDED_FEATURES, GUIDE_CHANNELS)


def seen_from(route: np.ndarray, points: np.ndarray) -> np.ndarray:
    """World points (T, N, 3) in the route's frame."""
    return (points - (route * [1, 1, 0])[:, None]) @ yaw(route[:, 2])


def in_world(route: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The inverse of `seen_from`."""
    return apply(yaw(route[:, 2])[:, None], points) + (route * [1, 1, 0])[:, None]


def pace_of(route: np.ndarray) -> np.ndarray:
    """(T,) 0 for someone who stands or shuffles, and 1 in a walk."""
    speed = np.linalg.norm(np.gradient(route[:, :2], axis=0), axis=1) * MODEL_FPS
    return ease((speed - WALKING[0]) / (WALKING[1] - WALKING[0]))


def describe(guide: Guide) -> Tensor:
    """(T, GUIDE_CHANNELS) with every hint given, each number of about unit size."""
    route, clock = guide.route, np.arange(len(guide.route))
    turn, rate = yaw(route[:, 2]), np.gradient(route, axis=0)
    # Past the clip's ends the route goes on as it was going.
    later = [
        route[(clock + k).clip(0, clock[-1])] + (clock + k - (clock + k).clip(0, clock[-1]))[:, None] * edge
        for k in GLIMPSES
        for edge in [rate[-1 if k > 0 else 0]]
    ]
    moves = [rate * MODEL_FPS, *((at - route) * MODEL_FPS / k for at, k in zip(later, GLIMPSES, strict=True))]
    wrists = seen_from(route, guide.wrists)
    wrists += pace_of(route)[:, None, None] * (
        gaussian_filter1d(wrists, BOB_FRAMES, axis=0, mode="nearest") - wrists
    )
    hands = to_6d(torch.from_numpy(turn.swapaxes(1, 2)[:, None] @ guide.wrist_turns)[:, :, None]).numpy()
    across = (guide.foot_turns[..., 0] @ turn)[..., :2]
    feet = np.c_[
        seen_from(route, guide.ankles) * [8, 5, 12], 2 * np.arctan2(across[..., 1:], across[..., :1])
    ]
    arms = np.c_[WRIST_UNITS * (wrists - [0, 0, 1]), hands]
    values = {
        "route": np.hstack([(move[:, None] @ turn)[:, 0] * [3, 2, 1.5] for move in moves]),
        "left_wrist": arms[:, 0],
        "right_wrist": arms[:, 1],
        "left_foot": feet[:, 0],
        "right_foot": feet[:, 1],
        "look": 2 * (guide.look[:, None] @ turn)[:, 0],
        "posture": guide.postures * [6, 2],
        "load": guide.loads / HEAVY,
    }
    none = np.zeros((len(route), 0))
    return tensor(np.hstack([np.c_[np.ones(len(route)), values.get(name, none)] for name in HINTS]))


def only(described: Tensor, given: dict[str, Tensor]) -> Tensor:
    """`described` (..., T, GUIDE_CHANNELS) with each hint just where its mask in `given` (..., T) is set."""
    blocks = described.split(list(HINTS.values()), -1)
    kept = [
        block * given[name][..., None] if name in given else torch.zeros_like(block)
        for name, block in zip(HINTS, blocks, strict=True)
    ]
    return torch.cat(kept, -1)


def wrist_hints(told: Tensor) -> list[Tensor]:
    """Views (..., T, 4) of each wrist's mask and place."""
    blocks = dict(zip(HINTS, told.split(list(HINTS.values()), -1), strict=True))
    return [blocks[f"{side}_wrist"][..., :4] for side in SIDES]


def sample_guided(prior: Diffusion, noise: Tensor, told: Tensor, walking: Tensor, steps: int) -> Tensor:
    """Features (B, T, F) for the hints `told` (B, T, GUIDE_CHANNELS). walking: (T,) by `pace_of`.

    A small prior falls short, toward what is usual, and each step makes up for that twice. A wrist's goal
    moves on by a share of its miss. And what swings with the stride is widened, to the swing of the capture.
    """
    goals, told = wrist_hints(told), told.clone()
    widening = WIDER * walking[:, None].repeat(1, GUIDED_FEATURES)
    places_of(widening).ankles[..., :2] = 0  # they would slide

    def denoise(noisy: Tensor, time: Tensor) -> Tensor:
        clean = prior.denoiser(noisy, time, Conditions(frames=told))
        wrists = places_of(torch.addcmul(prior.centre, clean, prior.spread)).wrists.unbind(-2)
        for hint, goal, wrist in zip(wrist_hints(told), goals, wrists, strict=True):
            miss = goal[..., :1] * (goal[..., 1:] - WRIST_UNITS * (wrist - wrist.new_tensor([0, 0, 1])))
            hint[..., 1:] += (
                CATCHING_UP * goal[..., :1] * smooth(miss.transpose(0, 1), BOB_FRAMES).transpose(0, 1)
            )
        return clean + widening * (clean - smooth(clean.transpose(0, 1), STRIDE_FRAMES).transpose(0, 1))

    clean = ddim(denoise, noise, steps, prior.config.shift, whole=True)
    return torch.addcmul(prior.centre, clean, prior.spread)


def encode_guided(route: np.ndarray, body: Tensor, joints: Tensor, contacts: Tensor) -> Tensor:
    """(T, GUIDED_FEATURES) of rotations (T, 22, 3, 3), world joints (T, 22, 3) and contacts (T, 4)."""
    seen = tensor(seen_from(route, joints[:, [0, *both("ankle"), *both("wrist")]].numpy()))
    turned = (heading_of(body[:, 0]) - tensor(route[:, 2]) + torch.pi) % (2 * torch.pi) - torch.pi
    own = encode_body(joints[:, 0], body, contacts)
    return torch.cat([own, seen[:, 0, :2], turned[:, None], seen[:, 1:].flatten(1)], 1)


def places_of(features: Tensor) -> Places:
    """Views of features (..., GUIDED_FEATURES), in the route's frame."""
    pelvis, ankles, wrists = features[..., BODY_FEATURES:].split(list(PLACES.values()), -1)
    return Places(pelvis, ankles.unflatten(-1, (2, 3)), wrists.unflatten(-1, (2, 3)))
