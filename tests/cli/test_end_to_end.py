"""The real worker, pipeline and starter pack, at draft quality."""

import shutil

import bpy
import numpy as np
import pytest
from coda.cli import main
from coda.environment.builds import nvidia_card
from coda.scene.stored.check_report import problem_lines
from scenes import keys, reopen, set_keys, shift_keys, snapshot, vertices


@pytest.fixture
def preferences(scene):
    preferences = bpy.context.preferences.addons["coda"].preferences
    preferences.python = ""
    yield preferences
    preferences.device, preferences.pack = "AUTO", ""


def gap_to_hands(name, frame):
    """From the nearest finger joint to the nearest vertex of a mesh."""
    points, rig = vertices(name, frame), bpy.context.scene.coda.rig
    tips = np.array([rig.matrix_world @ bone.tail for bone in rig.pose.bones if bone.name[-1] in "123"])
    return np.linalg.norm(points[:, None] - tips, axis=-1).min()


def joints(frames):
    scene, places = bpy.context.scene, []
    for frame in frames:
        scene.frame_set(frame)
        places.append([scene.coda.rig.matrix_world @ bone.head for bone in scene.coda.rig.pose.bones])
    return np.array(places)


def test_a_drawer_opens_through_her_keys_and_then_follows_a_dragged_key(scene, preferences, tmp_path):
    if nvidia_card() is None:
        preferences.device = "CUDA"
    bpy.ops.coda.add_example(example="DRAWER")
    scene.coda.quality, scene.coda.seconds = "DRAFT", 5
    shut = scene.coda.part.location.y
    set_keys(scene.coda.part, "location", 1, {1: shut, 65: shut - 0.06, 90: shut - 0.15})
    targets = {frame: vertices("Drawer", frame) for frame in (1, 65, 90)}
    bpy.ops.coda.generate()
    assert ("so the CPU took over" in scene.coda.take.notices) == (preferences.device == "CUDA")
    for frame, wanted in targets.items():
        assert np.linalg.norm(vertices("Drawer", frame) - wanted, axis=1).max() < 0.005
    assert list(keys(scene.coda.part)) == [("location", 1)]
    assert gap_to_hands("Drawer", 90) < 0.07 < gap_to_hands("Drawer", 1)

    scene = reopen(tmp_path / "take.blend")
    drawer, untouched = scene.coda.part, range(1, 65 - 24)
    before = joints(untouched)
    shift_keys(drawer, 89, 10)
    hers = keys(drawer)
    bpy.ops.coda.reoptimize()
    assert (keys(drawer), problem_lines(scene.coda.take)) == (hers, [])
    assert gap_to_hands("Drawer", 98) < 0.07
    assert np.linalg.norm(joints(untouched) - before, axis=-1).max() < 0.01


@pytest.mark.parametrize("fault", ["missing", "damaged"])
def test_a_broken_pack_is_named(scene, preferences, tmp_path, fault):
    pytest.importorskip("torch")
    from coda.coda_core.pack import STARTER_PACK

    if fault == "damaged":
        shutil.copytree(STARTER_PACK, tmp_path, dirs_exist_ok=True)
        (tmp_path / "body.safetensors").write_bytes(b"half a download")
    preferences.pack = str(tmp_path)
    bpy.ops.coda.add_example(example="KETTLE")
    before = snapshot()
    with pytest.raises(RuntimeError, match=f"body.safetensors is {fault}"):
        bpy.ops.coda.generate()
    assert snapshot() == before


def test_the_demo_writes_a_scene_an_fbx_and_a_picture(scene, tmp_path):
    assert (
        main(["demo", "--example", "kettle", "--seconds", "4", "--quality", "draft", "--out", str(tmp_path)])
        == 0
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kettle.blend", "kettle.fbx", "kettle.png"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "kettle.blend"))
    assert vertices("Kettle", 96)[:, 2].min() - vertices("Kettle", 1)[:, 2].min() > 0.05
    picture = bpy.data.images.load(str(tmp_path / "kettle.png"))
    pixels = np.array(picture.pixels).reshape(picture.size[1], picture.size[0], 4)
    assert np.abs(pixels[:, :360] - pixels[:, -360:]).mean() > 0.005  # the first frame is not the last
