"""Measures a pack on what it was not trained on: `python -m coda.lab.training.measure DATA WORK`."""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ...coda_core.body.features import decode_hand
from ...coda_core.body.hand import RELAXED, hand_model
from ...coda_core.diffusion.effector_features import from_ball, to_ball
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.geometry.bps import balls_of, surface_distances
from ...coda_core.geometry.rigid import transform
from ...coda_core.numerics.descent import descend
from ...coda_core.pack import load_pack
from ...coda_core.stages.end_effectors import propose
from .hands.tracked import HELD_OUT, fit_angles, read_directions
from .lessons import GRIPPED_PROPS, STROKE_PROPS
from .measure_timing import timing_errors
from .task.captured import captured_strokes
from .task.examples import Example, fitted_examples
from .task.sequences import can_tilt, perform
from .task.stroke_examples import CONTACTS, stroke_examples

HELD_OUT_PROPS, HELD_OUT_STROKE_PROPS = 120, 70


def steer(model: Diffusion, cost: Callable[[Tensor], Tensor], frames: int, steps: int = 150) -> Tensor:
    """Features (frames, F) after optimising a prior's noise to lower `cost` of them, through 3 DDIM steps."""
    noise = torch.randn(1, frames, model.features, generator=torch.Generator().manual_seed(0))
    descend(lambda _: cost(model.generate(noise, 3)[0]), [(noise, 0.1)], steps, unit_gradients=True)
    return model.generate(noise, 3)[0]


def grip_error(model: Diffusion, side: str, angles: Tensor, steps: int = 150) -> tuple[float, float]:
    """Mean fingertip distance (m) from the grip `angles` (5, 4): of the relaxed hand, and after steering."""
    hand = hand_model(side)
    wanted = hand.bent(angles)[2]

    def miss(rotations: Tensor) -> Tensor:
        return (hand.posed(rotations)[2] - wanted).norm(dim=-1).mean()

    features = steer(model, lambda features: miss(decode_hand(features[24:])), 48, steps)
    return float(miss(hand.rotations(RELAXED))), float(miss(decode_hand(features[24:])))


def effector_errors(
    model: Diffusion, train: list[Example], test: list[Example], tilts: bool = False
) -> dict[str, list[float]]:
    """Fingertip errors (m) in the middle of each test hold, beside those of the training set's mean grip."""
    seen = defaultdict(list)
    for example in train:
        local = to_ball(example.points, _standing_frames(example))
        for side in np.flatnonzero(example.busy):
            seen[side, example.on_part].append(local[side])
    errors = defaultdict(list)
    for seed, example in enumerate(test):
        shown = perform(example, 180, np.random.default_rng(seed), tilts)
        generator = torch.Generator().manual_seed(seed)
        drawn = propose(
            model, example.prop, shown.track, example.facing, shown.holding, shown.steps, 4, generator
        )
        frame = int(np.median(np.flatnonzero(shown.holding.any((1, 2)))))
        pose = (shown.track.part if example.on_part else shown.track.base)[frame]
        usual = np.array([np.mean(seen[side, example.on_part], axis=0) for side in range(2)])
        guesses = {
            "model": transform(np.linalg.inv(pose), drawn.points[:, frame]),
            "mean": from_ball(usual, _standing_frames(example))[None],
        }
        solid = example.prop.part if example.on_part and example.prop.part else example.prop.base
        for name, points in guesses.items():
            tips = points[:, example.busy, 1:]
            misses = np.linalg.norm(tips - example.points[example.busy, 1:], axis=-1).mean((1, 2))
            errors[f"{name}: to the fitted tips"].append(misses.mean())
            errors[f"{name}: to the fitted tips, best draw"].append(misses.min())
            errors[f"{name}: to the surface"].append(surface_distances(solid, tips).mean())
        errors["fitted: to the surface"].append(
            surface_distances(solid, example.points[example.busy, 1:]).mean()
        )
    return errors


def _standing_frames(example: Example) -> np.ndarray:
    ball = balls_of(example.prop, example.facing)[example.on_part]
    return ball.pose * ([ball.radius] * 3 + [1])


def _print_effectors(model: Diffusion, work: Path, scale: float) -> None:
    train = fitted_examples(work / "grips", round(GRIPPED_PROPS * scale))
    train += stroke_examples(work / "strokes", round(STROKE_PROPS * scale))
    usual = fitted_examples(work / "grips", HELD_OUT_PROPS, "held_out")
    special = stroke_examples(work / "strokes", HELD_OUT_STROKE_PROPS, "held_out")
    groups = {"the six actions": usual, "tilt": list(filter(can_tilt, usual))}
    groups |= {stroke: [each for each in special if each.action == stroke] for stroke in CONTACTS}
    for group, test in groups.items():
        actions = {each.action for each in test}
        alike = [each for each in train if each.action in actions]
        print(f"{group}: {len(alike)} training and {len(test)} held-out grips")
        for name, values in effector_errors(model, alike, test, group == "tilt").items():
            print(f"  {name}: median {1000 * np.median(values):.0f} mm, mean {1000 * np.mean(values):.0f} mm")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path, help="the work folder of the training run")
    parser.add_argument("--pack", type=Path)
    parser.add_argument(
        "--scale",
        type=float,
        default=1.0,
        help="of the run, whose grips are the baseline (default: as shipped)",
    )
    arguments = parser.parse_args()
    pack = load_pack(arguments.pack)
    for path in sorted((arguments.data / "hands" / HELD_OUT).glob("*.npz")):
        before, after = grip_error(pack.left_hand, "left", fit_angles(read_directions(path))[0][0])
        print(f"{path.stem}: {1000 * before:.1f} mm relaxed, {1000 * after:.1f} mm steered")
    captured = captured_strokes(arguments.data, held_out=True)
    print(f"{len(captured)} captured strokes of people that the object model never saw")
    for stroke, rows in sorted(timing_errors(pack.object_motion, HELD_OUT_STROKE_PROPS, captured).items()):
        drawn, eased = 100 * np.mean(rows, 0)
        print(f"timing of {stroke} ({len(rows)}): {drawn:.1f}% of the way; minimum jerk {eased:.1f}%")
    _print_effectors(pack.end_effectors, arguments.work, arguments.scale)


if __name__ == "__main__":
    main()
