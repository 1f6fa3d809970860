"""Where things and the person go in a shot, before any hand or body is solved."""

from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.blocking.performer import Performer
from coda.coda_core.blocking.state import State
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import MODEL_FPS
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.distance import DistanceField, Group
from coda.coda_core.geometry.floor import FloorPlan
from coda.coda_core.geometry.rigid import merge, transform
from coda.coda_core.geometry.tracks import joint_track
from coda.coda_core.geometry.world import World
from coda.coda_core.numerics.curves import ease
from coda.coda_core.props import vessels
from coda.coda_core.props.settings import Settings
from coda.coda_core.props.shapes import box, tray
from coda.coda_core.script.limits import validate_shot
from coda.coda_core.script.movers import movers_of
from coda.coda_core.script.verbs import VERBS, module_of
from coda.coda_core.script.vessels import spout_of
from coda.coda_core.shot import Act, Place, Thing
from coda.coda_core.stages.lips import lips_of
from worlds import bin_at, chest_with_plum, door, jar, lever, on_wall, request, table, wall

JAR, DOOR = ("Jar",), ("Door",)


def blocked(*arguments, **more):
    shot = request(*arguments, **more)
    world = World(shot.things, shot.obstacles, movers_of(shot))
    state = State(world, FloorPlan(world, np.array([-5.0, -5]), np.array([5.0, 5])))

    def pacing(prop, stroke, frames, *_):
        return ease(np.linspace(0, 1, frames))

    actor = Performer(state, shot.start, lips_of(free_skin()), pacing, np.random.default_rng(0))
    actor.perform(shot.acts)
    return actor


def values(actor, name):
    return np.concatenate([joint_track(actor.state.world, beat.poses, name) for beat in actor.hands.beats])


def test_every_verb_has_its_recipe_in_its_own_file():
    assert len(VERBS) >= 17
    assert all(module_of(name).perform.__module__ == module_of(name).__name__ for name in VERBS)


def test_a_group_gives_the_distances_of_its_meshes_joined():
    meshes = [table().mesh, jar().mesh, bin_at(0.9).mesh]
    points = np.random.default_rng(0).uniform([-0.7, -0.1, 0], [1.2, 0.7, 1.1], (500, 3))
    whole, found = (
        DistanceField(merge(meshes)).exact(points)[0],
        Group(list(map(DistanceField, meshes))).exact(points)[0],
    )
    assert found == pytest.approx(np.minimum(whole, 0.35), abs=1e-6)


def test_the_way_goes_round_furniture_and_through_the_doorway():
    world = World([table(y=-1.5)], {"Wall": wall()}, [])
    floor = FloorPlan(world, np.array([-5.0, -5]), np.array([5.0, 5])).at({})
    line = floor.way(np.array([0, -3.0]), np.array([2, 2.0]))
    assert line[[0, -1]] == pytest.approx(np.array([[0, -3], [2, 2]]))
    assert floor.room(line).min() > 0.3 and not floor.blocker(line)
    assert abs(line[np.abs(line[:, 1]).argmin(), 0]) < 0.15


def test_no_way_through_names_what_blocks_it():
    things, around = [table(y=2.3), jar(at=(0, 2.15, 0.9))], {"Partition": wall(gap=0.1)}
    with pytest.raises(CodaError, match="'Partition' blocks the way to 'Jar'"):
        blocked(things, Act("take", JAR), obstacles=around)


def test_things_that_are_put_on_a_table_stand_on_it_apart_and_upright():
    things = [table(), table("Desk", 2.2, top=0.75), jar(), jar("Tin", (-0.2, 0.15, 0.9))]
    actor = blocked(things, Act("put", ("Jar", "Tin"), Place("on", "Desk")))
    feet = np.array([actor.foot(name) for name in ("Jar", "Tin")])
    assert feet[:, 2] == pytest.approx(0.75, abs=0.002) and np.abs(feet[:, :2] - [2.2, 0.3]).max(0)[0] < 0.55
    assert np.linalg.norm(feet[0] - feet[1]) > 0.1 and actor.state.pose("Jar")[2, 2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("place", "low", "high"),
    [
        (Place("by", direction="left", distance=0.25), (-0.151, 0.149, 0.899), (-0.149, 0.151, 0.901)),
        (Place("in", "Bin"), (1.35, 0.05, 0.01), (1.65, 0.35, 0.02)),
        (Place("floor"), (-1.5, -1.5, -0.001), (1.5, 0, 0.001)),
        (Place("beside", "Tin"), (-0.6, 0, 0.899), (-0.15, 0.4, 0.901)),
        (Place("beside", "Tin", direction="right"), (-0.33, 0.05, 0.899), (-0.15, 0.25, 0.901)),
        (Place("at", point=np.array([0.4, 0.2, 0.95])), (0.399, 0.199, 0.899), (0.401, 0.201, 0.901)),
        (Place("back"), (0.099, 0.149, 0.899), (0.101, 0.151, 0.901)),
    ],
)
def test_each_kind_of_place(place, low, high):
    things = [table(), jar(), jar("Tin", (-0.4, 0.15, 0.9)), bin_at(1.5)]
    foot = blocked(things, Act("put", JAR, place)).foot("Jar")
    assert (foot >= low).all() and (foot <= high).all(), foot


