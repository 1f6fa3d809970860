"""One object and some seconds out of a HOT3D session, at 30 fps. NumPy only."""

from __future__ import annotations

import numpy as np

from ..contract import MODEL_FPS, Mesh
from ..geometry.rigid import transform
from .hot3d_files import Samples, Session
from .motion import sample, sample_poses
from .take import HandPath

LONGEST_STEP = 0.11  # seconds between two samples, past which the track counts as lost
STEP = 0.2  # seconds, over which an object's travel is told from its trembling
TREMBLE, REACH, TOUCH = 0.004, 0.3, 0.04  # metres: in a step, from the object's origin, from its box
LEAD = 1.5  # seconds kept before and after the handling


def located(samples: Samples, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fractional rows (T,) of the samples at `time`, and whether they were being tracked then."""
    rows = np.interp(time, samples.time, np.arange(len(samples.time)))
    before, after = samples.time[np.floor(rows).astype(int)], samples.time[np.ceil(rows).astype(int)]
    nearest = np.minimum(np.abs(time - before), np.abs(after - time))
    return rows, (nearest < 0.5 / MODEL_FPS) | ((after > before) & (after - before < LONGEST_STEP))


def handling(session: Session, uid: str, span: tuple[float, float]) -> np.ndarray:
    """Metres that the object travels with a hand at it, in each STEP of `span`. Nearness breaks ties."""
    time = np.arange(span[0], span[1] + STEP, STEP)
    rows, seen = located(session.objects[uid], time)
    poses = sample_poses(session.objects[uid].values, rows)
    hands = np.concatenate(
        [sample(hand.values, located(hand, time)[0]) for hand in session.hands.values()], 1
    )
    gap = np.linalg.norm(hands - poses[:, None, :3, 3], axis=-1).min(1)[1:]
    travel = np.linalg.norm(np.diff(transform(poses, 0.05 * np.eye(3)), axis=0), axis=-1).max(1)
    return (np.maximum(travel - TREMBLE, 0) * (gap < REACH) + 1e-7 / (0.01 + gap)) * (seen[1:] & seen[:-1])


def most_handled(session: Session, span: tuple[float, float]) -> str:
    return max(session.objects, key=lambda uid: handling(session, uid, span).sum())


def busiest_span(session: Session, uid: str, seconds: float) -> tuple[float, float]:
    """At most `seconds` in which the object is handled most, from a little before to a little after."""
    moved = handling(session, uid, (0, session.seconds))
    width = min(round((seconds - 2 * LEAD) / STEP), len(moved))
    first = int(np.convolve(moved, np.ones(width), "valid").argmax())
    active = first + np.flatnonzero(moved[first : first + width] >= 0.05 * moved.max())
    return max(active[0] * STEP - LEAD, 0), min((active[-1] + 1) * STEP + LEAD, session.seconds)


def excerpt(
    session: Session, uid: str, mesh: Mesh, span: tuple[float, float]
) -> tuple[np.ndarray, dict[str, HandPath]]:
    """The object's poses (T, 4, 4) and the hands, which are valid where they and the object were tracked."""
    time = span[0] + np.arange(int((span[1] - span[0]) * MODEL_FPS + 0.01) + 1) / MODEL_FPS
    rows, seen = located(session.objects[uid], time)
    poses, hands = sample_poses(session.objects[uid].values, rows), {}
    for side, hand in session.hands.items():
        rows, valid = located(hand, time)
        # A hand that is lost and found again on the object has stayed on it.
        carriers = sample_poses(session.objects[uid].values, located(session.objects[uid], hand.time)[0])
        against = transform(np.linalg.inv(carriers), hand.values)
        holds = sample(touches(mesh, against).astype(float), rows) > 1 - 1e-9
        bridged = (holds & ~valid)[:, None, None]
        points = np.where(bridged, transform(poses, sample(against, rows)), sample(hand.values, rows))
        hands[side] = HandPath(points, valid & seen)
    return poses, hands


def touches(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """(T,) whether any of a hand's points (T, 6, 3), in the object's own frame, is at its bounding box."""
    nearest = np.clip(points, mesh.vertices.min(0), mesh.vertices.max(0))
    return np.linalg.norm(points - nearest, axis=-1).min(1) < TOUCH


def lowest_point(mesh: Mesh, poses: np.ndarray) -> float:
    """The height of the table, as far as anything tells: the least that the object reaches."""
    return min(float((mesh.vertices @ pose[2, :3]).min() + pose[2, 3]) for pose in poses[::3])
