"""The object motion and end-effector stages, with the shipped weights."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from coda.coda_core.contract import Step
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.bps import surface_distances
from coda.coda_core.geometry.rigid import compose, transform, yaw
from coda.coda_core.pack import load_model
from coda.coda_core.props import example_prop
from coda.coda_core.props.assembly import prop_moved
from coda.coda_core.stages.end_effectors import propose
from coda.coda_core.stages.object_motion import pass_through, sample_step, track_of

CABINET, KETTLE = example_prop("cabinet").prop, example_prop("kettle").prop
STANDING, AJAR, LIFTED = np.zeros(7), np.eye(7)[6] * 1.2, np.array([0, -0.15, 0.25, 0, 0, 0, 0])


@pytest.fixture(scope="module")
def mover():
    return load_model("object_motion")


@pytest.fixture(scope="module")
def hands():
    return load_model("end_effectors")


def seeded(seed=0):
    return torch.Generator().manual_seed(seed)


def sample(model, prop, action, start, goal, frames=60, seed=0):
    return sample_step(model, prop, Step(action), frames, np.pi, start, goal, seeded(seed))


def untrained(model):
    torch.manual_seed(0)
    fresh = Diffusion(model.config).requires_grad_(False)
    fresh.centre, fresh.spread = model.centre, model.spread
    return fresh


def lowest(states):
    return (
        transform(track_of(KETTLE, states).base, KETTLE.base.vertices)[..., 2].min()
        - KETTLE.base.vertices[:, 2].min()
    )


@pytest.mark.parametrize("frames", [20, 300])
@pytest.mark.parametrize(("action", "start", "goal"), [("open", STANDING, AJAR), ("close", AJAR, STANDING)])
def test_a_door_moves_one_way_from_rest_to_rest(mover, action, start, goal, frames):
    states = sample(mover, CABINET, action, start, goal, frames)
    speeds = np.diff(states[:, 6]) * np.sign(goal[6] - start[6])
    assert np.allclose(states[[0, -1]], [start, goal], atol=1e-12)
    assert not states[:, :6].any()
    assert speeds.min() >= 0
    assert max(speeds[0], speeds[-1]) < 0.12 * speeds.max()


def test_a_lift_rises_first_and_varies_by_seed(mover):
    lifts = np.array([sample(mover, KETTLE, "lift", STANDING, LIFTED, seed=seed) for seed in range(6)])
    for states in lifts:
        early = states[np.argmax(states[:, 2] > 0.04)]
        assert abs(early[1]) < 0.4 * early[2]
        assert lowest(states) > -1e-9
        assert np.linalg.norm(states[-1, :3] - LIFTED[:3]) < 0.04
    assert lifts[:, 30, :3].std(0).max() > 0.005
    assert np.array_equal(lifts[0], sample(mover, KETTLE, "lift", STANDING, LIFTED))


def test_putting_down_lands_exactly_from_above(mover):
    states = sample(mover, KETTLE, "put_down", LIFTED + 0.1 * np.eye(7)[3], STANDING)
    late = states[np.argmax(states[:, 2] < 0.04)]
    assert not states[-1].any()
    assert abs(late[1]) < 0.4 * late[2]
    assert lowest(states) > -1e-9


def test_use_and_carry_come_back(mover):
    door, kettle = (
        sample(mover, CABINET, "use", STANDING, AJAR, 120),
        sample(mover, KETTLE, "use", STANDING, LIFTED, 120),
    )
    carried = sample(mover, KETTLE, "carry", LIFTED, LIFTED, 120) - LIFTED
    assert np.allclose([door[-1], kettle[-1], carried[-1]], 0)
    assert 1.05 < door[:, 6].max() <= 1.2
    assert kettle[:, 2].max() > 0.2
    assert 8 < np.degrees(np.linalg.norm(kettle[:, 3:5], axis=1).max()) < 40
    assert lowest(kettle) > -1e-9
    assert 0.001 < np.abs(carried[:, :3]).max() < 0.04


def test_motion_turns_with_the_actor(mover):
    turn = yaw(1.0)
    turned = prop_moved(KETTLE, compose(turn, np.zeros(3)))
    goal = np.r_[turn @ LIFTED[:3], np.zeros(4)]
    states = sample_step(mover, turned, Step("lift"), 60, np.pi + 1, STANDING, goal, seeded())
    assert np.allclose(
        states[:, :3] @ turn, sample(mover, KETTLE, "lift", STANDING, LIFTED)[:, :3], atol=1e-3
    )


def test_keys_are_met_smoothly(mover):
    key = np.array([0.08, -0.03, 0.16, 0.1, 0, 0.2, 0])
    states = pass_through(mover, KETTLE, Step("lift"), 60, np.pi, STANDING, LIFTED, seeded(), {30: key})
    assert np.allclose(states[[0, 30]], [STANDING, key])
    assert np.abs(np.diff(states[:, :3], 2, axis=0)).max() * 30**2 < 6
    states = pass_through(mover, CABINET, Step("open"), 60, np.pi, STANDING, AJAR, seeded(), {35: 0.3 * AJAR})
    assert np.allclose(states[[0, 35, 59]], [STANDING, 0.3 * AJAR, AJAR])
    with pytest.raises(CodaError, match="outside the step"):
        pass_through(mover, CABINET, Step("open"), 60, np.pi, STANDING, AJAR, seeded(), {60: AJAR})


def opening(model, mover, prop=CABINET, facing=np.pi, frames=90):
    states = sample(mover, CABINET, "open", STANDING, AJAR, 40)[np.clip(np.arange(frames) - 30, 0, 39)]
    holding = np.zeros((frames, 2, 2), bool)
    holding[26:74, 1, 1] = True
    track = track_of(prop, states)
    return track, propose(model, prop, track, facing, holding, [Step("open")], 3, seeded())


def test_the_holding_hand_rides_on_the_door(hands, mover):
    track, found = opening(hands, mover)
    tips = transform(np.linalg.inv(track.part[30:70]), found.points[:, 30:70, 1, 1:])
    assert found.points.shape == (3, 90, 2, 6, 3)
    assert surface_distances(CABINET.part, tips).mean() < 0.05
    assert tips.std(1).max() < 0.02
    assert found.contact[:, 30:70, 1].mean() > 0.4
    assert found.contact[:, :, 0].mean() < 0.1


def test_proposals_move_with_the_scene(hands, mover):
    pose = compose(yaw(0.7), np.array([0.3, -0.2, 0]))
    moved = opening(hands, mover, replace(prop_moved(CABINET, pose), obstacles=None), np.pi + 0.7)[1]
    assert np.allclose(moved.points, transform(pose, opening(hands, mover)[1].points), atol=1e-3)


@pytest.mark.parametrize("frames", [1, 5, 700])
def test_proposals_fit_any_length(hands, mover, frames):
    points = opening(hands, mover, frames=frames)[1].points
    assert points.shape[1] == frames
    assert np.isfinite(points).all()


def test_random_weights_change_both_stages(hands, mover):
    doors = [sample(model, CABINET, "open", STANDING, AJAR) for model in (mover, untrained(mover))]
    assert np.abs(doors[0] - doors[1]).max() > 0.05
    points = [opening(model, mover)[1].points for model in (hands, untrained(hands))]
    assert np.abs(points[0] - points[1]).mean() > 0.05