def test_a_thing_goes_into_a_bin_over_its_rim():
    actor = blocked([table(), jar(), bin_at(1.5)], Act("put", JAR, Place("in", "Bin")))
    path = transform(actor.hands.beats[-1].poses["Jar"], jar().mesh.vertices).reshape(-1, 3)
    assert actor.state.world.shapes["Bin"].exact(path)[0].min() > -0.002


def test_a_place_with_no_room_is_refused():
    slot = Thing("Slot", tray((1.5, 1.54), (0, 0.4), (0, 0.9), 0.005))
    with pytest.raises(CodaError, match="'Jar' cannot be put in 'Slot'"):
        blocked([table(), jar(), slot], Act("put", JAR, Place("in", "Slot")))


def test_a_shut_drawer_is_opened_first_and_its_contents_ride_in_it():
    actor = blocked(chest_with_plum(), Act("take", ("Plum",)))
    opening, taking = actor.hands.beats
    assert actor.notices == ["Added a step: open 'Drawer'."]
    assert opening.poses["Plum"] == pytest.approx(opening.poses["Drawer"])
    assert opening.poses["Drawer"][-1, 1, 3] == pytest.approx(-0.35)
    assert taking.poses["Plum"][-1, 2, 3] > 0.09 and np.ptp(taking.poses["Drawer"], axis=0).max() == 0


def test_what_is_put_in_a_drawer_rides_in_it_when_it_shuts():
    things = [*chest_with_plum()[:2], table(x=1.2), jar(at=(1, 0.15, 0.9), height=0.07)]
    actor = blocked(things, Act("put", JAR, Place("in", "Drawer")), Act("close", ("Drawer",)))
    closing = actor.hands.beats[-1].poses["Jar"][:, 1, 3]
    assert closing[-1] - closing[0] == pytest.approx(0.35) and actor.foot("Jar")[2] == pytest.approx(0.83)


@pytest.mark.parametrize(("way", "y"), [("push", -1.5), ("pull", -1.5), ("push", 1.5), ("pull", 1.5)])
def test_a_door_is_pushed_or_pulled_as_said_from_either_side(way, y):
    start = np.array([0, y, np.pi * (y < 0)])
    actor = blocked([door()], Act("open", DOOR, way=way), obstacles={"Wall": wall()}, start=start)
    toward_person = actor.points("Door")[:, 1].mean() * np.sign(y)
    assert toward_person * (1 if way == "pull" else -1) > 0.3 and actor.spot[1] * y > 0


def test_a_door_with_no_handle_is_pushed_unless_the_prompt_says():
    actor = blocked([door()], Act("open", DOOR), obstacles={"Wall": wall()})
    assert actor.points("Door")[:, 1].mean() > 0.3 and "no handle" in actor.notices[0]


def test_walking_through_opens_the_door_and_it_is_shut_from_the_far_side():
    acts = Act("walk", place=Place("through", "Door")), Act("close", DOOR)
    actor = blocked([door()], *acts, obstacles={"Wall": wall()})
    assert values(actor, "Door").max() == pytest.approx(1.5) and values(actor, "Door")[-1] == pytest.approx(0)
    assert actor.spot[1] > 0.2


def test_the_hand_on_a_lever_opens_its_door_and_the_lever_springs_back():
    actor = blocked([door(), lever()], Act("turn", ("Lever",)), Act("open", DOOR), obstacles={"Wall": wall()})
    assert [grasp.thing for grasp in actor.hands.grasps] == ["Lever"]
    assert values(actor, "Lever").max() == pytest.approx(0.7) and values(actor, "Lever")[-1] == pytest.approx(
        0
    )


