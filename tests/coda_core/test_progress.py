"""The timing of a shot's strokes, with the shipped weights and with those of the first release."""

from pathlib import Path

import numpy as np
import pytest
import torch
from coda.coda_core.diffusion.step_code import NEAREST, STROKES, stroke_step
from coda.coda_core.diffusion.text import STEP_ENCODER, STROKE_ENCODER
from coda.coda_core.errors import CodaError
from coda.coda_core.numerics.curves import ease
from coda.coda_core.pack import load_model
from coda.coda_core.props import example_prop
from coda.coda_core.stages.progress import sample_progress, smoothed
from coda.lab.training.task.stroke_props import make_stroke_prop

RELEASED = Path(__file__).parents[1] / "released" / "pack"
LEVER, BUTTON, CRATE = (make_stroke_prop(seed, "held_out").prop for seed in range(3))
CABINET, KETTLE = example_prop("cabinet").prop, example_prop("kettle").prop
REST, JOINT, SHELF = np.zeros(7), np.eye(7)[6], np.array([0, -0.5, 0.9, 0, 0, 0, 0])
MOVES = {
    "open": (CABINET, REST, 1.2 * JOINT),
    "close": (CABINET, 1.2 * JOINT, REST),
    "lift": (KETTLE, REST, SHELF),
    "put_down": (KETTLE, SHELF, REST),
    "slide": (CRATE, REST, 2.5 * np.eye(7)[1]),
    "turn": (LEVER, REST, -0.8 * JOINT),
    "press": (BUTTON, REST, 0.003 * JOINT),
    "tilt": (KETTLE, REST, np.array([0, 0, 0.03, 1.9, 0, 0, 0])),
}
MINIMUM_JERK_PEAK = 5.77  # of the acceleration, for a way and a time of 1


@pytest.fixture(scope="module", params=[None, RELEASED], ids=["shipped", "released"])
def model(request):
    return load_model("object_motion", request.param)


def progress_of(model, stroke, frames, seed=0):
    prop, start, goal = MOVES[stroke]
    return sample_progress(
        model, prop, stroke, frames, np.pi, start, goal, torch.Generator().manual_seed(seed)
    )


@pytest.mark.parametrize("stroke", MOVES)
def test_progress_is_smooth_from_rest_to_rest(model, stroke):
    for frames in (6, 13, 45, 200):
        progress = progress_of(model, stroke, frames)
        speeds = np.diff(np.r_[0, progress, 1])  # the thing stands still before and after
        assert progress.shape == (frames,)
        assert (progress[0], progress[-1]) == (0, 1)
        assert speeds.min() >= 0
        assert max(speeds[1], speeds[-2]) < 0.2 * speeds.max()
        assert np.abs(np.diff(speeds)).max() * (frames - 1) ** 2 < 4 * MINIMUM_JERK_PEAK


def test_a_long_slide_cruises():
    speeds = np.diff(progress_of(load_model("object_motion"), "slide", 180)) * 179
    assert speeds.max() < 1.35
    assert speeds[35:145].min() > 0.8 * speeds.max()


def test_a_seed_gives_one_timing(model):
    first, again, other = (progress_of(model, "open", 60, seed) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert np.abs(first - other).max() > 0.002


def test_a_stroke_that_goes_nowhere_is_eased_and_a_bad_one_refused(model):
    progress = sample_progress(model, KETTLE, "tilt", 20, 0.0, REST, REST, torch.Generator())
    assert np.allclose(progress, ease(np.linspace(0, 1, 20)))
    with pytest.raises(CodaError, match="in 1 frames"):
        progress_of(model, "open", 1)
    with pytest.raises(ValueError, match="choose from open, close"):
        stroke_step("juggle")


@pytest.mark.parametrize("frames", [2, 6, 30, 200])
def test_smoothing_keeps_a_minimum_jerk_curve(frames):
    assert np.allclose(smoothed(ease(np.linspace(0, 1, 48)), frames), ease(np.linspace(0, 1, frames)))


def test_the_code_of_steps_reads_a_stroke_as_its_nearest_action():
    assert np.array_equal([STROKE_ENCODER.encode([stroke_step(s)]) for s in STROKES], np.eye(len(STROKES)))
    for stroke, action in NEAREST.items():
        assert np.array_equal(*(STEP_ENCODER.encode([stroke_step(name)]) for name in (stroke, action)))
