"""Reaches and loads layered on standing and walking, for the places and wrist angles that no capture has."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....coda_core.geometry.rigid import X, Y, Z, apply, direction, turn_about, yaw
from ..curves import ramp, smooth, through_keys, wander
from .feet import ankle_over_ball
from .posing import bone
from .sketch import ARM_ANGLES, FLIPS, HANGING, SIGNS, Sketch
from .variation import turn_hips

POSTURE = ("squat", "lean", "twist", "tilt", "ahead", "aside", "look_down", "look_left")
SHOULDER_HEIGHT, SPINE_LENGTH, ARM_LENGTH = 1.37, 0.46, 0.42  # the arm as it is bent to carry
BODY_MASS, MOST_LOAD = 70.0, 11.0  # kg; the load is one hand's
LEANING_HEIGHT = 0.4  # metres that the body's weight moves for a radian of lean, with the hips' share
# A hand's 12 numbers in a key: whether it is busy, and then its part of a Sketch.
BUSY, AIM, ANGLES, COLLAR = slice(0, 1), slice(1, 4), slice(4, 9), slice(9, 12)
BEND = ARM_ANGLES.index("bend")


def add_reaches(sketch: Sketch, rng: np.random.Generator, walking: bool) -> Sketch:
    """One or both hands go to targets, hold, travel and come back, and the body goes with them."""
    frames = len(sketch)
    times, postures, hands = _plan(rng, frames, walking)
    posture = through_keys(frames, times + np.array([0, rng.uniform(0, 6)]), postures)
    posture[:, -2:] = through_keys(frames, times - rng.uniform(2, 9), postures[:, -2:])  # the eyes lead
    sketch = _take_posture(sketch, posture, rng)
    aims, arms, collars = sketch.aims.copy(), sketch.arms.copy(), sketch.collars.copy()
    for side in range(2):
        hand = through_keys(frames, times + rng.uniform(-3, 3, times.shape), hands[:, side])
        busy = hand[:, BUSY]
        # Slow noise bends straight lines into arcs.
        life = busy * rng.uniform(0, 1) * wander(rng, frames, 11, rng.uniform(14, 40))
        aims[:, side] = direction((1 - busy) * aims[:, side] + hand[:, AIM] + 0.1 * life[:, :3])
        arms[:, side] = (
            (1 - busy) * arms[:, side] + hand[:, ANGLES] + life[:, 3:8] * [0.15, 0.12, 0.25, 0.2, 0.1]
        )
        # The elbow bends on the way, so that the hand comes up close to the body.
        arms[:, side, BEND] += rng.uniform(0.2, 1.0) * 4 * (busy * (1 - busy))[:, 0]
        collars[:, side] += hand[:, COLLAR] + life[:, 8:] * [0, 0.03, 0.04]
    return replace(sketch, aims=aims, arms=arms, collars=collars)


def add_load(sketch: Sketch, rng: np.random.Generator) -> tuple[Sketch, np.ndarray, np.ndarray]:
    """One or both hands carry something throughout. Also which hands (2,) do, and their kilograms (2,)."""
    busy = np.array([[1.0, 0], [0, 1], [1, 1]][rng.integers(3)])
    habits = rng.normal(size=(3, 8)) * [[1], [1], [0.6]]
    hands = _key(rng, rng.uniform(0.86, 1.25), busy, habits, walking=True)[1]
    aims, arms = sketch.aims.copy(), sketch.arms.copy()
    for side in np.flatnonzero(busy):
        # A laden arm keeps some of its swing, and its elbow gives as the body comes down.
        swing, bob = (
            aims[:, side] - smooth(aims[:, side], 12),
            sketch.root[:, 2] - smooth(sketch.root[:, 2], 8),
        )
        give = rng.uniform(0.3, 1.0) * bob / ARM_LENGTH
        aims[:, side] = direction(
            hands[side, AIM] + (0.3 if busy.sum() == 1 else 0) * swing + np.outer(give, Z)
        )
        arms[:, side] = hands[side, ANGLES]
        arms[:, side, BEND] += give
    kilograms = busy * MOST_LOAD * rng.random() ** 2
    # The body leans against the load, so that the two together stay over the feet.
    places = ARM_LENGTH * aims.mean(0) * FLIPS + np.outer(SIGNS, X) * 0.18
    shift = kilograms @ places / (BODY_MASS + kilograms.sum())
    trunk = sketch.trunk.copy()
    trunk[:, 1:4] += np.array([shift[1], -shift[0], 0]) / LEANING_HEIGHT / 3
    root = sketch.root - 0.5 * apply(yaw(sketch.heading), shift * [1, 1, 0])
    return replace(sketch, root=root, trunk=trunk, aims=aims, arms=arms), busy, kilograms


def _plan(rng: np.random.Generator, frames: int, walking: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times (K, 2) of the moves between K + 1 keys, their postures (K + 1, 8) and hands (K + 1, 2, 12)."""
    times, postures, hands = [], [np.zeros(len(POSTURE))], [np.zeros((2, 12))]
    now = rng.uniform(-50, 30)
    while now < frames:
        busy = np.array([[1.0, 0], [0, 1], [1, 1]][rng.integers(3)])
        height = rng.uniform(0.1, 1.8) if rng.random() < 0.5 else rng.normal(1.05, 0.2)
        if walking:
            height = rng.uniform(0.75, 1.5)
        habits: np.ndarray = rng.normal(size=(3, 8))  # kept, with drift, while the hands stay on one thing
        for number in range(rng.integers(1, 5) + 1):
            posture, hand = _key(rng, height, busy, habits, walking)
            postures.append(posture)
            hands.append(hand)
            times.append(now + np.array([0, _duration(rng, postures, slow=number > 0)]))
            now = times[-1][1] + rng.uniform(-8, 25) + 60 * (rng.random() < 0.15)
            height = np.clip(height + rng.normal() * 0.18, 0.75 if walking else 0.1, 1.8)
            habits = 0.75 * habits + 0.66 * rng.normal(size=habits.shape)
        postures.append(postures[0])
        hands.append(hands[0])
        times.append(now + np.array([0, _duration(rng, postures, slow=False)]))
        now = times[-1][1] + rng.uniform(5, 50)
    return np.array(times), np.array(postures), np.array(hands)


