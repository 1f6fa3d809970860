"""`coda simulate`, on takes that the stand-in worker has made."""

import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from coda.cli import main
from scenes import add_prop, curves, generate

WATCHED = """
import os, sys
from coda.cli import main
code = main(sys.argv[1:])
print("loaded", sorted({"torch", "scipy", "mujoco"} & set(sys.modules)), file=sys.stderr, flush=True)
sys.stdout.flush()
os._exit(code)
"""


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def test_it_simulates_the_keys_as_they_are_now(scene, tmp_path):
    add_prop("drawer")
    scene.coda.seconds = 3
    generate(scene)
    for curve in curves(bpy.data.objects["Part"]):
        start = curve.keyframe_points[0].co.y
        for key in curve.keyframe_points:
            for point in key.co, key.handle_left, key.handle_right:
                point.y = start + (point.y - start) / 2
    places = []
    for frame in 1, 72:
        scene.frame_set(frame)
        places.append(bpy.data.objects["Part"].matrix_world.translation.copy())
    source, out = save(tmp_path / "in.blend"), tmp_path / "$(küche) <1>"
    original = source.read_bytes()

    command = [sys.executable, "-c", WATCHED, "simulate", source, "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "loaded []" in done.stderr, done.stderr
    assert done.stdout.startswith("The part moved") and "The pelvis was assisted" in done.stdout
    stroke = json.loads((out / "report.json").read_text())["part"]["strokes"][0]
    assert stroke["reference"] == pytest.approx(100 * (places[1] - places[0]).length, abs=0.01)
    assert len(np.load(out / "reference.npz")["qpos"]) == 72
    assert (out / "picture.png").read_bytes()[1:4] == b"PNG" and source.read_bytes() == original


@pytest.mark.parametrize(
    ("source", "out", "sentence"),
    [
        ("absent.blend", "out", "There is no file"),
        ("in.blend", "in.blend", "give --out a folder"),
        ("prop.xml", ".", "never overwritten"),
        ("prop.xml", "out", "not a .blend file"),
        ("in.blend", "out", "no take with a character"),
    ],
)
def test_bad_input_gets_one_sentence(scene, tmp_path, capsys, source, out, sentence):
    save(tmp_path / "in.blend")
    (tmp_path / "prop.xml").write_text("hers")
    assert main(["simulate", str(tmp_path / source), "--out", str(tmp_path / out)]) == 2
    assert sentence in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_missing_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    (tmp_path / "in.blend").touch()
    assert main(["simulate", str(tmp_path / "in.blend"), "--out", str(tmp_path / "out")]) == 2
    assert "pip install mujoco" in capsys.readouterr().err
