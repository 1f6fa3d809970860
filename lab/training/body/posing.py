"""From a sketch to joint rotations, by two-bone IK that bends knees and elbows about their hinges only."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d

from ....coda_core.body.skeleton import BODY_JOINTS, INDEX, MIRROR, SIDES
from ....coda_core.body.skin import free_skin
from ....coda_core.geometry.rigid import (
    X,
    Y,
    Z,
    apply,
    direction,
    frame,
    from_rotation_vectors,
    inverse,
    turn_about,
    yaw,
)
from ..curves import ramp, smooth
from .sketch import FLIPS, TRUNK, Sketch, elbow_frame

LONGEST_LEG = 0.998  # share of thigh plus shin
TRUNK_RADII = np.array([0.19, 0.16])  # across and front to back, with the thickness of an arm


def rest(name: str) -> np.ndarray:
    return free_skin().joints[INDEX[name]]


def bone(first: str, last: str) -> float:
    return float(np.linalg.norm(rest(f"left_{last}") - rest(f"left_{first}")))


def pose(sketch: Sketch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pelvis (T, 3), rotations (T, 22, 3, 3) and contacts (T, 4)."""
    rotations = np.empty((len(sketch), len(BODY_JOINTS), 3, 3))
    trunk = from_rotation_vectors(sketch.trunk)
    rotations[:, [INDEX[name] for name in TRUNK]] = trunk
    hips = rotations[:, 0] = yaw(sketch.heading) @ trunk[:, 0]
    chest = trunk[:, 0] @ trunk[:, 1] @ trunk[:, 2] @ trunk[:, 3]
    pelvis = _within_reach(sketch, hips)
    for number, side in enumerate(SIDES):
        flip = FLIPS[number]
        aims = apply(inverse(chest), direction(sketch.aims[:, number]) * flip) * flip
        for name, turn in _arm(aims, sketch.arms[:, number], sketch.collars[:, number]).items():
            rotations[:, INDEX[f"{side}_{name}"]] = turn * np.outer(flip, flip)
        for name, turn in _leg(sketch, number, pelvis, hips).items():
            rotations[:, INDEX[f"{side}_{name}"]] = turn
    planted = sketch.planted > 0.5
    contacts = np.stack([planted & (sketch.foot_pitch < 0.1), planted & (sketch.foot_pitch > -0.1)], -1)
    return pelvis, rotations, smooth(contacts.reshape(-1, 4), 0.8)


def mirror(pelvis: np.ndarray, rotations: np.ndarray, contacts: np.ndarray) -> tuple[np.ndarray, ...]:
    swapped = rotations[:, MIRROR[: len(BODY_JOINTS)]] * np.outer(FLIPS[1], FLIPS[1])
    return pelvis * FLIPS[1], swapped, np.roll(contacts, 2, -1)


def _within_reach(sketch: Sketch, hips: np.ndarray) -> np.ndarray:
    """The pelvis, eased down wherever a planted foot would be too far from its hip."""
    sockets = np.stack([apply(hips, rest(f"{side}_hip") - rest("pelvis")) for side in SIDES], 1)
    spans = sketch.root[:, None] + sockets - sketch.ankles
    length = LONGEST_LEG * (bone("hip", "knee") + bone("knee", "ankle"))
    excess = spans[..., 2] - np.sqrt(np.maximum(length**2 - (spans[..., :2] ** 2).sum(-1), 0.1))
    drop = np.maximum(excess * (sketch.planted > 0.5), 0).max(1)
    return sketch.root - smooth(maximum_filter1d(drop, 7), 2.0)[:, None] * Z


def _leg(sketch: Sketch, number: int, pelvis: np.ndarray, hips: np.ndarray) -> dict[str, np.ndarray]:
    hip, knee, ankle = (rest(f"{SIDES[number]}_{name}") for name in ("hip", "knee", "ankle"))
    thigh, shin = bone("hip", "knee"), bone("knee", "ankle")
    span = sketch.ankles[:, number] - pelvis - apply(hips, hip - rest("pelvis"))
    length = np.clip(np.linalg.norm(span, axis=-1), 0.2, LONGEST_LEG * (thigh + shin))
    at_hip = np.arccos((thigh**2 + length**2 - shin**2) / (2 * thigh * length))
    at_ankle = np.arccos((shin**2 + length**2 - thigh**2) / (2 * shin * length))
    # The knee follows the toes, and opens a little in a squat.
    spread = FLIPS[number, 0] * 0.2 * ramp(at_hip, 0.5, 1.2)
    hinge = yaw(sketch.heading + 0.8 * sketch.foot_yaw[:, number] + spread)[..., 0]
    line = frame(span, hinge)
    upper = line @ turn_about(Y, -at_hip) @ frame(knee - hip, X).T
    lower = line @ turn_about(Y, at_ankle) @ frame(ankle - knee, X).T
    pitch = sketch.foot_pitch[:, number]
    foot = yaw(sketch.heading + sketch.foot_yaw[:, number]) @ turn_about(X, pitch)
    toes = -np.clip(pitch, 0, 0.9) * np.clip(2 * smooth(sketch.planted[:, number], 1.5), 0, 1)
    return {
        "hip": inverse(hips) @ upper,
        "knee": inverse(upper) @ lower,
        "ankle": inverse(lower) @ foot,
        "foot": turn_about(X, toes),
    }


def _upper_arm(aims: np.ndarray, bend: np.ndarray, swivel: np.ndarray) -> np.ndarray:
    """Its rotation (T, 3, 3) against the chest, eased outward wherever the arm would enter the trunk."""
    upper, fore = bone("shoulder", "elbow"), bone("elbow", "wrist")
    at_shoulder = np.arctan2(fore * np.sin(bend), upper + fore * np.cos(bend))
    arm = elbow_frame(aims) @ turn_about(X, swivel) @ yaw(at_shoulder)
    for _ in range(3):
        forearm = (arm @ yaw(-bend))[..., 0]
        points = upper * arm[..., 0] + np.array([0, 0.5, 1, 1.4])[:, None, None] * fore * forearm
        outward = (points + rest("left_shoulder") + 0.02 * Y)[..., :2] / TRUNK_RADII
        depth = np.maximum(1 - np.linalg.norm(outward, axis=-1, keepdims=True), 0)
        push = np.pad(0.15 * depth * direction(outward), ((0, 0), (0, 0), (0, 1)))
        turn = (np.cross(points, push) / (points**2).sum(-1, keepdims=True)).sum(0)
        arm = from_rotation_vectors(smooth(0.6 * turn, 3)) @ arm
    return arm


def _arm(aims: np.ndarray, angles: np.ndarray, shrug: np.ndarray) -> dict[str, np.ndarray]:
    """A left arm that points along `aims` (T, 3) in the chest's frame."""
    bend, swivel, twist, flexion, deviation = angles.T
    bend = np.clip(bend, 0.05, 2.5)
    arm = _upper_arm(aims, bend, swivel)
    # The collar rises with the upper arm and comes forward with it.
    raised = ramp(arm[:, 2, 0], -1.0, 1.3)
    collar = from_rotation_vectors(
        shrug + np.outer(0.11 - 0.55 * raised, Y) + np.outer(0.22 * arm[:, 1, 0], Z)
    )
    return {
        "collar": collar,
        "shoulder": inverse(collar) @ arm,
        "elbow": yaw(-bend) @ turn_about(X, twist / 2),  # the skin has no twist bone: two joints share it
        "wrist": turn_about(X, twist / 2) @ turn_about(Y, flexion) @ yaw(deviation),
    }