def _duration(rng: np.random.Generator, postures: list[np.ndarray], slow: bool) -> float:
    squat, lean = np.abs(postures[-1] - postures[-2])[:2]
    return rng.uniform(16, 55 if slow else 30) + 25 * squat + 8 * lean


def _key(
    rng: np.random.Generator, height: float, busy: np.ndarray, habits: np.ndarray, walking: bool
) -> tuple[np.ndarray, np.ndarray]:
    """A posture, and each hand's share, aim, angles and collar, for wrists about `height` above the floor.

    habits: (3, 8) normal noise for the left arm, the right arm and the body. Each number varies one choice.
    """
    body = habits[2]
    side = float(busy @ SIGNS)
    bearing = 0.1 * side + body[0] * (0.55 if side else 0.3)  # of the target, positive to the left
    far = 1 / (1 + np.exp(-1.5 * body[1]))
    need = np.maximum(0.93 - height + 0.07 * body[2], 0)  # how far the shoulders have to come down
    lean = np.clip(0.3 * far**2 + need**0.7 * (1.15 + 0.35 * body[3]) + 0.1 * body[4] * far, -0.08, 1.45)
    lean *= 1 - 0.7 * ramp(np.array(height), 1.3, 1.7)
    squat = np.clip(need - SPINE_LENGTH * (1 - np.cos(lean)), 0.04 * lean, 0.52)
    if walking:
        lean, squat = 0.6 * lean, 0.2 * squat
    shoulder = SHOULDER_HEIGHT - squat - SPINE_LENGTH * (1 - np.cos(lean))
    twist = 0.45 * bearing - 0.25 * side * far + 0.1 * body[5]
    tilt = 0.06 * body[6] + 0.1 * bearing * far + 0.12 * side * (1.1 - height)

    hands = np.zeros((2, 12))
    longest = bone("shoulder", "elbow") + bone("elbow", "wrist")
    alike = rng.random() < 0.6
    for number in np.flatnonzero(busy):
        own = 0.95 * habits[0] + 0.3 * habits[1] if alike and number else habits[number]
        rise = np.clip(height - shoulder + 0.04 * own[0], -0.9 * longest, 0.9 * longest)
        most = np.sqrt((0.99 * longest) ** 2 - rise**2)
        out = most * np.clip(0.45 + 0.55 * far + 0.12 * own[1], 0.45 + min(squat, 0.4), 1)
        across = SIGNS[number] * (bearing - twist) - 0.08 + 0.25 * own[2]
        across = np.maximum(across, -0.2 - 1.5 * out) + SIGNS[number] * twist  # never through the chest
        offset = np.array([out * np.sin(across), -out * np.cos(across), rise])
        bend = 2 * np.arccos(np.minimum(np.linalg.norm(offset) / longest, 0.99))
        swivel = np.clip(0.3 + 0.33 * own[3] + 0.15 * own[4], -0.25, 1.3) + 0.5 * max(-across, 0)
        wrist = [
            1.75 * np.tanh(0.3 + 0.65 * own[4]),
            1.25 * np.tanh(0.5 * own[5] - 0.15),
            0.08 + 0.6 * np.tanh(0.55 * own[6]),
        ]
        hands[number] = [1, *direction(offset), bend, swivel, *wrist, 0, 0.04 * own[7], -0.2 * (far - 0.5)]
    look_down = np.clip(np.arctan2(shoulder + 0.22 - height, 0.3 + 0.3 * far), -0.6, 1.3)
    look_down *= rng.uniform(0.5, 0.9)
    shift = [0.04 * far + 0.025 * body[7] - 0.01, 0.04 * bearing + 0.015 * body[6]]
    return np.array([squat, lean, twist, tilt, *shift, look_down, bearing * rng.uniform(0.6, 1)]), hands


