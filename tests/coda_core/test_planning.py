from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from coda.coda_core.body.figure import both
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh, Request, Step, Targets, Track
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.distance import DistanceField
from coda.coda_core.geometry.rigid import compose, joint_poses, yaw
from coda.coda_core.geometry.scenery import Scenery
from coda.coda_core.grip.search import QUICK, find_grips
from coda.coda_core.grip.styles import STYLES
from coda.coda_core.grip.task import GripTask
from coda.coda_core.numerics.curves import ease, runs
from coda.coda_core.planning.facing import choose_facing
from coda.coda_core.planning.footsteps import plan_feet, replan_feet
from coda.coda_core.planning.holds import Hold, find_holds, hold_problems
from coda.coda_core.planning.route import Route, detour_to
from coda.coda_core.props import EXAMPLES, example_prop, placed
from coda.coda_core.props.shapes import box
from coda.coda_core.script.limits import natural_seconds, segments_of, validate
from coda.coda_core.script.timeline import lay_out
from coda.coda_core.stages.grip_choice import next_options
from scipy.ndimage import binary_erosion

CABINET, KETTLE, DRAWER = (example_prop(name).prop for name in ("cabinet", "kettle", "drawer"))


def still(frames):
    return np.tile(np.eye(4), (frames, 1, 1))


def test_remembered_distances_are_near_the_exact_ones():
    field = DistanceField(KETTLE.base)
    points = np.random.default_rng(0).uniform(field.low, field.high, (3000, 3))
    exact, first = field.exact(points)[0], field(points, 0.003, 1)[0]
    assert exact.min() < 0 < exact.max()
    assert np.quantile(np.abs(first - exact), 0.98) < 0.001
    assert np.array_equal(first, field(points, 0.003, 1)[0])


def test_a_sheet_has_no_inside():
    sheet = Mesh(np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0.0]]), np.array([[0, 1, 2]]))
    assert DistanceField(sheet).exact(np.array([[0.2, 0.2, 0.01], [0.2, 0.2, -0.01]]))[0] == pytest.approx(
        0.01
    )


@pytest.mark.parametrize(
    ("prop", "steps", "actions"),
    [
        (KETTLE, [Step("put_down")], ["lift", "put_down"]),
        (KETTLE, [Step("lift", walk="left")], ["lift", "carry"]),
        (CABINET, [Step("close")], ["open", "close"]),
        (CABINET, [Step("open", walk="backward")], ["lift", "open"]),
    ],
)
def test_steps_get_what_they_take_for_granted(prop, steps, actions):
    segments = lay_out(tuple(steps), prop, 300)
    assert [segment.step.action for segment in segments] == actions
    assert 0 < segments[0].first < segments[0].last <= segments[1].first < segments[1].last < 300


def test_amounts_and_pace_shape_a_segment():
    (half,), (angle,) = (
        lay_out((s,), CABINET, 180) for s in (Step("open", amount=0.5), Step("open", "auto", 0.3, "radians"))
    )
    assert half.goal == pytest.approx(CABINET.joint.opened / 2) and angle.goal == pytest.approx(0.3)
    (slow,), (quick,) = (lay_out((Step("open", pace=pace),), CABINET, 300) for pace in (0.6, 1.5))
    assert slow.last - slow.first > 2 * (quick.last - quick.first)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prop": KETTLE}, "no moving part"),
        ({"frames": 30}, "need at least"),
        ({"frames": 10_000}, "choose 1 to 120 seconds"),
        ({"steps": ()}, "nothing to do"),
        ({"steps": (Step("open"), Step("open"))}, "already that far open"),
        ({"steps": (Step("open", amount=0.2, unit="metres"),)}, "in degrees"),
        ({"steps": (Step("open", amount=5.0, unit="radians"),)}, "does not open that far"),
        ({"prop": replace(KETTLE, base=Mesh(KETTLE.base.vertices * 100, KETTLE.base.faces))}, "m across"),
        (
            {"prop": replace(KETTLE, base=Mesh(KETTLE.base.vertices * np.nan, KETTLE.base.faces))},
            "not numbers",
        ),
        ({"start": np.array([50.0, 0, 0])}, "move it nearer"),
        (
            {"targets": {"base": Targets(np.array([50]), compose(np.eye(3), np.array([[0, 0, 0.2]])))}},
            "prompt does not",
        ),
    ],
)
def test_a_request_that_cannot_work_is_refused(change, message):
    with pytest.raises(CodaError, match=message):
        validate(replace(Request(CABINET, (Step("open"),), 144, 24), **change))


def test_a_key_that_turns_back_belongs_to_the_next_step():
    targets = Targets(np.array([30, 100, 200]), joint_poses(CABINET.joint, np.array([0, 1.2, 0.6])))
    opening, closing = segments_of(
        Request(CABINET, (Step("open"), Step("close")), 300, 30, targets={"part": targets})
    )
    assert opening.first >= 30 and opening.last == 100
    assert closing.first < 200 < closing.last and [frame for frame, _ in closing.keys] == [200]


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "kettle"])
def test_a_jointed_prop_is_faced_from_its_front(name):
    made = placed(example_prop(name), np.random.default_rng(3))
    assert np.cos(choose_facing(Scenery(made.prop), None) - made.facing) > 0.85


def pulled(frames=40):
    return Track(
        still(frames), joint_poses(DRAWER.joint, ease(np.linspace(0, 1, frames)) * DRAWER.joint.opened)
    )


def test_a_drawer_is_pulled_by_its_handle_and_never_by_a_flat_hand():
    best = find_grips(
        GripTask(Scenery(DRAWER), "part", pulled(), np.pi), ("right",), QUICK, np.random.default_rng(0)
    )[0]
    assert STYLES[best.style].name in ("wrap", "hook", "pinch")
    assert best.centre[1] < DRAWER.part.vertices[:, 1].min() + 0.04


