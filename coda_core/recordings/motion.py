"""Recorded motion at 30 fps, and props placed in the world. NumPy only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..contract import MODEL_FPS, Joint, Mesh, Prop, Track
from ..geometry.rigid import compose, frame, from_rotation_vectors, joint_poses, moved, prop_moved, transform
from ..script.limits import LARGEST, SMALLEST
from .take import Take

RATES = 5.0, 2000.0  # frames a second
LONGEST_TAKE = 3600.0  # seconds
TABLE_HEIGHT = 0.8  # metres, for the sets that do not say where the floor is


def frames_at_model_rate(count: int, fps: float) -> np.ndarray:
    """Where each frame at 30 fps falls among `count` frames at `fps`."""
    if not RATES[0] <= fps <= RATES[1]:
        raise ValueError(f"its frame rate is {fps:g}, not {RATES[0]:g} to {RATES[1]:g}")
    if not 0.1 <= (seconds := (count - 1) / fps) <= LONGEST_TAKE:
        raise ValueError(f"it lasts {seconds:.3g} s, not 0.1 to {LONGEST_TAKE:g}")
    return np.minimum(np.arange(int(seconds * MODEL_FPS + 0.01) + 1) * (fps / MODEL_FPS), count - 1)


def sample(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Values (N, ...) at fractional `frames`, on straight lines."""
    share = (frames % 1).reshape(-1, *[1] * (values.ndim - 1))
    return values[np.floor(frames).astype(int)] * (1 - share) + values[np.ceil(frames).astype(int)] * share


def sample_turns(turns: np.ndarray, frames: np.ndarray) -> np.ndarray:
    columns = sample(turns[..., :2], frames)
    return frame(columns[..., 0], columns[..., 1])


def rows_around(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that fractional `frames` lie between, and `frames` counted in those rows alone."""
    rows = np.unique(np.r_[np.floor(frames), np.ceil(frames)]).astype(int)
    return rows, np.interp(frames, rows, np.arange(len(rows)))


def sample_vectors(vectors: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Rotations at `frames` from axis-angle values (N, ..., 3), which cannot be blended as they are."""
    rows, frames = rows_around(frames)
    return sample_turns(from_rotation_vectors(vectors[rows]), frames)


def sample_poses(poses: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return compose(sample_turns(poses[:, :3, :3], frames), sample(poses[:, :3, 3], frames))


def rigid_prop(mesh: Mesh, poses: np.ndarray) -> tuple[Prop, Track]:
    """From a mesh in its own frame and its poses (T, 4, 4) in the world."""
    if not SMALLEST / 4 <= (size := np.ptp(mesh.vertices, axis=0).max()) <= LARGEST:
        raise ValueError(f"its object is {size:.3g} m across, so the mesh is in another unit than the set's")
    motion = poses @ np.linalg.inv(poses[0])
    return Prop(moved(mesh, poses[0])), Track(motion, motion)


def hinged_prop(
    base: Mesh, part: Mesh, poses: np.ndarray, axis: np.ndarray, pivot: np.ndarray, angles: np.ndarray
) -> tuple[Prop, Track]:
    """Meshes, axis and pivot are in the base's own frame. The part is shut at angle 0 or at its least."""
    prop, track = rigid_prop(base, poses)
    part = moved(part, poses[0] @ joint_poses(Joint("hinge", axis, pivot, 0, 0), angles[0]))
    closed, opened = (float(angle - angles[0]) for angle in (min(0, angles.min()), angles.max()))
    joint = Joint("hinge", poses[0, :3, :3] @ axis, transform(poses[0], pivot[None])[0], closed, opened)
    swung = track.base @ joint_poses(joint, angles - angles[0])
    return replace(prop, part=part, joint=joint), Track(track.base, swung)


def moved_take(take: Take, pose: np.ndarray) -> Take:
    """The same take in a world that is turned and shifted by `pose` (4, 4)."""
    hands = {side: replace(hand, points=transform(pose, hand.points)) for side, hand in take.hands.items()}
    body, prop, track = take.body, take.prop, take.track
    if body is not None:
        rotations = np.concatenate([pose[:3, :3] @ body.rotations[:, :1], body.rotations[:, 1:]], 1)
        body = replace(body, pelvis=transform(pose, body.pelvis), rotations=rotations)
    if prop is not None and track is not None:
        prop = replace(prop_moved(prop, pose), obstacles=prop.obstacles and moved(prop.obstacles, pose))
        track = Track(*(pose @ motion @ np.linalg.inv(pose) for motion in (track.base, track.part)))
    return replace(take, body=body, hands=hands, prop=prop, track=track)


def raised(take: Take, metres: float) -> Take:
    return moved_take(take, compose(np.eye(3), np.array([0, 0, metres])))
