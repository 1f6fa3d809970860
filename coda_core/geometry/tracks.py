"""What a prop does along a track. NumPy only."""

from __future__ import annotations

import numpy as np

from ..contract import MODEL_FPS, Joint, Track
from .rigid import joint_values, transform
from .scenery import Solids, Tracks

MOVING = 0.02  # m/s, at the fastest corner of a solid's bounds


def openings(joint: Joint | None, track: Track) -> np.ndarray:
    """(T,) the joint's value along a track; zero for a prop with no joint."""
    return joint_values(joint, np.linalg.inv(track.base) @ track.part) if joint else np.zeros(len(track.base))


def joint_track(scenery: Solids, track: Tracks, target: str) -> np.ndarray:
    """(T,) the value of a solid's own joint; zero for a loose one."""
    joint = scenery.joints.get(target)
    return joint_values(joint, scenery.own_motion(target, track)) if joint else np.zeros(len(track[target]))


def moving_frames(scenery: Solids, track: Tracks, target: str, fps: float = MODEL_FPS) -> np.ndarray:
    """(T,) whether a solid moves, against what it hangs from, between each frame and the next."""
    corners = scenery.fields[target].corners
    poses = scenery.own_motion(target, track)
    speed = np.linalg.norm(np.diff(transform(poses, corners), axis=0), axis=-1).max(1) * fps
    return np.r_[speed > MOVING, False]
