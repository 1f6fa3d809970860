"""Hands-only input: the reader, and what lands in the scene."""

import bpy
import numpy as np
import pytest
from coda.cli import main
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import compose, transform, yaw
from coda.scene.read.from_panel import order_reoptimize
from coda.scene.read.hand_file import read_recording
from coda.scene.read.recorded_hands import order_hands
from scenes import add_prop, curves, refused, reopen, vertices
from stand_in import write_python

CORNERS = np.array([(x, y, z) for x in (-0.03, 0.03) for y in (-0.03, 0.03) for z in (-0.1, 0.1)])
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
HAND = np.linspace((0.05, -0.17, -0.04), (0.05, 0, 0.04), 21)


def poses_at(time):
    return compose(yaw(0.3 * time), np.array([2, 1, 0.9]) + time[:, None] * (0.05, 0, 0.1))


def arrays(time=None):
    time = np.arange(61) / 30 if time is None else time
    poses, faces = poses_at(time - time[0]), np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
    return {
        "time": time,
        "right": transform(poses, HAND),
        "object": poses,
        "vertices": CORNERS,
        "faces": faces,
    }


@pytest.fixture
def write(tmp_path):
    def write(**changes):
        path = tmp_path / "Fläschchen.npz"
        np.savez(path, **{k: v for k, v in (arrays(changes.get("time")) | changes).items() if v is not None})
        return path

    return write


def test_uneven_samples_with_any_clock_are_resampled(write):
    time = 1.7e9 + np.sort(np.r_[0, 2, np.random.default_rng(0).uniform(0, 2, 90)])
    recording = read_recording(write(time=time, left=arrays(time)["right"] - 0.1)).at_rate(24)
    poses = poses_at(np.arange(49) / 24)
    assert np.allclose(recording.poses, poses, atol=1e-4)
    wrist_index_middle_little_ring_thumb = transform(poses, HAND[[0, 8, 12, 20, 16, 4]])
    assert np.allclose(recording.hands["right"], wrist_index_middle_little_ring_thumb, atol=1e-4)
    assert np.allclose(recording.hands["left"], recording.hands["right"] - 0.1)


GOOD = arrays()
GAP = np.where(np.arange(61)[:, None, None] == 17, np.nan, GOOD["right"])


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"right": None}, "lacks 'right' or 'left'"),
        ({"object": None, "faces": None}, "lacks 'object' and 'faces'"),
        ({"right": GOOD["right"][:, :16]}, r"must be \(61, 21, 3\)"),
        ({"object": GOOD["object"][:-1]}, r"must be \(61, 4, 4\)"),
        ({"faces": QUADS}, r"must be \(F, 3\)"),
        ({"faces": GOOD["faces"] + 1}, "from 0 to 7"),
        ({"right": GAP}, "NaN or infinite in row 17"),
        ({"right": GOOD["right"].astype(str)}, "real numbers"),
        ({"right": np.array([{}] * 61)}, "no pickled objects"),
        ({"right": GOOD["right"] * 1000}, "hand .* looks like millimetres"),
        ({"vertices": CORNERS * 1000}, "object .* looks like millimetres"),
        ({"vertices": CORNERS * 1e9}, "must be in metres"),
        ({"right": GOOD["right"] + (50, 0, 0)}, "same world"),
        ({"right": GOOD["right"] - (0, 0, 1.5)}, "floor at 0"),
        ({"object": np.swapaxes(GOOD["object"], 1, 2)}, "last column"),
        ({"time": np.arange(61) * 33.3}, "in seconds"),
        ({"time": np.arange(61) // 2 / 15}, "does not rise in row 1"),
    ],
)
def test_a_bad_recording_gets_one_sentence(write, changes, sentence):
    with pytest.raises(CodaError, match=sentence) as caught:
        read_recording(write(**changes))
    assert "\n" not in str(caught.value)


def test_a_failure_leaves_the_scene_untouched(scene, write, tmp_path):
    add_prop()
    bpy.ops.coda.generate()
    path = write()
    path.write_bytes(path.read_bytes()[:900])
    refused(bpy.ops.coda.from_hands, "not a .npz file", filepath=str(path))
    refused(bpy.ops.coda.from_hands, "no file", filepath="")
    dying = write_python(tmp_path, "serve(lambda *job: os._exit(3))")
    bpy.context.preferences.addons["coda"].preferences.python = str(dying)
    refused(bpy.ops.coda.from_hands, "stopped unexpectedly", filepath=str(write()))


def test_the_object_lands_at_the_cursor_and_the_hands_go_with_its_edited_keys(scene, write, tmp_path):
    scene.unit_settings.scale_length, scene.frame_start, scene.cursor.location = 0.01, 11, (100, 0, 300)
    scene.coda.take_count = 2
    first = order_hands(scene, write()).request
    assert np.abs(first.prop.base.vertices.mean(0) - (0, 0, 0.9)).max() < 1e-6
    bpy.ops.coda.from_hands(filepath=str(write()))
    assert order_hands(scene, write()).request.prop.obstacles is None
    scene = reopen(tmp_path / "hands.blend")
    assert sorted(scene.objects.keys()) == ["CoDA Character", "CoDA Skin", "Fläschchen"]
    wanted = transform(poses_at(np.array([2.0]))[0], CORNERS) * 100 + (100, 0, 300)
    assert np.abs(vertices("Fläschchen", 59) - wanted).max() < 1e-2

    curves(scene.objects["Fläschchen"])[2].keyframe_points[30].co.y += 5
    moved = order_reoptimize(scene).request.hands["right"] - first.hands["right"]
    assert np.allclose(moved, np.where(np.arange(49)[:, None, None] == 30, (0, 0, 0.05), 0), atol=1e-4)


def test_the_command_writes_a_scene_that_spans_the_recording(scene, write, tmp_path, stand_in_python, capfd):
    out = tmp_path / "out.blend"
    assert main(["from-hands", str(write(right=GAP)), "--out", str(out)]) == 2
    assert (len(capfd.readouterr().err.splitlines()), out.exists()) == (1, False)
    assert (
        main(["from-hands", str(write()), "--out", str(out), "--seed", "5", "--python", stand_in_python]) == 0
    )
    bpy.ops.wm.open_mainfile(filepath=str(out))
    scene = bpy.context.scene
    assert (scene.render.fps, scene.frame_end, scene.coda.take.seed) == (30, 61, 5)
    assert np.allclose(vertices("Fläschchen", 31), transform(GOOD["object"][30], CORNERS), atol=1e-5)
