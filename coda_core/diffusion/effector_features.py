"""What the end-effector model sees and says, on every fourth frame.

Each hand is measured against the basis points of the solid that it holds, which ride on that solid.
A steady grip is then a constant, and a drawer in a large chest gets all of the points to itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ..contract import Prop, Step, Track
from ..geometry.bps import Ball, balls_of, basis, part_bps, recover_points, shut_pose, surface_distances
from ..geometry.rigid import transform
from .text import STEP_ENCODER, TextEncoder

STRIDE = 4  # frames to a token
WINDOW = 120  # frames that attention spans
POINTS, CONTACTS = 12, 10
NEAR = 1.5  # radii; points beyond are drawn in, or an idle hand would dwarf the grip


def feature_size(basis_points: int) -> int:
    return POINTS * basis_points + CONTACTS


def clip_size(encoder: TextEncoder = STEP_ENCODER) -> int:
    return encoder.size + 25


def frame_size(basis_points: int) -> int:
    return 3 * basis_points + 32


@dataclass(frozen=True)
class Situation:
    """The model's conditions for N tokens, and the frames that its points are in."""

    clip: np.ndarray  # (clip_size,)
    frames: np.ndarray  # (N, frame_size)
    poses: np.ndarray  # (N, 4, 4) of the part, or of the base when there is none
    hand_frames: np.ndarray  # (N, 2, 4, 4) from each hand's unit ball to the world


def describe(
    prop: Prop,
    track: Track,
    facing: float,
    holding: np.ndarray,
    steps: tuple[Step, ...],
    basis_points: int,
    encoder: TextEncoder = STEP_ENCODER,
) -> Situation:
    """`track` and `holding` (N, 2, 2) have one entry per token."""
    balls = whole, own = balls_of(prop, facing)
    placed = np.stack([track.base @ whole.pose, track.part @ own.pose], 1)
    seen = np.linalg.inv(whole.pose) @ placed
    on_part, nearness = nearest_hold(holding)
    shape = part_bps(prop, whole, np.linalg.inv(track.base) @ track.part, basis_points)
    close_up = surface_distances(prop.part or prop.base, own.points(basis_points)) / own.radius
    distances = np.c_[np.minimum(shape, 1.5), np.tile(close_up, (len(shape), 1))]
    flags = np.c_[holding.reshape(-1, 4), on_part, nearness]
    frames = np.c_[2 * (distances - 0.4), np.tanh(seen[:, :, :3]).reshape(-1, 24), 4.0 * flags]
    scaled = placed * np.array([[[ball.radius] * 3 + [1]] for ball in balls])
    hand_frames = scaled[np.arange(len(scaled))[:, None], on_part.astype(int)]
    poses = np.linalg.inv(seen[0, 1]) @ seen[:, 1]
    return Situation(np.r_[encoder.encode(steps), _layout(prop, whole, own)], frames, poses, hand_frames)


def nearest_hold(holding: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each token and hand (N, 2): whether its nearest hold is on the part, and that hold's nearness."""
    tokens = np.arange(len(holding))
    on_part, nearness = np.full((len(holding), 2), holding[..., 1].any()), np.zeros((len(holding), 2))
    for side in range(2):
        if len(held := np.flatnonzero(holding[:, side].any(1))):
            nearest = held[np.searchsorted((held[1:] + held[:-1]) / 2, tokens)]
            on_part[:, side] = holding[nearest, side, 1]
            nearness[:, side] = np.exp(-np.abs(tokens - nearest) / 4)
    return on_part, nearness


def _layout(prop: Prop, whole: Ball, own: Ball) -> np.ndarray:
    """Sizes, heights, the boxes of both solids, and how the part moves, all as the actor sees them."""
    shut = shut_pose(prop) @ own.pose
    axes, centre = whole.pose[:3, :3], shut[:3, 3]
    boxes = [
        np.ptp(mesh.vertices @ ball.pose[:3, :3], axis=0) / ball.radius - 1
        for mesh, ball in ((prop.base, whole), (prop.part or prop.base, own))
    ]
    motion = np.zeros(12)
    if (joint := prop.joint) is not None:
        way = np.cross(joint.axis, centre - joint.pivot) / own.radius
        lever, hinge = np.cross(way, joint.axis), joint.kind == "hinge"
        vectors = np.array([way, lever, joint.axis] if hinge else [joint.axis, np.zeros(3), np.zeros(3)])
        motion = np.r_[2 * np.tanh(vectors @ axes).ravel(), hinge, not hinge, joint.opened - joint.closed]
    sizes = [
        np.log(whole.radius / 0.3),
        np.log(own.radius / 0.3),
        2 * whole.pose[2, 3] - 1.6,
        2 * centre[2] - 1.6,
    ]
    return np.r_[sizes, *boxes, (centre - whole.pose[:3, 3]) @ axes / whole.radius, motion]


def to_ball(points: np.ndarray, hand_frames: np.ndarray) -> np.ndarray:
    """World points (..., N, 2, 6, 3) in the unit balls."""
    local = transform(np.linalg.inv(hand_frames), points)
    far = np.maximum(np.linalg.norm(local, axis=-1, keepdims=True), NEAR)
    return local * (NEAR + np.log1p(far - NEAR)) / far


def from_ball(local: np.ndarray, hand_frames: np.ndarray) -> np.ndarray:
    """The inverse of to_ball."""
    far = np.maximum(np.linalg.norm(local, axis=-1, keepdims=True), NEAR)
    return transform(hand_frames, local * (NEAR + np.expm1(np.minimum(far - NEAR, 3))) / far)


def encode_effectors(local: Tensor, contact: Tensor, basis_points: int) -> Tensor:
    """Features (..., feature_size) of points (..., 2, 6, 3) in the balls and contact (..., 2, 5)."""
    distances = torch.cdist(local.reshape(-1, 3), local.new_tensor(basis(basis_points)))
    return torch.cat([distances.view(*local.shape[:-3], -1), contact.flatten(-2)], -1)


def decode_effectors(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points (..., 2, 6, 3) in the balls and contact (..., 2, 5) in 0..1."""
    shape = features.shape[:-1]
    local = recover_points(features[..., :-CONTACTS].reshape(*shape, 2, 6, -1))
    return local, features[..., -CONTACTS:].reshape(*shape, 2, 5).clip(0, 1)
