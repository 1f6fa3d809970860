"""The corpus of slides, turns, presses and tilts, and training on from earlier weights."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.diffusion.step_code import STROKES, stroke_step
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.bps import surface_distances
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.pack import load_model
from coda.coda_core.props import example_prop
from coda.coda_core.stages.end_effectors import propose
from coda.coda_core.stages.object_motion import sample_step, track_of
from coda.lab.training.head_start import HeadStart
from coda.lab.training.loop import Lesson
from coda.lab.training.plan import Plan
from coda.lab.training.task.motions import random_move, script
from coda.lab.training.task.sequences import perform, vary
from coda.lab.training.task.stroke_examples import stroke_examples
from coda.lab.training.task.stroke_props import BUILDERS, STROKE_OF, make_stroke_prop

RELEASED = Path(__file__).parents[1] / "released" / "pack"
KETTLE, LIFTED = example_prop("kettle").prop, np.eye(7)[2] * 0.2
LESSON = Lesson(lambda _: None, 10)


@pytest.mark.parametrize("split", ["train", "held_out"])
def test_each_prop_does_its_stroke_from_start_to_goal(split):
    for seed in range(3 * len(BUILDERS)):
        made, rng = make_stroke_prop(seed, split), np.random.default_rng(seed)
        for stroke in [STROKE_OF[made.kind]] + ["tilt"] * (made.kind == "tableware"):
            move = random_move(made.prop, stroke, made.facing, 60, rng)
            states = move.states(script(move, 0.2, 60, rng))
            speeds = np.linalg.norm(np.diff(states, axis=0), axis=1)
            assert np.allclose(states[[0, -1]], [move.start, move.goal])
            assert max(speeds[0], speeds[-1]) < 0.1 * speeds.max()
            assert stroke != "slide" or np.allclose(states[:, 2:], 0)


def test_the_hands_of_a_varied_example_stay_on_what_they_work(tmp_path):
    examples = stroke_examples(tmp_path, 3)
    assert [example.action for example in examples] == ["turn", "press", "slide"]
    assert examples[1].touching.sum() == 1
    for seed, fitted in enumerate(examples * 3):
        rng = np.random.default_rng(seed)
        example = vary(fitted, rng)
        shown, solid = perform(example, 160, rng), "part" if example.on_part else "base"
        frame = np.flatnonzero(shown.holding.any((1, 2)))[-1]
        tips = transform(np.linalg.inv(shown.track[solid][frame]), shown.points[frame, :, 1:])
        assert surface_distances(getattr(example.prop, solid), tips[example.touching]).max() < 0.03


def widened(work, name):
    shutil.copytree(RELEASED, work / "start", dirs_exist_ok=True)
    earlier = load_model(name, RELEASED)
    size = earlier.config.clip_conditions + len(STROKES) - 6 + (name == "object_motion")  # and `shelved`
    model = Diffusion(replace(earlier.config, text_encoder="stroke", clip_conditions=size))
    assert HeadStart(work, name, "stroke").give(model, LESSON).rate < LESSON.rate
    return earlier, model.eval()


def test_a_head_start_begins_as_the_earlier_weights_with_the_nearest_action(tmp_path):
    lifts = [
        sample_step(model, KETTLE, stroke_step("slide"), 20, 0.0, 0 * LIFTED, LIFTED, torch.manual_seed(0))
        for model in widened(tmp_path, "object_motion")
    ]
    assert np.allclose(*lifts, atol=1e-4)
    track, holding = track_of(KETTLE, lifts[0]), np.tile([[True, False], [False, False]], (20, 1, 1))
    points = [
        propose(model, KETTLE, track, 0.0, holding, [stroke_step("tilt")], 1, torch.manual_seed(0)).points
        for model in widened(tmp_path, "end_effectors")
    ]
    assert np.allclose(*points, atol=1e-3)


def test_weights_that_do_not_fit_are_refused(tmp_path):
    earlier, _ = widened(tmp_path, "object_motion")
    with pytest.raises(CodaError, match="has the text encoder 'step', not 'clip:x'"):
        HeadStart(tmp_path, "object_motion", "clip:x")
    with pytest.raises(CodaError, match="has other sizes"):
        HeadStart(tmp_path, "object_motion", "step").give(
            Diffusion(replace(earlier.config, layers=1)), LESSON
        )


def test_the_paper_preset_refuses_the_code_of_strokes(tmp_path):
    assert Plan().encoder_kind == "stroke"
    with pytest.raises(CodaError, match="use --text-encoder step or clip"):
        Plan("paper", sets=(tmp_path,), text_encoder="stroke").check()