@pytest.mark.parametrize(("way", "sign"), [("clockwise", 1), ("anticlockwise", -1)])
def test_a_full_turn_takes_new_grips(way, sign):
    act = Act("turn", ("Wheel",), amount=2 * np.pi, unit="radians", way=way)
    actor = blocked(on_wall("Wheel", "hinge", 0.2, 2 * np.pi), act)
    assert len(actor.hands.grasps) == 4 and actor.state.values["Wheel"] == pytest.approx(sign * 2 * np.pi)


def test_a_button_goes_in_and_comes_back_under_one_finger():
    actor = blocked(on_wall("Button", "slide", 0.015, 0.005), Act("press", ("Button",)))
    assert values(actor, "Button").max() == pytest.approx(0.005) and actor.state.values["Button"] == 0
    assert [grasp.contact for grasp in actor.hands.grasps] == ["press"]


def test_a_crate_slides_as_far_as_asked_or_the_refusal_names_what_it_meets():
    crate, around = (
        Thing("Crate", box((-0.4, 0.4), (-0.4, 0.4), (0, 1))),
        {"Safe": box((-1, 1), (1.6, 2), (0, 1))},
    )
    push = Act("slide", ("Crate",), Place("by", direction="forward", distance=1.0), way="push")
    assert blocked([crate], push, obstacles=around).state.pose("Crate")[:3, 3] == pytest.approx([0, 1, 0])
    with pytest.raises(CodaError, match=r"'Crate' meets 'Safe' after 1[12]\d cm"):
        blocked([crate], replace(push, place=replace(push.place, distance=2.0)), obstacles=around)


def test_a_cup_tips_at_the_lips_and_a_bottle_over_its_receiver():
    things = [table(), jar(height=0.22), jar("Cup", (-0.2, 0.15, 0.9), 0.08)]
    actor = blocked(things, Act("pour", JAR, Place("in", "Cup")), Act("drink", JAR))
    pouring, drinking = (beat.poses["Jar"][beat.frames // 2] for beat in actor.hands.beats[1:])
    top = jar(height=0.22).mesh.vertices[jar(height=0.22).mesh.vertices[:, 2] > 1.1]
    assert pouring[2, 2] < 0.3 and drinking[2, 2] < 0.7
    assert np.linalg.norm(transform(pouring, top) - [-0.2, 0.15, 1.03], axis=1).min() < 0.01
    assert np.abs(transform(drinking, top)[:, 2] - actor.lips[2]).min() < 0.01


def test_a_kettle_has_a_spout_and_a_mug_only_a_handle():
    kettle = vessels.kettle(Settings()).base
    tip, way = spout_of(kettle)
    assert tip @ way == pytest.approx((kettle.vertices @ way).max(), abs=0.015)
    assert spout_of(vessels.mug(Settings()).base) is None and spout_of(jar().mesh) is None


def test_a_hand_that_is_named_for_a_door_first_passes_its_load_over():
    things = [door(), table(y=-2.5), jar(at=(0, -2.35, 0.9))]
    actor = blocked(things, Act("take", JAR, hand="right"), Act("open", DOOR, hand="right"))
    assert [(grasp.thing, grasp.hand) for grasp in actor.hands.grasps] == [
        ("Jar", "right"),
        ("Jar", "left"),
        ("Door", "right"),
    ]


def test_a_third_thing_finds_no_free_hand():
    jars = [jar(name, (x, 0.15, 0.9)) for name, x in (("A", -0.3), ("B", 0), ("C", 0.3))]
    with pytest.raises(CodaError, match="No hand is free for 'C' while holding 'A' and 'B'"):
        blocked([table(), *jars], Act("take", ("A", "B", "C")))


def test_nothing_is_handed_to_a_hand_that_is_full():
    things = [table(), jar(), jar("Tin", (-0.2, 0.15, 0.9))]
    with pytest.raises(CodaError, match="No hand is free"):
        blocked(things, Act("take", ("Jar", "Tin")), Act("hand_over", JAR))


def test_stated_seconds_are_the_length_of_the_beat():
    actor = blocked([door()], Act("open", DOOR, seconds=4), Act("wait", seconds=3))
    assert [(beat.frames / MODEL_FPS, beat.exact) for beat in actor.hands.beats] == [(4, True), (3, True)]


def test_a_clip_too_short_for_its_pauses_is_refused_before_the_run():
    with pytest.raises(CodaError, match="more than 3 seconds"):
        validate_shot(request([door()], Act("wait", seconds=5), frames=72))
