"""HOT3D as hands-only input."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from coda.cli import main
from coda.scene.read.hand_file import read_recording
from scenes import vertices

pytest.importorskip("torch", reason="the stand-in recordings are made with it")
from dataset_files.acting import BLOCK, Act
from dataset_files.hot3d import write_hot3d, write_recording


@pytest.fixture(scope="module")
def hot3d(tmp_path_factory):
    write_hot3d(folder := tmp_path_factory.mktemp("hot3d"))
    return folder


def test_a_long_hot3d_recording_is_cut_to_where_the_object_is_handled(hot3d):
    write_recording(hot3d / "P0001_long", act := Act("lift", seconds=40), "Quest3")
    recording = read_recording(hot3d / "P0001_long")
    assert (recording.name, list(recording.hands)) == ("puzzle_toy", ["right"])
    assert 5 < recording.time[-1] <= 10
    assert np.ptp(recording.poses[:, 2, 3]) > 0.8 * np.ptp(act.at(5).block[:, 2, 3])


def test_the_command_follows_a_chosen_part_of_hot3d(scene, hot3d, tmp_path, stand_in_python, capfd):
    out, choice = (
        tmp_path / "out.blend",
        ["--object", "Puzzle Toy", "--span", "1", "4", "--table-height", "1"],
    )
    options = ["--out", str(out), "--python", stand_in_python, "--library", str(hot3d / "assets"), *choice]
    assert main(["from-hands", str(hot3d / "P0003_c7010000"), *options]) == 0
    assert "the left hand with puzzle_toy from 1.0 to 4.0 s; 0.4 s of lost" in capfd.readouterr().err
    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert bpy.context.scene.frame_end == 91
    assert vertices("puzzle_toy", 1)[:, 2].min() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("source", "options", "sentence"),
    [
        ("P0002_273c0000", ["--object", "mug"], "choose from keyboard, puzzle_toy"),
        ("P0002_273c0000", ["--span", "4.5", "9"], "lasts 5.0 s"),
        ("P0002_273c0000", ["--span", "nan", "3"], "lasts 5.0 s"),
        ("P0002_273c0000", ["--object", "keyboard", "--span", "2.5", "3.5"], "no hand"),
        ("P0002_273c0000", ["--table-height", "80"], "out of a person's reach"),
        ("train_quest3/clip-000007.tar", ["--library", "."], "no obj_000030.glb"),
        ("assets", [], "the folder of one HOT3D recording"),
        ("assets/instance.json", ["--span", "1", "3"], "are for HOT3D"),
    ],
)
def test_a_bad_choice_from_hot3d_gets_one_sentence(hot3d, tmp_path, capfd, source, options, sentence):
    assert main(["from-hands", str(hot3d / source), "--out", str(tmp_path / "out.blend"), *options]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert sentence in line


def test_the_panel_reads_hot3d_on_numpy_alone(scene, hot3d):
    bpy.ops.coda.from_hands(filepath=str(hot3d / "P0002_273c0000" / "dynamic_objects.csv"))
    stood = Act("lift", seed=400).at(1).block[0, 2, 3] - BLOCK[2]  # before a person whose arm hung down
    assert vertices("puzzle_toy", 1)[:, 2].min() == pytest.approx(stood, abs=0.03)
    script = (
        "import sys, pathlib; from coda.scene.read.hand_file import read_recording as read;"
        "print(read(pathlib.Path(sys.argv[1])).name, {'scipy', 'torch', 'trimesh'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, hot3d / "train_quest3/clip-000007.tar"]
    assert subprocess.run(command, capture_output=True, text=True, cwd=hot3d).stdout == "puzzle_toy set()\n"
