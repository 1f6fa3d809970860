"""From one actor's captures to sketches on our skeleton.

Zero poses differ between skeletons and are not all T-poses, so none is used. Limbs are read from joint
positions, and the trunk and wrists against the actor's own usual upright pose, which becomes ours.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import MODEL_FPS
from ....coda_core.geometry.rigid import X, Z, apply, direction, dot, frame, inverse, rotation_vectors, yaw
from ..curves import ramp, run_slices, smooth
from .capture import Capture
from .feet import ankle_over_ball, find_planted, plant_feet
from .posing import bone, rest
from .sketch import FLIPS, HANGING, HANGING_ANGLES, SIGNS, Sketch, elbow_frame

SHORTEST = 45  # frames
STRAIGHTENING = 0.012  # m: the marker fits leave knees bent that were straight
FLOOR_FRAMES = 15  # longer than a step, or the floor would take up the hips' bob
NARROWING = 0.014  # m a side: our hip joints are further apart than the actors'


def retarget(captures: list[Capture]) -> list[Sketch]:
    """The stretches of one actor's clips that are free of glitches, with the feet planted."""
    return [stretch for stretches in retarget_each(captures) for stretch in stretches]


def retarget_each(captures: list[Capture]) -> list[list[Sketch]]:
    """As `retarget`, by clip."""
    usual = _usual_trunk(captures)
    return [_stretches(raw) for raw in _relax_arms([_sketch(capture, usual) for capture in captures])]


def _stretches(raw: Sketch) -> list[Sketch]:
    clean = plant_feet(raw)
    return [clean.cut(run) for run in run_slices(_usable(raw, clean)) if run.stop - run.start >= SHORTEST]


def _pair(capture: Capture, joint: str) -> np.ndarray:
    return np.stack([capture.places[f"{side}_{joint}"] for side in SIDES], 1)


def _heading(capture: Capture) -> np.ndarray:
    across = capture.places["left_hip"] - capture.places["right_hip"]
    return np.unwrap(np.arctan2(across[:, 1], across[:, 0]))


def _usual_trunk(captures: list[Capture]) -> dict[str, np.ndarray]:
    """The mean rotation of pelvis, chest and head over the upright frames, standing ones counting most."""
    weights = []
    for capture in captures:
        hips = _pair(capture, "hip").mean(1)
        spine = _pair(capture, "shoulder").mean(1) - hips
        speed = (
            np.linalg.norm(np.gradient(hips, axis=0), axis=-1) * MODEL_FPS / np.linalg.norm(spine, axis=-1)
        )
        weights.append((ramp(direction(spine)[:, 2], 0.93, 0.98) + 1e-6) * np.where(speed < 0.3, 1, 0.2))
    return {
        name: Rotation.from_matrix(np.concatenate([yaw(-_heading(c)) @ c.turns[name] for c in captures]))
        .mean(np.concatenate(weights))
        .as_matrix()
        for name in ("pelvis", "chest", "head")
    }


def _sketch(capture: Capture, usual: dict[str, np.ndarray]) -> Sketch:
    heading = _heading(capture)
    undo = yaw(-heading)
    pelvis, chest, head = (undo @ capture.turns[name] @ usual[name].T for name in ("pelvis", "chest", "head"))
    back, neck = rotation_vectors(inverse(pelvis) @ chest), rotation_vectors(inverse(chest) @ head)
    trunk = np.stack([rotation_vectors(pelvis), 0.35 * back, 0.35 * back, 0.3 * back, neck / 2, neck / 2], 1)
    arms = [_arm(capture, number, undo, chest) for number in range(2)]

    hips, knees, ankles, toes = (_pair(capture, joint) for joint in ("hip", "knee", "ankle", "toe"))
    thigh, shin = bone("hip", "knee"), bone("knee", "ankle")
    scale = (thigh + shin) / (
        np.linalg.norm(knees - hips, axis=-1) + np.linalg.norm(ankles - knees, axis=-1)
    ).mean()
    planted = np.stack([find_planted(ankles[:, n] * scale, toes[:, n] * scale) for n in range(2)], 1)
    feet = [_foot(capture, side, planted[:, n], undo) for n, side in enumerate(SIDES)]
    foot_yaw, foot_pitch = np.transpose(feet, (1, 2, 0))
    sockets = (rest("left_hip") - rest("pelvis") - NARROWING * X) * FLIPS
    legs = (
        apply((yaw(heading) @ pelvis)[:, None], sockets)
        + thigh * direction(knees - hips)
        + shin * direction(ankles - knees)
    )
    root = hips.mean(1) * scale
    # The floor is wherever the planted feet are: some actors float.
    floor = root[:, 2:] + legs[..., 2] - ankle_over_ball(foot_yaw, foot_pitch)[..., 2]
    weights = planted + 1e-6
    root[:, 2] -= smooth((floor * weights).sum(1), FLOOR_FRAMES) / smooth(weights.sum(1), FLOOR_FRAMES)
    return Sketch(
        root=smooth(root, 0.8) + STRAIGHTENING * Z,
        heading=smooth(heading, 1.0),
        trunk=smooth(trunk, 1.2),
        collars=np.zeros((len(root), 2, 3)),
        aims=smooth(np.stack([aim for aim, _ in arms], 1), 1.0),
        arms=smooth(np.stack([angles for _, angles in arms], 1), 1.0),
        ankles=smooth(root[:, None] + legs, 0.4),
        foot_yaw=smooth(foot_yaw, 1.0) + 0.05 * SIGNS,
        foot_pitch=smooth(foot_pitch, 0.8),
        planted=planted.astype(float),
    )


