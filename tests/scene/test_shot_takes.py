"""A shot's takes: generating again, flipping, edits, Re-optimize, other bodies, and the exports."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import transform
from coda.lab.simulation.from_scene import read_clip
from coda.scene.export.moments import shot_moments
from coda.scene.export.picture import render_picture
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.stored import takes
from exported import MILLIMETRE, empty_file
from mathutils import Matrix
from rooms import MOVED, add_kitchen, add_study, generate_and_measure, misses, places
from scenes import (
    curves,
    generate,
    keys,
    move_all,
    refused,
    reopen,
    shift_keys,
    snapshot,
    solves,
    strays,
    vertices,
)
from scipy.spatial import KDTree
from smplx_files import add_official_rig, skin_miss, write_model
from ufbx_reader import read_fbx


def all_keys():
    return {name: keys(bpy.data.objects[name]) for name in MOVED}


def test_the_kitchens_shot_moves_its_door_and_its_milk_and_nothing_else(scene):
    add_kitchen(scene)
    order, result, missed = generate_and_measure(scene)
    assert [act.verb for act in order.request.acts] == ["open", "take", "close", "put"]
    assert (order.request.frames, sorted(result.tracks)) == (None, sorted(MOVED))
    assert max(miss.max() for miss in missed.values()) < 0.0007
    assert {obj.name for obj in scene.objects if curves(obj)} == {*MOVED, "CoDA Character"}
    take = scene.coda.take
    assert (take.format, take.frames, strays(scene)) == (3, len(result.pelvis), [])
    assert "taken for granted" in take.notices


def test_a_shot_is_one_undo_step(scene):
    add_kitchen(scene)
    before = snapshot()[:2]
    bpy.ops.ed.undo_push(message="Before")
    assert bpy.ops.coda.generate("EXEC_DEFAULT", True) == {"FINISHED"}
    assert all(all_keys().values())
    bpy.ops.ed.undo()
    assert snapshot()[:2] == before


def test_generating_again_puts_every_thing_back_first(scene):
    add_kitchen(scene)
    rests = {name: vertices(name, 1) for name in MOVED}
    bpy.ops.coda.generate()
    first = all_keys()
    scene.frame_set(scene.coda.take.frames * 2 // 5)
    bpy.ops.coda.generate()
    assert (all_keys(), len(bpy.data.actions)) == (first, 3)

    scene.coda.prop, scene.coda.prompt = bpy.data.objects["Mug"], "lift it"
    bpy.ops.coda.generate()
    assert (scene.coda.take.format, len(scene.coda.take.things), len(bpy.data.actions)) == (2, 0, 2)
    assert all(np.array_equal(vertices(name, 30), rest) for name, rest in rests.items())
    scene.coda.prompt = "put it on the counter"
    bpy.ops.coda.generate()
    assert (scene.coda.take.format, scene.coda.take.prop.owner) == (3, None)


def test_takes_of_different_lengths_flip_with_all_their_things(scene, tmp_path):
    add_kitchen(scene)
    scene.coda.take_count, scene.frame_end = 3, 10
    bpy.ops.coda.generate()
    lengths = [take.frames for take in scene.coda.takes]
    assert len(set(lengths)) == 3 and scene.frame_end == max(lengths)
    first = all_keys()
    bpy.ops.coda.show_take(number=3)
    assert all(all_keys()[name] != first[name] for name in MOVED)
    shift_keys(bpy.data.objects["Milk"], 40, 2)
    third, scene = all_keys(), reopen(tmp_path / "takes.blend")
    bpy.ops.coda.reoptimize()
    assert ([take.frames for take in scene.coda.takes], all_keys()) == (lengths, third)
    bpy.ops.coda.show_take(number=1)
    assert (all_keys(), solves(scene)) == (first, 1)
    refused(bpy.ops.coda.keep_take, "edited by hand")
    bpy.ops.coda.keep_take(overwrite=True)
    assert len(bpy.data.actions) == 3


@pytest.mark.parametrize("name", MOVED)
def test_reoptimize_samples_every_thing_and_leaves_her_keys(scene, tmp_path, name):
    add_kitchen(scene)
    rests, first = {name: vertices(name, 1) for name in MOVED}, order_generate(scene).request
    bpy.ops.coda.generate()
    scene = reopen(tmp_path / "take.blend")
    assert not takes.keys_changed(scene.coda.take)
    shift_keys(bpy.data.objects[name], 30, 2)
    assert takes.keys_changed(scene.coda.take)
    refused(bpy.ops.coda.generate, "edited by hand")
    hers, order = all_keys(), order_reoptimize(scene)
    again = order.request
    assert [act.text for act in again.acts] == [act.text for act in first.acts]
    assert again.obstacles.keys() == first.obstacles.keys()
    for old, new in zip(first.things, again.things, strict=True):
        assert (old.name, old.hangs_from, old.rests_on) == (new.name, new.hangs_from, new.rests_on)
        assert np.allclose(old.mesh.vertices, new.mesh.vertices, atol=1e-6)
        assert not old.joint or np.allclose(old.joint.pivot, new.joint.pivot, atol=1e-5)
    assert max(miss.max() for miss in misses(order, again.tracks, rests).values()) < 1e-5
    bpy.ops.coda.reoptimize()
    assert (all_keys(), solves(scene), takes.keys_changed(scene.coda.take)) == (hers, 2, False)


def test_reoptimize_follows_a_moved_joint_a_new_name_and_keys_past_the_end(scene):
    add_kitchen(scene)
    order, _ = generate(scene)
    (old,) = (thing.joint for thing in order.request.things if thing.joint)
    door, milk = (bpy.data.objects[name] for name in MOVED)
    door.parent.location.x -= 0.2
    curves(door)[0].keyframe_points[0].co_ui.y = 0.3 * old.axis[2]
    shift_keys(milk, 60, 30)
    milk.name, last = "Juice", curves(milk)[0].keyframe_points[-1].co.x
    request = order_reoptimize(scene).request
    (new,) = (thing.joint for thing in request.things if thing.joint)
    assert np.allclose(new.pivot, old.pivot - (0.2, 0, 0), atol=1e-5)
    assert (new.closed, new.opened) == pytest.approx((-0.3, old.opened - 0.3), abs=1e-4)
    assert len(request.tracks["Milk"]) == request.frames == last + scene.render.fps
    bpy.data.objects.remove(milk)
    refused(bpy.ops.coda.reoptimize, "'Milk' is hidden or deleted")


def test_her_own_rig_starts_a_shot_in_its_pose(scene):
    add_study(scene)
    rig = scene.coda.character = add_official_rig(-1)
    rig.location, rig.rotation_euler.z = (1, -2, 1.29), 2.0  # its origin is not at its feet
    scene.coda.start_in_pose = True
    order, _ = generate(scene)
    spot = order.space.points_out(np.append(order.request.start[:2], 0))
    assert np.allclose([*spot[:2], order.request.start[2]], (1, -2, 2), atol=0.1)
    assert order.request.skin and (scene.coda.rig, list(scene.coda.take.problems)) == (rig, [])
    assert np.allclose(order_reoptimize(scene).request.start_pose.pelvis, order.request.start_pose.pelvis)


def test_a_smplx_body_is_loaded_for_a_shot(scene, tmp_path, request):
    pytest.importorskip("smplx")
    add_study(scene)
    write_model(tmp_path)
    preferences = bpy.context.preferences.addons["coda"].preferences
    preferences.smplx = str(tmp_path)
    request.addfinalizer(lambda: setattr(preferences, "smplx", ""))
    scene.coda.body_model, scene.coda.gender, scene.coda.seconds = "SMPLX", "FEMALE", 3
    bpy.ops.coda.generate()
    bpy.ops.coda.reoptimize()
    assert "female" in scene.coda.take.body and solves(scene) == 2
    assert skin_miss("CoDA Skin", *generate(scene))[1] < MILLIMETRE


def test_a_shot_may_move_nothing(scene, tmp_path):
    add_study(scene, "walk forward 2 m and turn round")
    bpy.ops.coda.generate()
    bpy.ops.coda.reoptimize()
    assert (len(bpy.data.actions), solves(scene), len(set(shot_moments(scene)))) == (1, 2, 6)
    for export, name in (bpy.ops.coda.export_fbx, "a.fbx"), (bpy.ops.coda.export_npz, "a.npz"):
        assert export(filepath=str(tmp_path / name)) == {"FINISHED"}
    assert not len(np.load(tmp_path / "a.npz")["thing_names"])


def exported_kitchen(scene):
    """In centimetres. Returns frames from 0, and where the things are then, in metres."""
    add_kitchen(scene)
    scene.unit_settings.scale_length, scene.render.fps = 0.01, 10
    move_all(Matrix.Scale(100, 4))
    generate(scene)
    steps = [0, 15, 35, 80]
    return steps, {name: at * 0.01 for name, at in places((*MOVED, "Fridge"), np.add(steps, 1)).items()}


def furthest(found, wanted):
    return KDTree(found).query(wanted)[0].max()


@pytest.mark.parametrize("preset", ["UNITY", "UNREAL"])
def test_the_fbx_holds_every_moved_thing_and_what_it_hangs_from(scene, tmp_path, preset):
    steps, wanted = exported_kitchen(scene)
    before = snapshot()
    bpy.ops.coda.export_fbx(filepath=str(tmp_path / "shot.fbx"), preset=preset)
    assert snapshot() == before
    file = read_fbx(tmp_path / "shot.fbx", np.divide(steps, 10).tolist())
    assert not {"Table", "Mug", "Floor"} & file.parents.keys()
    for index, pose in enumerate(file.poses):
        assert max(furthest(pose[name], at[index]) for name, at in wanted.items()) < MILLIMETRE


def test_the_gltf_does_too(scene, tmp_path):
    steps, wanted = exported_kitchen(scene)
    bpy.ops.coda.export_gltf(filepath=str(tmp_path / "shot.glb"))
    empty_file().render.fps = 10
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "shot.glb"))
    for name, found in places(list(wanted), steps).items():
        assert max(map(furthest, found, wanted[name])) < MILLIMETRE


def test_the_npz_numbers_its_things(scene, tmp_path):
    steps, wanted = exported_kitchen(scene)
    bpy.ops.coda.export_npz(filepath=str(tmp_path / "shot.npz"))
    file = np.load(tmp_path / "shot.npz", allow_pickle=False)
    assert (file["coda_format"], sorted(file["thing_names"])) == (2, sorted(wanted))
    for number, name in enumerate(file["thing_names"]):
        found = transform(
            file[f"thing_{number}_track"][np.multiply(steps, 3)], file[f"thing_{number}_vertices"]
        )
        assert max(map(furthest, found, wanted[name])) < MILLIMETRE


def test_the_picture_shows_each_move_in_rows(scene, tmp_path):
    add_kitchen(scene)
    _, result = generate(scene)
    moments = np.array(shot_moments(scene)) - 1
    for first, last in np.concatenate(list(result.key_frames.values())).reshape(-1, 2):
        assert ((first < moments) & (moments < last)).any()
    before = snapshot()
    render_picture(scene, tmp_path / "shot.png", size=(24, 18), samples=1)
    assert snapshot()[1:] == before[1:]  # Blender keeps its Render Result
    assert bpy.data.images.load(str(tmp_path / "shot.png")).size[:] == (3 * 24 + 8, 2 * 18 + 4)


def test_a_shot_is_not_simulated(scene):
    add_study(scene)
    generate(scene)
    with pytest.raises(CodaError, match="whole shot"):
        read_clip(scene)
