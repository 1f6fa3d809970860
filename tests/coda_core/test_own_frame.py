"""A request is solved square to its furniture, and comes back as it was asked."""

from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.contract import Check, Pose, Request, Result, Step, Track
from coda.coda_core.geometry.rigid import compose, transform, yaw
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.props import example_prop
from coda.coda_core.solver.own_frame import own_frame
from coda.coda_core.solver.scaling import scaled_request, scaled_result

DRAWER = Request(example_prop("drawer").prop, (Step("open"),), 96, 24, quality="draft")


@pytest.mark.parametrize("seed", range(5))
def test_scaling_and_turning_are_undone(seed):
    rng = np.random.default_rng(seed)
    factor, frame, poses = (
        rng.uniform(0.5, 2),
        rng.normal(size=3),
        compose(yaw(rng.normal(size=2)), rng.normal(size=(2, 3))),
    )
    pose = Pose(rng.normal(size=3), yaw(rng.normal(size=52)))
    request = replace(DRAWER, track=Track(poses, poses), start_pose=pose)
    inside = scaled_request(request, factor, frame)
    body = inside.start_pose.pelvis[None], inside.start_pose.rotations[None]
    result = scaled_result(Result(*body, inside.track, np.zeros(0), Check({}, ())), 1 / factor, frame)
    assert np.allclose(result.pelvis[0], pose.pelvis) and np.allclose(result.rotations[0], pose.rotations)
    assert np.allclose(result.track.part, poses)
    heights = (transform(each.track.base, each.prop.base.vertices)[..., 2] for each in (inside, request))
    assert np.allclose(next(heights), factor * next(heights))


def test_a_loose_thing_with_no_start_is_left_as_it_stands():
    kettle = scaled_request(replace(DRAWER, prop=example_prop("kettle").prop), 1, np.array([0, 0, 1.0]))
    assert not own_frame(kettle).any()
    assert not own_frame(DRAWER).any()


def test_a_turned_take_is_re_optimized_in_the_frame_that_it_was_solved_in():
    request, pack = scaled_request(DRAWER, 1, np.array([0.1, 0, 2.0])), load_pack()
    first = generate(request, pack, lambda *_: None)
    assert first.memory["frame"][2] == pytest.approx(-2)
    assert first.check.figures["held_pct"] > 90
    again = generate(replace(request, track=first.track, memory=first.memory), pack, lambda *_: None)
    assert np.abs(again.pelvis - first.pelvis).max() < 1e-5
