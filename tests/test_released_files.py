"""What users have saved with a release: takes, and a pack. The real solver works on them."""

import hashlib
import shutil

import bpy
import numpy as np
import pytest
from coda.coda_core.body.skeleton import FINGERS, SIDES
from coda.coda_core.geometry.rigid import transform
from released import FOLDER
from scenes import add_prop, curves, keys, shift_keys, vertices
from scipy.spatial import cKDTree
from ufbx_reader import read_fbx

saved_by_4_5 = pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="the file was saved by Blender 4.5")
SKIN = "Mixamo Body"


@pytest.fixture
def preferences(scene):
    preferences = bpy.context.preferences.addons["coda"].preferences
    preferences.python = ""
    yield preferences
    preferences.pack = ""


@pytest.fixture
def opened(preferences, tmp_path):
    def open_take(number):
        bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(FOLDER / f"take_{number}.blend", tmp_path)))
        assert bpy.context.scene.coda.take.format == number
        return bpy.context.scene.coda

    return open_take


def drift(rig, before):
    now = keys(rig)
    assert now.keys() == before.keys()
    return max(np.abs(np.subtract(curve, before[path])).max() for path, curve in now.items())


def last_key(obj):
    return max(key[0] for curve in keys(obj).values() for key in curve)


def scale_motion(obj, share):
    for curve in curves(obj):
        rest = curve.evaluate(1)
        for key in curve.keyframe_points:
            for point in (key.co, key.handle_left, key.handle_right):
                point.y = rest + (point.y - rest) * share
        curve.update()


def fingertips(rig, frame):
    bpy.context.scene.frame_set(frame)
    bones = (getattr(rig.coda_bones, f"{side}_{finger}3") for side in SIDES for finger in FINGERS)
    return np.array([rig.matrix_world @ rig.pose.bones[bone].tail for bone in bones])


@saved_by_4_5
def test_a_take_of_format_1_is_re_optimized_from_its_saved_solve(opened, tmp_path):
    settings = opened(1)
    before = keys(settings.rig)
    bpy.ops.coda.reoptimize()
    assert drift(settings.rig, before) < 1e-3
    drawer = bpy.data.objects["Drawer"]
    shift_keys(drawer, last_key(drawer) - 1, 1)
    bpy.ops.coda.reoptimize()
    assert keys(settings.rig) != before and not settings.take.problems
    assert bpy.ops.coda.export_fbx(filepath=str(tmp_path / "take.fbx")) == {"FINISHED"}


@saved_by_4_5
def test_two_takes_of_format_2_flip_and_one_can_be_kept(opened):
    settings, part = opened(2), bpy.data.objects["Part"]
    assert settings.rig == settings.character and [take.seed for take in settings.takes] == [0, 1]
    first = keys(settings.rig), keys(part)
    bpy.ops.coda.show_take(number=2)
    second = keys(settings.rig), keys(part)
    assert first[0] != second[0] and first[1] != second[1]
    bpy.ops.coda.show_take(number=1)
    assert (keys(settings.rig), keys(part)) == first
    bpy.ops.coda.show_take(number=2)
    bpy.ops.coda.keep_take()  # refused if the other seems to have been edited
    assert len(settings.takes) == 1 and (keys(settings.rig), keys(part)) == second


@saved_by_4_5
@pytest.mark.parametrize("number", [1, 2])
def test_an_unedited_take_of_format_2_is_unchanged_by_re_optimize(opened, number):
    settings, part = opened(2), bpy.data.objects["Part"]
    bpy.ops.coda.show_take(number=number)
    body, drawer = keys(settings.rig), keys(part)
    bpy.ops.coda.reoptimize()
    assert drift(settings.rig, body) < 1e-3 and keys(part) == drawer and not settings.take.problems


@saved_by_4_5
def test_an_edited_take_of_format_2_follows_its_keys_and_leaves_the_other_alone(opened):
    settings, part = opened(2), bpy.data.objects["Part"]
    rig, first = settings.rig, keys(settings.rig)
    bpy.ops.coda.show_take(number=2)
    end, start_pose = round(last_key(part)), vertices(SKIN, 1)
    shut, tips = vertices("Part", 1).mean(0), fingertips(rig, end)
    pulled = vertices("Part", end).mean(0)
    holding = np.linalg.norm(tips - pulled, axis=1).argmin()

    scale_motion(part, 2 / 3)
    edited, change = keys(part), (shut - pulled) / 3
    assert np.linalg.norm(change) > 0.03
    bpy.ops.coda.reoptimize()

    assert keys(part) == edited and not settings.take.problems
    assert np.linalg.norm(fingertips(rig, end)[holding] - tips[holding] - change) < 0.01
    assert np.abs(vertices(SKIN, 1) - start_pose).max() < 0.002
    bpy.ops.coda.show_take(number=1)
    assert keys(rig) == first


@saved_by_4_5
def test_a_take_of_format_2_is_exported_as_it_plays(opened, tmp_path):
    settings, frame = opened(2), 31
    bpy.ops.coda.show_take(number=2)
    shown = {name: vertices(name, frame) for name in (SKIN, "Part")}
    seconds = (frame - settings.take.first_frame) / bpy.context.scene.render.fps
    bpy.ops.coda.export_fbx(filepath=str(tmp_path / "take.fbx"))
    bpy.ops.coda.export_npz(filepath=str(tmp_path / "take.npz"))
    bpy.ops.coda.export_gltf(filepath=str(tmp_path / "take.glb"))

    (posed,) = read_fbx(tmp_path / "take.fbx", [seconds]).poses
    for name, points in shown.items():
        assert np.linalg.norm(posed[name] - points, axis=1).max() < 1e-3
    with np.load(tmp_path / "take.npz") as file:
        motion = file["part_track"][round(seconds * float(file["mocap_frame_rate"]))]
        assert cKDTree(shown["Part"]).query(transform(motion, file["part_vertices"]))[0].max() < 1e-3
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 12
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "take.glb"))
    assert cKDTree(shown["Part"]).query(vertices("Part", frame - 1))[0].max() < 1e-3


def test_the_released_pack_loads_and_solves(preferences, repository, tmp_path):
    for line in (FOLDER / "pack/SHA256SUMS").read_text().splitlines():
        digest, name = line.split()
        kept = FOLDER / "pack" / name
        source = kept if kept.exists() else repository / "coda_core/assets/starter_pack" / name
        advice = f"{name} has been retrained; copy the release's file into tests/released/pack."
        assert hashlib.sha256(source.read_bytes()).hexdigest() == digest, advice
        shutil.copy(source, tmp_path)
    scene, prop = bpy.context.scene, add_prop("drawer")
    preferences.pack, scene.coda.quality, scene.coda.seconds, scene.render.fps = str(tmp_path), "DRAFT", 4, 12
    bpy.ops.coda.generate()
    travel = np.linalg.norm(vertices("Part", scene.coda.take.frames)[0] - vertices("Part", 1)[0])
    assert travel == pytest.approx(prop.joint.opened, rel=0.25) and not scene.coda.take.problems