@pytest.mark.parametrize("height", [0.3, 0.7])
def test_a_hint_draws_the_grip(height):
    door = example_prop("door").prop
    hint = np.array([door.part.vertices[:, 0].mean(), door.part.vertices[:, 1].max(), 0.7 + height])
    track = Track(still(30), joint_poses(door.joint, np.linspace(0, 0.5, 30)))
    best = find_grips(
        GripTask(Scenery(door), "part", track, 0.0, hint=hint), ("left",), QUICK, np.random.default_rng(0)
    )[0]
    assert np.linalg.norm(best.centre.numpy() - hint) < 0.1


def test_a_lifted_box_passes_to_one_hand_while_the_other_works_its_lid():
    clock = np.arange(300)
    base = compose(np.eye(3), ease((clock - 40) / 40)[:, None] * [0, 0, 0.2])
    track = Track(base, base @ joint_poses(CABINET.joint, ease((clock - 160) / 50)))
    lift, bear, work = find_holds(Scenery(CABINET), track, [], ())
    assert (lift.hand, bear.hand, work.hand) == ("right", "left", "right")
    assert bear.first < lift.last < work.first and bear.last == 299


def walked(course, frames=150):
    return Route(ease(np.linspace(-0.15, 1.15, frames))[:, None] * course, np.zeros((frames, 2)))


def slide_of(feet):
    """The most in a frame, for the ball of a foot that has landed. It may pivot."""
    joints = free_skin().joints
    balls = feet.spots + np.einsum(
        "tfij,fj->tfi", yaw(feet.spots[..., 2]), joints[both("foot")] - joints[both("ankle")]
    )
    landed = binary_erosion(feet.planted, np.ones((7, 1)))
    return np.linalg.norm(np.diff(balls[..., :2], axis=0), axis=-1)[landed[1:]].max()


@pytest.mark.parametrize("course", [(0, -2, 0), (0, 1.5, 0), (1.2, 0, 0), (-1.2, 0, 0), (0, 0, 2.5)])
def test_walking_has_real_steps(course):
    far = replace(KETTLE, base=Mesh(KETTLE.base.vertices + 9, KETTLE.base.faces), obstacles=None)
    feet = plan_feet(free_skin(), walked(course), 0.0, Scenery(far), Track(still(150), still(150)))
    assert feet.planted.any(1).all() and min(len(runs(~down)) for down in feet.planted.T) >= 2
    assert slide_of(feet) < 0.001
    assert np.linalg.norm(feet.spots[-1, :, :2].mean(0) - course[:2]) < 0.1
    assert np.linalg.norm(feet.ankles[:, 0] - feet.ankles[:, 1], axis=1).min() > 0.1


def test_new_steps_join_the_old_footprints():
    old = plan_feet(free_skin(), walked((0, 0, 0), 200), 0.0, Scenery(CABINET), Track(still(200), still(200)))
    clock = np.arange(200)
    detour = Route(
        (ease((clock - 60) / 30) - ease((clock - 110) / 30))[:, None] * [0, 0.4, 0], np.zeros((200, 2))
    )
    window = (clock > 40) & (clock < 160)
    new = replan_feet(free_skin(), detour, 0.0, old, window)
    assert np.allclose(new.ankles[~window], old.ankles[~window]) and np.ptp(new.ankles[:, 0, 1]) > 0.2
    assert slide_of(new) < 0.001


def test_a_long_load_is_not_too_big_for_standing_at_an_angle():
    unit = (KETTLE.base.vertices - KETTLE.base.vertices.min(0)) / np.ptp(KETTLE.base.vertices, axis=0)
    for size, too_big in ((1.6, 0.25, 0.3), False), ((1.6, 1.2, 0.3), True):
        prop = replace(KETTLE, base=Mesh(unit * size @ yaw(np.pi / 4), KETTLE.base.faces))
        assert bool(hold_problems(Scenery(prop), [Hold("base", 0, 9, "both")])) == too_big


def test_after_another_grip_the_other_hand_is_tried():
    best, second, left, best_again = (
        (SimpleNamespace(side=side, centre=torch.tensor([0, 0, height]), turn=torch.eye(3)),)
        for side, height in (("right", 1.0), ("right", 1.1), ("left", 1.0), ("right", 1.01))
    )
    assert next_options([best_again, second], best, other_hand=False)[0] is second
    assert next_options([best, second, left], best, other_hand=False)[0] is second
    assert next_options([best, second, left], best, other_hand=True)[0] is left
    assert next_options([best], best, other_hand=True)[0] is best


def test_a_start_that_faces_away_is_given_time_to_turn():
    def seconds(heading):
        start = np.array([0, -5, heading])
        return natural_seconds(Request(CABINET, (Step("open"),), 300, 30, start=start))

    toward, aside, away = map(seconds, (np.pi, np.pi / 2, 0))
    assert 0.9 < away - toward < 1.3
    assert aside == pytest.approx((toward + away) / 2, abs=0.05)
    assert seconds(-np.pi) == pytest.approx(toward)


def test_a_wall_in_the_way_leaves_more_of_the_clip_for_the_walk():
    start, wall = np.array([0, -4.0, np.pi]), box((-1.5, 1.5), (-2.1, -2.0), (0, 2))
    detours = [detour_to(Scenery(replace(CABINET, obstacles=each)), start, np.pi) for each in (None, wall)]
    assert detours[0] == pytest.approx(0, abs=0.01) and 1.5 < detours[1] < 6
    request = Request(CABINET, (Step("open"),), 270, 30, start=start)
    assert segments_of(request, detours[1])[0].first > segments_of(request)[0].first + 15
