"""More motion from the same captures: shorter steps, other timing, and calm standing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from ....coda_core.geometry.rigid import X, Y, apply, direction, yaw
from ..curves import run_slices, smooth, through_keys, wander
from .feet import plant_feet
from .posing import rest
from .sketch import HANGING, HANGING_ANGLES, SIGNS, Sketch

STANDING_HEIGHT = 0.997  # share of the rest pose's pelvis height


def shorten_steps(sketch: Sketch, share: float) -> Sketch:
    """The same steps and turns over `share` of the ground, with less swing in the arms."""
    beside = apply(yaw(sketch.heading)[:, None], np.outer(SIGNS, X) * 0.1)
    flat = rest("left_ankle")[2]
    ankles = share * sketch.ankles + (1 - share) * beside
    ankles[..., 2] = flat + share * (sketch.ankles[..., 2] - flat)
    root = share * sketch.root
    # Weight still has to move over each foot in turn, however short the step.
    root += (1 - share) * 0.3 * smooth((beside * sketch.planted[..., None]).sum(1), 4)
    root[:, 2] += (1 - share) * STANDING_HEIGHT * rest("pelvis")[2]
    return plant_feet(
        replace(
            sketch,
            root=root,
            ankles=ankles,
            foot_pitch=sketch.foot_pitch * share,
            trunk=sketch.trunk * share,
            aims=direction(HANGING + share * (sketch.aims - HANGING)),
            arms=HANGING_ANGLES + share * (sketch.arms - HANGING_ANGLES),
        )
    )


def retime(sketch: Sketch, rng: np.random.Generator, pace: float, pauses: float) -> Sketch:
    """At about `pace` times the speed, halting at a share `pauses` of the moments with both feet down."""
    frames = np.arange(len(sketch))
    durations = np.exp(0.12 * wander(rng, len(sketch), 1, 40)[:, 0]) / pace
    for support in run_slices(sketch.planted.min(1) > 0.5):
        if rng.random() < pauses:
            bump = 1 / (1 + ((frames - (support.start + support.stop - 1) / 2) / 1.5) ** 2) ** 1.5
            durations += rng.uniform(15, 80) * bump / bump.sum()
    times = np.concatenate([[0], np.cumsum((durations[1:] + durations[:-1]) / 2)])
    source = PchipInterpolator(times, frames)(np.arange(times[-1]))
    return sketch.map(lambda values: CubicSpline(frames, values)(source))


def stand(rng: np.random.Generator, frames: int) -> Sketch:
    """Standing at ease in a random stance, swaying a little and shifting weight now and then."""
    half = np.array(
        [rng.uniform(0.085, 0.14) + 0.07 * rng.random() ** 4, rng.normal() * 0.12 * rng.random(), 0]
    )
    ankles = np.outer(SIGNS, half) + rest("left_ankle") * [0, 1, 1] + 0.025 * Y
    life = rng.uniform(0.1, 1.2)
    starts = np.cumsum(rng.uniform(50, 160, frames // 50 + 1)) - 60
    times = np.column_stack([starts, starts + rng.uniform(25, 50, len(starts))])
    weight = through_keys(frames, times, rng.uniform(-1, 1, len(times) + 1)) * life
    root = 0.4 * weight[:, None] * half + life * wander(rng, frames, 3, 35) * [0.004, 0.008, 0]
    root[:, 2] = STANDING_HEIGHT * rest("pelvis")[2] - 0.012 * rng.random() ** 3
    trunk = life * wander(rng, frames, 18, 45).reshape(-1, 6, 3) * 0.012
    trunk[:, 4:] += life * wander(rng, frames, 3, 40)[:, None] * [0.05, 0.015, 0.08]
    trunk[:, :4, 1] += weight[:, None] * [-0.05, 0.025, 0.025, 0.015]  # the loaded hip rises
    still = Sketch(
        root=root,
        heading=np.zeros(frames),
        trunk=trunk,
        collars=np.zeros((frames, 2, 3)),
        aims=direction(HANGING + life * wander(rng, frames, 6, 40).reshape(-1, 2, 3) * [0.012, 0.03, 0]),
        arms=HANGING_ANGLES + wander(rng, frames, 10, 70).reshape(-1, 2, 5) * [0.05, 0.08, 0.1, 0.05, 0.03],
        ankles=np.tile(ankles, (frames, 1, 1)),
        foot_yaw=np.tile(SIGNS * rng.uniform(0.0, 0.3, 2), (frames, 1)),
        foot_pitch=np.zeros((frames, 2)),
        planted=np.ones((frames, 2)),
    )
    return turn_hips(still, life * 0.04 * wander(rng, frames, 1, 60)[:, 0])


def turn_hips(sketch: Sketch, angles: np.ndarray) -> Sketch:
    """The heading turned by `angles` (T,) over feet that stay as they are."""
    return replace(sketch, heading=sketch.heading + angles, foot_yaw=sketch.foot_yaw - angles[:, None])
