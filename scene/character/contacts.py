"""Where a solved body touches: the points that keep still against the floor or a thing that moves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import BODY_JOINTS, INDEX, LAST_BONES, SIDES
from ...coda_core.body.skin import Skin
from ...coda_core.contract import Check
from ...coda_core.geometry.rigid import transform

RESTING = 0.04  # m/s against what it touches
SHORTEST = 0.12  # seconds of a contact, and between two poses
TOUCHING, FREE = 0.0015, 0.008  # metres that a point may be off in a contact, and far from any
WIDENING = 0.05  # of that allowance, with each metre of the way into a contact or out of it
FACE, TOES = (0, -0.1, 0.1), 0.06  # metres from the head's joint, and ahead of the ball of the foot
MOST = {  # of the check's figures that keys can worsen: the solver's limit, and what passing it means
    "slip_cm_s": (3, "the fingers may slide over the prop"),
    "hand_depth_mm": (8, "a hand may sink into the prop"),
    "foot_slide_cm_s": (2, "a planted foot may slide"),
    "peak_accel_m_s2": (60, "a joint jerks"),
}
SWING = 0.05  # metres by which a hand or the pelvis must come back for its turn to be an extreme


@dataclass(frozen=True)
class Contacts:
    """Of marks on the body: its joints, face, soles and fingertips."""

    joints: np.ndarray  # (P,) the one that carries each
    rests: np.ndarray  # (P, 3)
    points: np.ndarray  # (T, P, 3)
    planted: np.ndarray  # (T, P) on a sole, and still on the floor
    holding: np.ndarray  # (T, P) on a hand, and going with a thing
    allowed: np.ndarray  # (T, P) metres
    events: np.ndarray  # frames: a foot is planted or lifted, a hand takes hold or lets go, or she has a pin
    extremes: np.ndarray  # frames: a hand, a foot or the pelvis turns back


def find_contacts(
    skin: Skin,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    tracks: Sequence[np.ndarray],
    fps: float,
    check: Check,
    pinned: Sequence[int] = (),
) -> Contacts:
    """tracks: the things' world motions (T, 4, 4). check: the solver's. pinned: the frames of her pins."""
    joints, rests, soles, hands = _marks(skin)
    points = placed(joint_motions(skin.joints, pelvis, rotations), joints, rests)
    planted, holding = np.zeros((2, *points.shape[:2]), bool)
    shortest = max(2, round(SHORTEST * fps))
    for marks in soles:
        for mark in marks:
            for first, last in _runs(_speeds(points[:, mark], fps) < RESTING, shortest):
                planted[first : last + 1, mark] = True
    for marks in hands:
        for track in tracks:
            against = transform(np.linalg.inv(track), points[:, marks])
            carried = np.linalg.norm(transform(track[1:], against[:-1]) - points[:-1, marks], axis=-1) * fps
            for first, last in _runs(np.median(_speeds(against, fps), axis=1) < RESTING, shortest):
                holding[first : last + 1, marks] |= carried[first:last].max() > RESTING
    touching = planted | holding
    edges = [np.diff(touching[:, marks].any(1).astype(int)) for marks in (*hands, *soles)]
    events = [frame + (edge[frame] > 0) for edge in edges for frame in np.flatnonzero(edge)]
    events = _spaced([0, len(points) - 1, *pinned], events, shortest)
    swinging = points[:, [INDEX["pelvis"], *(marks[0] for marks in (*hands, *soles))]]
    extremes = _spaced(events, [at for path in swinging.swapaxes(0, 1) for at in _turns(path)], shortest)
    allowed = _allowed(points, touching)
    # A hand that is nearly too deep already gets less.
    spare = (MOST["hand_depth_mm"][0] - check.figures.get("hand_depth_mm", 0)) / 1e3
    if spare > 0:
        allowed[holding] = np.clip(0.9 * spare, TOUCHING / 3, TOUCHING)
    return Contacts(joints, rests, points, planted, holding, allowed, np.array(events), np.array(extremes))


def placed(motions: np.ndarray, joints: np.ndarray, rests: np.ndarray) -> np.ndarray:
    """(T, P, 3) of marks under the joints' motions (T, 52, 4, 4)."""
    return transform(motions[:, joints], rests[:, None])[:, :, 0]


def _marks(skin: Skin) -> tuple[np.ndarray, np.ndarray, list[list[int]], list[list[int]]]:
    """Their joints and places at rest, and the numbers of those on each sole and on each hand."""
    marks = [(joint, skin.joints[joint]) for joint in range(len(BODY_JOINTS))]
    marks.append((INDEX["head"], skin.joints[INDEX["head"]] + FACE))
    soles, hands = [], []
    for side, bones, tips in zip(SIDES, LAST_BONES, skin.tips, strict=True):
        ankle, foot = INDEX[f"{side}_ankle"], INDEX[f"{side}_foot"]
        heel, ball = skin.joints[[ankle, foot]] * (1, 1, 0)
        soles.append([len(marks), len(marks) + 1, len(marks) + 2])
        marks += [(ankle, heel), (ankle, ball), (foot, ball - (0, TOES, 0))]
        hands.append([INDEX[f"{side}_wrist"], *range(len(marks), len(marks) + len(tips))])
        marks += zip(bones, tips, strict=True)
    return np.array([joint for joint, _ in marks]), np.array([rest for _, rest in marks]), soles, hands


def _speeds(points: np.ndarray, fps: float) -> np.ndarray:
    """(T - 1, ...) from each frame to the next."""
    return np.linalg.norm(np.diff(points, axis=0), axis=-1) * fps


def _runs(steps: np.ndarray, shortest: int) -> list[tuple[int, int]]:
    """The first and last frames of the runs of true steps (T - 1,)."""
    edges = np.flatnonzero(np.diff(np.r_[0, steps, 0])).reshape(-1, 2)
    return [(first, last) for first, last in edges.tolist() if last - first >= shortest]


def _spaced(taken: list[int], wanted: list[int], gap: int) -> list[int]:
    """With each of `wanted` that is no nearer than `gap` to one before it."""
    frames = list(taken)
    for frame in wanted:
        frames += [frame] if min(abs(frame - other) for other in frames) >= gap else []
    return sorted(frames)


def _turns(path: np.ndarray) -> list[int]:
    """The frames at which a path (T, 3) is furthest from a shortcut of it."""
    found, spans = [], [(0, len(path) - 1)]
    while spans:
        first, last = spans.pop(0)
        part = path[first : last + 1]
        detours = np.linalg.norm(part - part[0], axis=1) + np.linalg.norm(part - part[-1], axis=1)
        if detours.max() - detours[0] > 2 * SWING:
            found.append(first + int(detours.argmax()))
            spans += [(first, found[-1]), (found[-1], last)]
    return found


def _allowed(points: np.ndarray, touching: np.ndarray) -> np.ndarray:
    way = np.cumsum(np.r_[np.zeros((1, points.shape[1])), _speeds(points, 1.0)], axis=0)
    since = way - np.maximum.accumulate(np.where(touching, way, -np.inf))
    until = np.minimum.accumulate(np.where(touching, way, np.inf)[::-1])[::-1] - way
    return np.minimum(TOUCHING + WIDENING * np.minimum(since, until), FREE)
