"""Rotations as the sets store them, and their motion at 30 fps. NumPy only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...contract import MODEL_FPS, Joint, Mesh, Prop, Track
from ...geometry.rigid import compose, direction, joint_poses, transform
from ...limits import LARGEST, SMALLEST
from .take import Take

RATES = 5.0, 2000.0  # frames a second
LONGEST = 3600.0  # seconds in one take
TABLE_HEIGHT = 0.8  # metres, for the sets that do not say where the floor is


def from_quaternions(spins: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) from (..., 4) in w, x, y, z order."""
    spins = direction(spins)
    cross = np.cross(np.eye(3), spins[..., None, 1:])
    return np.eye(3) + 2 * spins[..., :1, None] * cross + 2 * cross @ cross


def from_vectors(vectors: np.ndarray) -> np.ndarray:
    """Rotations (..., 3, 3) from axis times angle (..., 3)."""
    half = np.linalg.norm(vectors, axis=-1, keepdims=True) / 2
    return from_quaternions(np.concatenate([np.cos(half), vectors * np.sinc(half / np.pi) / 2], -1))


def frames_at_model_rate(count: int, fps: float) -> np.ndarray:
    """Where each frame at 30 fps falls among `count` frames at `fps`."""
    if not RATES[0] <= fps <= RATES[1]:
        raise ValueError(f"its frame rate is {fps:g}, not {RATES[0]:g} to {RATES[1]:g}")
    if not 0.1 <= (seconds := (count - 1) / fps) <= LONGEST:
        raise ValueError(f"it lasts {seconds:.3g} s, not 0.1 to {LONGEST:g}")
    return np.minimum(np.arange(int(seconds * MODEL_FPS + 0.01) + 1) * (fps / MODEL_FPS), count - 1)


def sample(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Values (N, ...) at fractional `frames`, on straight lines."""
    share = (frames % 1).reshape(-1, *[1] * (values.ndim - 1))
    return values[np.floor(frames).astype(int)] * (1 - share) + values[np.ceil(frames).astype(int)] * share


def sample_turns(turns: np.ndarray, frames: np.ndarray) -> np.ndarray:
    first, second = np.moveaxis(sample(turns[..., :2], frames), -1, 0)
    first, third = direction(first), direction(np.cross(first, second))
    return np.stack([first, np.cross(third, first), third], -1)


def sample_vectors(vectors: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Rotations at `frames` from axis-angle values (N, ..., 3), which cannot be blended as they are."""
    used = np.unique(np.r_[np.floor(frames), np.ceil(frames)]).astype(int)
    return sample_turns(from_vectors(vectors[used]), np.interp(frames, used, np.arange(len(used))))


def sample_poses(poses: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return compose(sample_turns(poses[:, :3, :3], frames), sample(poses[:, :3, 3], frames))


def placed(mesh: Mesh, pose: np.ndarray) -> Mesh:
    return Mesh(transform(pose, mesh.vertices), mesh.faces)


def rigid_prop(mesh: Mesh, poses: np.ndarray) -> tuple[Prop, Track]:
    """From a mesh in its own frame and its poses (T, 4, 4) in the world."""
    if not SMALLEST / 4 <= (size := np.ptp(mesh.vertices, axis=0).max()) <= LARGEST:
        raise ValueError(f"its object is {size:.3g} m across, so the mesh is in another unit than the set's")
    motion = poses @ np.linalg.inv(poses[0])
    return Prop(placed(mesh, poses[0])), Track(motion, motion)


def hinged_prop(
    base: Mesh, part: Mesh, poses: np.ndarray, axis: np.ndarray, pivot: np.ndarray, angles: np.ndarray
) -> tuple[Prop, Track]:
    """Meshes, axis and pivot are in the base's own frame. The part is shut at angle 0 or at its least."""
    prop, track = rigid_prop(base, poses)
    part = placed(part, poses[0] @ joint_poses(Joint("hinge", axis, pivot, 0, 0), angles[0]))
    closed, opened = (float(angle - angles[0]) for angle in (min(0, angles.min()), angles.max()))
    joint = Joint("hinge", poses[0, :3, :3] @ axis, transform(poses[0], pivot[None])[0], closed, opened)
    moved = track.base @ joint_poses(joint, angles - angles[0])
    return replace(prop, part=part, joint=joint), Track(track.base, moved)


def moved_take(take: Take, pose: np.ndarray) -> Take:
    """The same take in a world that is turned and shifted by `pose` (4, 4)."""
    hands = {side: replace(hand, points=transform(pose, hand.points)) for side, hand in take.hands.items()}
    body, prop, track = take.body, take.prop, take.track
    if body is not None:
        rotations = np.concatenate([pose[:3, :3] @ body.rotations[:, :1], body.rotations[:, 1:]], 1)
        body = replace(body, pelvis=transform(pose, body.pelvis), rotations=rotations)
    if prop is not None and track is not None:
        part, obstacles = (mesh and placed(mesh, pose) for mesh in (prop.part, prop.obstacles))
        joint = prop.joint and replace(
            prop.joint, axis=pose[:3, :3] @ prop.joint.axis, pivot=transform(pose, prop.joint.pivot[None])[0]
        )
        prop = Prop(placed(prop.base, pose), part, joint, obstacles)
        track = Track(*(pose @ motion @ np.linalg.inv(pose) for motion in (track.base, track.part)))
    return replace(take, body=body, hands=hands, prop=prop, track=track)


def raised(take: Take, metres: float) -> Take:
    return moved_take(take, compose(np.eye(3), np.array([0, 0, metres])))