def _take_posture(sketch: Sketch, posture: np.ndarray, rng: np.random.Generator) -> Sketch:
    squat, lean, twist, tilt, ahead, aside, look_down, look_left = posture.T
    at_hips, hips_turn = rng.uniform(0.4, 0.7), rng.uniform(0.15, 0.45)
    trunk = sketch.trunk.copy()
    trunk[:, 0, 0] += at_hips * lean
    trunk[:, 1:4] += np.column_stack([(1 - at_hips) * lean, tilt, (1 - hips_turn) * twist])[:, None] / 3
    nod = 0.7 * np.tanh((look_down - lean) / 0.7)
    trunk[:, 4:] += np.column_stack([nod, -0.6 * tilt, np.clip(look_left - twist, -1, 1)])[:, None] / 2
    # The hips go back as the trunk goes forward, which keeps the weight over the feet.
    back = 0.13 * np.sin(lean) + 0.13 * np.sin(squat / 0.52 * 2.0) - ahead
    root = (
        sketch.root + apply(yaw(sketch.heading), np.outer(back, Y) + np.outer(aside, X)) - np.outer(squat, Z)
    )

    # A free arm hangs under its shoulder, and in a squat it folds to rest outside the knee.
    low = ramp(squat + 0.15 * lean, 0.05, 0.6)[:, None, None]
    aims = apply(turn_about(X, -0.08 * lean)[:, None], sketch.aims) + low * (
        direction(np.array([0.5, -0.45, -1])) - HANGING
    )
    aims[..., 0] += 0.4 * np.maximum(-tilt[:, None] * SIGNS, 0) + 0.1 * np.abs(twist)[:, None]
    arms = sketch.arms + low * np.array([0.9, 0, 0.4, 0, 0])
    sketch = replace(sketch, root=root, trunk=trunk, aims=direction(aims), arms=arms)
    if (sketch.planted > 0.5).all():
        sketch = _lift_heels(sketch, rng.uniform(0.2, 0.6) * ramp(squat, 0.25, 0.55))
    return turn_hips(sketch, hips_turn * twist)


def _lift_heels(sketch: Sketch, angles: np.ndarray) -> Sketch:
    """Ankles cannot bend enough for a deep squat on flat feet."""
    yaws, pitches = sketch.foot_yaw + sketch.heading[:, None], sketch.foot_pitch + angles[:, None]
    moved = ankle_over_ball(yaws, pitches) - ankle_over_ball(yaws, sketch.foot_pitch)
    return replace(sketch, ankles=sketch.ankles + moved, foot_pitch=pitches)
