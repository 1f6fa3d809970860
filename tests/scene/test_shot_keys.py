"""A shot's tracks as keys, in worlds that are set up by hand to be awkward."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from coda.coda_core.contract import Joint
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import X, Y, Z
from coda.coda_core.shot import Act, Place, ShotRequest, Thing
from coda.scene.blender.meshes import joined
from coda.scene.blender.movers import Mover
from coda.scene.blender.space import Space, frame_rate
from coda.scene.character.bodies import read_body
from coda.scene.read.order import Cast, Order, scene_state
from coda.scene.read.things import read_things
from coda.scene.write import bake as baking
from mathutils import Matrix
from rooms import misses
from scenes import add_box, curves, hang, keys, move_all, set_keys, snapshot, vertices
from stand_in import result_for

TOLERANCE, EXACT = 0.0007, 1e-5
ON_TABLE = Place("on", "Table")
ERRAND = (
    Act("turn", ("Lever",)),
    Act("open", ("Door",)),
    Act("open", ("Drawer",)),
    Act("put", ("Apple",), ON_TABLE),
    Act("close", ("Drawer",)),
    Act("close", ("Door",)),
)
TIES = {
    "Door": {"joint": Joint("hinge", -Z, np.array([-0.4, -0.3, 0]), 0, 1.4), "hangs_from": "Cupboard"},
    "Lever": {"joint": Joint("hinge", Y, np.array([0.3, -0.35, 1.2]), 0, 0.7), "hangs_from": "Door"},
    "Drawer": {"joint": Joint("slide", -Y, np.zeros(3), 0, 0.3), "hangs_from": "Cupboard"},
    "Apple": {"rests_on": "Drawer"},
}


@pytest.fixture
def objects(scene):
    """A cupboard with a door, a lever on that, and a drawer with an apple that is no child of it."""
    scene.render.fps = 12
    cupboard = add_box("Cupboard", (-0.4, -0.3, 0), (0.4, 0.3, 1.6))
    door = add_box("Door", (-0.4, -0.33, 0.9), (0.4, -0.3, 1.6), origin=(-0.4, -0.3, 0.9))
    hang(door, cupboard)
    hang(add_box("Lever", (0.18, -0.38, 1.19), (0.31, -0.36, 1.21), origin=(0.3, -0.35, 1.2)), door)
    hang(add_box("Drawer", (-0.35, -0.32, 0.7), (0.35, 0.2, 0.72)), cupboard)
    add_box("Apple", (0, -0.2, 0.72), (0.08, -0.12, 0.8), origin=(0.04, -0.16, 0.72))
    add_box("Table", (1.5, -1.5, 0), (2.3, -0.7, 0.75))
    bpy.context.view_layer.update()
    return bpy.data.objects


def order_of(scene, acts, unit=1.0):
    scene.frame_set(scene.frame_start)
    space = Space(np.zeros(3), unit)
    found = read_things({obj.name: Mover(obj) for obj in scene.objects if obj.type == "MESH"})
    things = tuple(
        Thing(name, space.mesh_in(joined(pieces)), **TIES.get(name, {}))
        for name, pieces in found.pieces.items()
    )
    cast = Cast({name: mover.id for name, mover in found.movers.items()}, found.shape())
    request, state = (
        ShotRequest(things, {}, acts, None, frame_rate(scene)),
        scene_state(scene, found.carriers()),
    )
    return Order(request, space, scene.frame_start, cast, state, read_body(scene, False))


def baked(scene, acts=ERRAND, unit=1.0, change=lambda result: result):
    """How far each thing is from its whole track, in each frame."""
    order = order_of(scene, acts, unit)
    rests = {name: vertices(name) for name in order.source.movers}
    result = result_for(order.request)
    baking.bake(scene, order, change(result), [])
    return result, misses(order, result.tracks, rests)


def plain(scene, objects):
    pass


def apple_in_the_drawers_family(scene, objects):
    hang(objects["Apple"], objects["Drawer"])


def apple_in_the_doors_family(scene, objects):
    hang(objects["Apple"], objects["Door"])


def unevenly_scaled(scene, objects):
    """All stands where it stood, with the stretch taken out of the meshes."""
    cupboard, stretch = objects["Cupboard"], Matrix.Diagonal((2, 0.5, 1.3, 1))
    hang(objects["Apple"], cupboard)
    for obj in (cupboard, *cupboard.children_recursive):
        obj.data.transform(stretch.inverted())
        obj.location = stretch.inverted() @ obj.location
        obj.matrix_parent_inverse.translation = stretch.inverted() @ obj.matrix_parent_inverse.translation
    cupboard.scale = stretch.to_scale()
    bpy.context.view_layer.update()


def imported_from_frame_101(scene, objects):
    scene.frame_start = 101
    for obj in objects:
        obj.rotation_mode = "QUATERNION"


@pytest.mark.parametrize(
    "arrange",
    [plain, apple_in_the_drawers_family, apple_in_the_doors_family, unevenly_scaled, imported_from_frame_101],
)
def test_each_thing_follows_its_world_track_under_her_parenting(scene, objects, arrange):
    arrange(scene, objects)
    parents = {obj.name: obj.parent for obj in objects}
    _, missed = baked(scene)
    assert max(miss.max() for miss in missed.values()) < TOLERANCE
    assert max(miss[[0, -1]].max() for miss in missed.values()) < 4 * EXACT
    assert {name: objects[name].parent for name in parents} == parents
    assert {name for name in parents if curves(objects[name])} == {"Door", "Lever", "Drawer", "Apple"}
    assert (scene.coda.take.format, list(scene.coda.take.problems)) == (3, [])


def test_centimetres(scene, objects):
    scene.unit_settings.scale_length = 0.01
    move_all(Matrix.Scale(100, 4))
    assert max(miss.max() for miss in baked(scene, unit=0.01)[1].values()) < TOLERANCE


def test_keys_are_few_and_a_thing_at_rest_is_exactly_there(scene, objects):
    scene.render.fps = 30
    result, missed = baked(scene)
    for name, channel in ("Door", "rotation_euler"), ("Lever", "rotation_euler"), ("Drawer", "location"):
        ((path, _),) = keys(objects[name])
        assert path == channel
    (lever,) = keys(objects["Lever"]).values()
    assert lever[-1][0] - 1 == result.key_frames["Lever"][1]  # it gets no keys for its door's swing
    track = result.tracks["Apple"]
    resting = np.append(np.abs(np.diff(track, axis=0)).max((1, 2)) == 0, True)
    assert missed["Apple"][resting].max() < EXACT
    assert max(map(len, keys(objects["Apple"]).values())) < np.count_nonzero(~resting) / 4


def test_the_solvers_key_frames_may_be_rough_or_missing_and_riders_need_no_track(scene, objects):
    def sloppy(result):
        tracks = {name: result.tracks[name].astype(np.float32) for name in ("Door", "Drawer")}
        return replace(result, tracks=tracks, key_frames={"Door": result.key_frames["Door"] + 1})

    _, missed = baked(scene, ERRAND[1:3], change=sloppy)
    assert max(miss.max() for miss in missed.values()) < TOLERANCE
    assert curves(objects["Apple"]) and not curves(objects["Lever"])


def test_a_pour_through_gimbal_lock_stays_smooth_between_frames(scene, objects):
    scene.render.fps = 30
    result, missed = baked(scene, (Act("pour", ("Apple",)),))
    assert missed["Apple"].max() < TOLERANCE and objects["Apple"].rotation_mode == "QUATERNION"
    assert max(map(len, keys(objects["Apple"]).values())) < np.ptp(result.key_frames["Apple"]) / 2
    with baking.transaction() as undo:
        baking.takes.take_off(undo, scene.coda.take)
    assert (objects["Apple"].rotation_mode, objects["Apple"].rotation_euler[:]) == ("XYZ", (0, 0, 0))


def test_her_own_keys_are_set_aside_with_a_notice(scene, objects):
    set_keys(objects["Apple"], "location", 2, {1: 0.72, 40: 2})
    set_keys(objects["Table"], "location", 0, {1: 0, 40: 2})
    hers = {name: (objects[name].animation_data.action, keys(objects[name])) for name in ("Apple", "Table")}
    assert max(miss.max() for miss in baked(scene)[1].values()) < TOLERANCE
    with baking.transaction() as undo:
        baking.takes.take_off(undo, scene.coda.take)
    for name, (action, points) in hers.items():
        assert f"The action '{action.name}' of '{name}' is set aside" in scene.coda.take.notices
        assert (objects[name].animation_data.action, keys(objects[name])) == (action, points)


def test_a_limit_that_holds_a_thing_back_is_a_problem(scene, objects):
    limit = objects["Drawer"].constraints.new("LIMIT_LOCATION")
    limit.use_min_y, limit.min_y = True, -0.29
    baked(scene, (Act("wait"),) * 5 + (ERRAND[2], ERRAND[4]) + (Act("wait"),) * 14)
    assert ["keeps 'Drawer'" in problem.message for problem in scene.coda.take.problems] == [True]


def test_a_bake_that_fails_late_leaves_nothing(scene, objects, monkeypatch):
    unevenly_scaled(scene, objects)
    order, before = order_of(scene, ERRAND), snapshot()
    monkeypatch.setattr(baking, "key_character", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        baking.bake(scene, order, result_for(order.request), [])
    assert snapshot() == before


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda objects, tracks: objects.remove(objects["Apple"]), "'Apple' was deleted"),
        (lambda objects, tracks: setattr(objects["Table"], "location", X), "changed during the run"),
        (lambda objects, tracks: objects["Apple"].hide_set(True), "changed during the run"),
        (lambda objects, tracks: tracks["Door"].fill(np.nan), "broken motion"),
        (lambda objects, tracks: tracks.update(Door=tracks["Door"][1:]), "broken motion"),
        (lambda objects, tracks: tracks.update(Pear=tracks["Door"]), "broken motion"),
    ],
)
def test_no_shot_lands_broken_or_on_a_changed_scene(scene, objects, change, sentence):
    order = order_of(scene, ERRAND)
    result = result_for(order.request)
    change(objects, result.tracks)
    before = snapshot()
    with pytest.raises(CodaError, match=sentence):
        baking.bake(scene, order, result, [])
    assert snapshot() == before
