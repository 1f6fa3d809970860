"""The character's sparse keys: how few, on which frames, and how true to the solve."""

from dataclasses import replace

import bpy
import characters
import numpy as np
import pytest
from casting import RIGS, cast
from casting import generate as generate_all_moving
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Check
from coda.coda_core.geometry.rigid import compose
from coda.scene.blender.key_poses import curve_through, fit_slopes
from coda.scene.character.contacts import MOST, find_contacts
from coda.scene.read.from_panel import order_generate
from coda.scene.write.bake import bake
from contact import check_clip
from directed_takes import apart, generate, played
from scenes import add_prop, curves, keys, strays
from stand_in import result_for


def key_count(rig):
    return sum(map(len, keys(rig).values()))


def test_slopes_are_those_of_least_squares():
    frames, rng = np.array([0, 7, 12, 30, 41]), np.random.default_rng(0)
    values = np.sin(np.arange(42) / 5)[:, None] * rng.normal(size=3)
    slopes = fit_slopes(values, frames)
    tried = [slopes, *(slopes + 0.003 * rng.normal(size=(20, *slopes.shape)))]
    assert np.argmin([np.square(curve_through(values, frames, each) - values).sum() for each in tried]) == 0


def test_the_limits_are_the_solvers():
    check = pytest.importorskip("coda.coda_core.solver.check")
    assert all(check.LIMITS[name] == limit for name, (limit, _) in MOST.items())


@pytest.mark.parametrize("kind", ["", *RIGS])
def test_a_fifth_of_the_keys_on_shared_frames_play_the_same(scene, kind):
    cast(scene, kind) if kind else add_prop()
    scene.render.fps, scene.coda.seconds = 24, 6
    make = generate_all_moving if kind else generate
    make(scene)
    rig, frames = scene.coda.rig, range(1, 145, 5)
    dense, count = played(frames), key_count(rig)
    scene.coda.key_density = "SPARSE"
    make(scene)
    assert key_count(rig) <= count / 5 and not strays(scene)
    assert apart(played(frames), dense) < (0.012 if kind == "rigify" else 0.009)  # its face has bones too
    times = [{key[0] for key in each} for each in keys(rig).values()]
    assert all(each <= max(times, key=len) for each in times)
    assert f"Sparse keys: {key_count(rig):,}" in scene.coda.take.notices
    moving = max(curves(rig), key=lambda curve: len(curve.keyframe_points))
    assert {key.handle_left_type for key in moving.keyframe_points} == {"ALIGNED"}


def test_a_motion_that_few_keys_cannot_hold_is_told_of(scene):
    """The feet stay planted while the upper body and so the whole of the keys' budget shakes."""
    add_prop()
    scene.coda.key_density = "SPARSE"
    order = order_generate(scene)
    result = result_for(order.request)
    noise = np.random.default_rng(0).integers(0, 144, 144)
    still = np.arange(144) // 6 * 6  # it jumps from pose to pose, and rests between
    rotations = np.where(
        (np.arange(52) < 12)[:, None, None], result.rotations[still], result.rotations[noise]
    )
    check = Check({"foot_slide_cm_s": 0.1}, ())
    bake(scene, order, replace(result, pelvis=result.pelvis[still], rotations=rotations, check=check), [])
    assert key_count(scene.coda.rig) <= 144 * 214 / 5
    assert "a planted foot may slide; choose Dense keys" in " ".join(strays(scene))


def test_a_constraint_between_the_keys_is_noticed(scene):
    add_prop()
    scene.coda.key_density = "SPARSE"
    generate(scene)
    limit = scene.coda.rig.pose.bones["spine2"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x, limit.use_limit_y, limit.use_limit_z = "LOCAL", True, True, True
    generate(scene, again=True)
    assert "The constraint 'Limit Rotation' of 'spine2' overrides its keys" in " ".join(strays(scene))
    assert bpy.context.scene.coda.take.problems


def test_a_real_solve_keeps_its_contacts_on_rigify(scene):
    bpy.context.preferences.addons["coda"].preferences.python = ""
    prop, rig = add_prop("cabinet"), characters.rigify(1.7)
    scene.coda.character, scene.coda.quality, scene.coda.seconds = rig, "DRAFT", 5
    bpy.ops.coda.generate()
    dense, scene.coda.key_density = key_count(rig), "SPARSE"
    bpy.ops.coda.reoptimize()
    assert key_count(rig) <= dense / 5 and not scene.coda.take.problems
    check_clip(rig, "Part", prop.part.faces)


def test_contacts_are_found_where_a_hand_goes_with_a_thing_and_a_foot_rests():
    """The body glides along with the thing from frame 20 to 40, having stood until frame 8."""
    way = np.interp(np.arange(60), [8, 59], [0, 1.0])[:, None] * (1, 0, 0)
    track = compose(np.eye(3), way[np.arange(60).clip(20, 40)] - way[20])
    rotations = np.tile(np.eye(3), (60, 52, 1, 1))
    contacts = find_contacts(
        free_skin(), way + free_skin().joints[0], rotations, [track], 24, Check({}, ()), [50]
    )
    assert contacts.events.tolist() == [0, 8, 20, 40, 50, 59]
    assert np.flatnonzero(contacts.holding.any(1)).tolist() == list(range(20, 41))
    assert contacts.allowed[contacts.holding].max() < 0.002 < contacts.allowed[55].min()
