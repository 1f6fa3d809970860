"""The `coda` program, run as a user runs it. Its worker serves hand-built results."""

import json
import os
import subprocess
import sys
from pathlib import Path

import bpy
import pytest
from scenes import add_prop, keys, rig_prop, set_keys, shift_keys

CODA = Path(sys.executable).with_name("coda")


def coda(*arguments):
    return subprocess.run([CODA, *map(str, arguments)], capture_output=True, text=True, timeout=600)


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def test_explain_prints_only_json():
    done = coda("explain", "Open it with the left hand, then shut it")
    assert done.returncode == 0
    assert [step["action"] for step in json.loads(done.stdout)] == ["open", "close"]
    assert json.loads(done.stdout)[0]["hand"] == "left"


def test_generate_then_reoptimize(scene, tmp_path, stand_in_python):
    add_prop()
    scene.coda.prop, scene.frame_start = None, 100
    source = save(tmp_path / "$(küche) {1}.blend")
    original, out, fbx = source.read_bytes(), tmp_path / "new" / "out.blend", tmp_path / "out.fbx"
    options = "--object", "Prop", "--prompt", "open it", "--seconds", 5, "--seed", 13, "--quality", "draft"
    done = coda("generate", source, *options, "--out", out, "--fbx", fbx, "--python", stand_in_python)
    assert (done.returncode, done.stdout) == (0, "")
    assert "held 98.5%" in done.stderr
    assert "Frames 110 to 120: The grip is out of reach." in done.stderr
    assert (source.read_bytes(), fbx.read_bytes()[:7]) == (original, b"Kaydara")

    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert tuple(bpy.context.scene.coda.rig.animation_data.action.frame_range) == (100, 219)
    shift_keys(bpy.data.objects["Part"], 160, 5)
    hers = keys(bpy.data.objects["Part"])
    assert coda("reoptimize", save(source), "--out", out, "--python", stand_in_python).returncode == 0
    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert (keys(bpy.data.objects["Part"]), bpy.context.scene.coda.quality) == (hers, "DRAFT")
    assert list(out.parent.iterdir()) == [out]


def test_several_takes_with_and_without_targets(scene, tmp_path, stand_in_python):
    joint, out = add_prop().joint, tmp_path / "out.blend"
    set_keys(bpy.data.objects["Part"], "rotation_euler", 2, {1: 0, 90: joint.axis[2]})
    common = "--out", out, "--python", stand_in_python
    command = "generate", save(tmp_path / "in.blend"), "--object", "Prop", "--prompt", "open it", *common
    assert "Target poses" not in coda(*command, "--no-targets").stderr
    told = coda(*command, "--takes", 2, "--seed", 12).stderr
    assert "Target poses" in told
    assert "Frames 11 to 21" in told.partition("Check of take 2 (seed 13)")[2]
    assert coda("reoptimize", out.rename(tmp_path / "two.blend"), "--take", 2, *common).returncode == 0
    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert (len(bpy.context.scene.coda.takes), bpy.context.scene.coda.take.seed) == (2, 13)


def test_blenders_bench_prints_its_rows_and_exits(stand_in_python):
    command = [sys.executable, "-m", "coda.cli.bench_blender", "--python", stand_in_python]
    # os.environ lacks the OCIO that Blender 5 sets from C, which a child Blender would announce.
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, env=os.environ)
    assert done.returncode == 0, done.stderr
    rows = [line.split()[0] for line in done.stdout.splitlines()]
    assert rows == ["Generate", "First", "Bake", "Draw", "Re-optimize", "Stall", "Stall", "Stall"]


def test_the_part_may_be_a_bone(scene, tmp_path, stand_in_python):
    rig_prop(add_prop())
    options = "--object", "Rigged", "--part", "leaf", "--prompt", "open it", "--python", stand_in_python
    assert (
        coda("generate", save(tmp_path / "in.blend"), *options, "--out", tmp_path / "out.blend").returncode
        == 0
    )
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert {path for path, _ in keys(bpy.data.objects["Rigged"])} == {
        'pose.bones["leaf"].rotation_quaternion'
    }


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ("explain juggle", "juggle"),
        ("generate in.blend --out out.blend", "--object"),
        ("generate gone.blend --object Prop --prompt open --out out.blend", "no file gone.blend"),
        ("generate text.blend --object Prop --prompt open --out out.blend", "not a .blend file"),
        ("generate in.blend --object Prop --prompt open --out link.blend", "never overwritten"),
        ("generate in.blend --object Prop --prompt open --out out.blend --fbx in.blend", "never overwritten"),
        ("generate in.blend --object Prop --prompt open --out text.blend/out.blend", "cannot be written"),
        ("generate in.blend --object Prop --prompt open --seconds nan --out out.blend", "positive number"),
        ("generate in.blend --object Porp --prompt open --out out.blend", "nearest names are 'Prop'"),
        ("generate in.blend --object Prop --part Lid --prompt open --out out.blend", "no part 'Lid'"),
        ("generate in.blend --object Table --prompt open --out out.blend", "moving part"),
        ("reoptimize in.blend --out out.blend", "no take"),
        ("train --data gone", "no folder gone"),
    ],
)
def test_bad_input_exits_2_with_one_sentence(scene, tmp_path, monkeypatch, arguments, sentence):
    add_prop()
    (tmp_path / "link.blend").symlink_to(save(tmp_path / "in.blend"))
    (tmp_path / "text.blend").write_text("not a scene")
    monkeypatch.chdir(tmp_path)
    done = coda(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert sentence in line
    assert not (tmp_path / "out.blend").exists()