def _foot(capture: Capture, side: str, planted: np.ndarray, undo: np.ndarray) -> np.ndarray:
    """Yaw and pitch (2, T). The sole is the side of the foot that is down when the ankle is lowest."""
    turns, ankle = capture.turns[f"{side}_ankle"], capture.places[f"{side}_ankle"]
    height = ankle[:, 2] + 1e6 * ~planted
    up = np.median(turns[height <= np.quantile(height, 0.3), 2], axis=0)
    forward = turns[0].T @ (capture.places[f"{side}_toe"][0] - ankle[0])
    _, ahead, left = np.moveaxis(undo @ turns @ frame(up, forward), -1, 0)
    level = np.cross(left, Z)
    return np.stack(
        [np.arctan2(left[:, 1], left[:, 0]), np.arctan2(-ahead[:, 2], dot(ahead, direction(level)))]
    )


def _arm(capture: Capture, number: int, undo: np.ndarray, chest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Aim (T, 3) and angles (T, 5), as a left arm's. The wrist's are off by a constant."""
    side, flip = SIDES[number], FLIPS[number]
    shoulder, elbow, wrist = (
        apply(undo, capture.places[f"{side}_{j}"]) for j in ("shoulder", "elbow", "wrist")
    )
    upper, fore = direction(elbow - shoulder), direction(wrist - elbow)
    aim = direction(bone("shoulder", "elbow") * upper + bone("elbow", "wrist") * fore)
    # A straight arm shows no hinge, so the hinge is found once, in the upper arm's own frame.
    humerus = undo @ capture.turns[f"{side}_shoulder"]
    crossed = np.cross(fore, upper)
    hinge = direction(crossed + 0.3 * apply(humerus, direction(apply(inverse(humerus), crossed).sum(0))))
    in_chest = [apply(inverse(chest), vector) * flip for vector in (aim, np.cross(hinge, aim))]
    pole = apply(inverse(elbow_frame(in_chest[0])), in_chest[1])

    hand = inverse(frame(fore, np.cross(hinge, fore))) @ undo @ capture.turns[f"{side}_wrist"]
    turned = Rotation.from_matrix(hand @ Rotation.from_matrix(hand).mean().as_matrix().T).as_euler("XYZ")
    wrists = 0.7 * np.tanh(turned * [SIGNS[number], SIGNS[number], 1] / [1.5, 0.8, 0.4]) * [1.5, 0.8, 0.4]
    bend = np.arccos(np.clip(dot(upper, fore), -1, 1))
    return aim * flip, np.column_stack([bend, np.arctan2(pole[:, 2], pole[:, 1]), wrists])


def _relax_arms(sketches: list[Sketch]) -> list[Sketch]:
    """Moves the actor's usual hanging arm onto ours, which clears our thighs."""
    aims, arms = (np.concatenate([getattr(s, name) for s in sketches]) for name in ("aims", "arms"))
    weights = (ramp(-aims[..., 2], 0.85, 0.95) * ramp(arms[..., 0], 1.2, 0.8) + 1e-6)[..., None]
    aim_fix = HANGING - direction((aims * weights).sum(0))
    arm_fix = HANGING_ANGLES - (arms * weights).sum(0) / weights.sum(0)
    relaxed = []
    for sketch in sketches:
        hanging = ramp(-sketch.aims[..., 2:], 0.3, 0.9)
        aim = direction(sketch.aims + hanging * aim_fix)
        beside = ramp(-aim[..., 2], 0.88, 0.97)
        aim[..., 0] += beside * 0.03 * np.logaddexp(0, (0.11 - aim[..., 0]) / 0.03)
        arm = sketch.arms + hanging * arm_fix
        arm[..., 0] = 0.06 + 0.04 * np.logaddexp(0, (arm[..., 0] - 0.06) / 0.04)
        relaxed.append(replace(sketch, aims=direction(aim), arms=arm))
    return relaxed


def _usable(raw: Sketch, clean: Sketch) -> np.ndarray:
    """(T,) false near jumps in the data, flight, sitting, kneeling, and feet that slid too far to mend."""
    trunk_step, arm_step = (
        np.abs(np.gradient(values, axis=0)).max((1, 2)) for values in (raw.trunk, raw.arms)
    )
    jolt = np.abs(np.gradient(np.gradient(raw.root, axis=0), axis=0)).max(1)
    ahead = apply(yaw(-raw.heading), raw.ankles.mean(1) - raw.root)
    bad = (
        (trunk_step > 0.12)
        | (arm_step > 0.3)
        | (jolt > 0.012)
        | (raw.root[:, 2] < 0.38)
        | (smooth(raw.planted.max(1), 1.5) < 0.4)
        | (smooth(ahead[:, 1], 8) < -0.27)
        | (np.linalg.norm(clean.ankles - raw.ankles, axis=-1).max(1) > 0.09)
        | (np.abs(clean.foot_yaw).max(1) > 1.3)
        | (np.abs(clean.arms[..., 1]).max(1) > 1.8)
    )
    return smooth(bad, 1.5) < 0.02
