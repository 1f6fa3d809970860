"""How a thing is taken: by its weight, its place and its joint."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from coda.coda_core.contract import Mesh, Prop, Step, Track
from coda.coda_core.geometry.rigid import compose, joint_poses, transform
from coda.coda_core.geometry.scenery import Scenery
from coda.coda_core.grip.grip import Grip, Span
from coda.coda_core.grip.search import QUICK, find_grips
from coda.coda_core.grip.sites import Sites, scatter, site_cost
from coda.coda_core.grip.styles import STYLES
from coda.coda_core.grip.task import GripTask
from coda.coda_core.numerics.curves import ease
from coda.coda_core.planning.holds import Hold, free_hands
from coda.coda_core.props import example_prop
from coda.coda_core.props.shapes import box
from coda.coda_core.script.timeline import lay_out
from coda.coda_core.stages.effort import SETTINGS
from coda.coda_core.stages.grip_choice import task_options
from coda.coda_core.stages.prop_motion import move_prop

CABINET, LAPTOP = (example_prop(name).prop for name in ("cabinet", "laptop"))
PARCEL = Prop(box((-0.12, 0.12), (-0.03, 0.03), (0.9, 1.05)))
SHARE = ease(np.linspace(0, 1, 45))
STILL = np.tile(np.eye(4), (len(SHARE), 1, 1))


def lifting(prop, **more):
    poses = compose(np.eye(3), SHARE[:, None] * [0, 0, 0.2])
    return GripTask(Scenery(prop), "base", Track(poses, poses), np.pi, **more)


def swinging(prop, share, facing=np.pi):
    return GripTask(
        Scenery(prop), "part", Track(STILL, joint_poses(prop.joint, share * prop.joint.opened)), facing
    )


def best_grip(task):
    return find_grips(task, ("right",), QUICK, np.random.default_rng(0))[0]


@pytest.mark.parametrize(("kilograms", "hands"), [(0.3, 1), (12.0, 2)])
def test_weight_decides_the_number_of_hands(kilograms, hands):
    task, rng = lifting(PARCEL, kilograms=kilograms), np.random.default_rng(0)
    assert len(task_options(task, ("right",), False, True, SETTINGS["draft"], rng)[0]) == hands


def test_a_heavy_thing_is_lifted_more_slowly_and_less_high_and_walked_more_slowly():
    on_floor = Prop(box((-0.1, 0.1), (-0.1, 0.1), (0, 0.2)))
    light, heavy = (
        lay_out((Step("carry", walk="left"),), replace(on_floor, kilograms=kg), 600) for kg in (0.5, 20)
    )
    assert all(b.last - b.first > 1.1 * (a.last - a.first) for a, b in zip(light, heavy, strict=True))
    assert heavy[0].goal < light[0].goal - 0.05


def test_the_heavier_a_thing_the_dearer_a_grip_away_from_its_middle():
    places, left = torch.tensor([[0, 0, 1.0], [0.1, 0, 1.0]]), torch.tensor([False, False])
    light, heavy = (site_cost(lifting(PARCEL, kilograms=kg), places, left).diff() for kg in (0.2, 6))
    assert heavy > light + 0.5 > 0.5


def test_a_door_is_opened_by_its_handle_and_shut_with_a_flat_hand():
    assert STYLES[best_grip(swinging(CABINET, SHARE)).style].name in ("wrap", "hook", "pinch")
    assert STYLES[best_grip(swinging(CABINET, SHARE[::-1])).style].name in ("palm", "press")


def test_a_handle_stands_out_of_its_door_from_whatever_side_it_is_faced():
    square, askew = (swinging(CABINET, SHARE, np.pi + turn) for turn in (0, 0.4))
    assert askew.inward == pytest.approx(square.inward, abs=0.01)
    assert askew.front == pytest.approx(square.front, abs=0.002)


def test_a_lid_turns_under_the_fingers():
    task = replace(swinging(LAPTOP, SHARE), pries=True)
    turns = torch.tensor(task.track.part[:, :3, :3]).float() @ best_grip(task).at(task.values)[0]
    turned = np.arccos((np.trace(turns[0].T @ turns[-1]) - 1) / 2)
    assert turned < np.ptp(task.values) - 0.45


def test_no_hand_is_flattened_where_an_edge_points_out_of_the_surface():
    up = np.array([[0, 0, 1.0]])
    hands = scatter(lifting(PARCEL), Sites(up, up, up, np.ones(1)), ("left",), 50, np.random.default_rng(0))
    assert torch.linalg.det(hands.turn) == pytest.approx(1, abs=1e-3)


def test_two_hands_take_a_new_grip_one_after_the_other():
    def pair(first, last):
        rest = torch.zeros(3), torch.zeros(5, 4), torch.zeros(2, 26), Span(0, 1, 0), 0.0
        grips = (
            Grip(side, "part", 0, torch.eye(3), torch.tensor([x, 0, 0]), *rest)
            for side, x in (("left", 0.2), ("right", -0.2))
        )
        return Hold("part", first, last, "both", grips=tuple(grips))

    held = np.zeros(130, int)
    for hold in free_hands([pair(0, 40), pair(90, 129)]):
        held[hold.frames] += 1
    assert held.min() == 1


def test_a_thing_from_a_high_shelf_comes_out_and_down():
    jar = Mesh(PARCEL.base.vertices + np.array([0, 0.1, 0.7]), PARCEL.base.faces)
    prop = Prop(jar, obstacles=box((-0.5, 0.5), (0, 0.4), (0, 1.6)))
    segments = lay_out((Step("lift"),), prop, 150)
    track = move_prop(None, Scenery(prop), segments, np.pi, 150, np.arange(150.0), torch.Generator()).track
    points = transform(track.base, jar.vertices)
    assert points[-1, :, 2].max() < 1.35 and points[-1, :, 1].max() < -0.02
    assert not ((points[..., 1] > 0.003) & (points[..., 2] < 1.595)).any()
