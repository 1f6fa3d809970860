"""Shots from the command line. The worker serves hand-built results."""

import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from coda.cli import blender, main
from coda.scene.stored import takes
from rooms import add_study
from scenes import curves, generate, keys, shift_keys


@pytest.fixture
def coda(scene, tmp_path, stand_in_python, capfd):
    """Runs a command on the present scene, and returns its exit code and what it told."""

    def run(command, *options):
        source, out = tmp_path / "in.blend", tmp_path / "out.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(source), copy=True)
        capfd.readouterr()
        code = main([command, str(source), "--out", str(out), "--python", stand_in_python, *options])
        told = capfd.readouterr().err
        assert out.exists() == (code == 0)
        if code == 0:
            bpy.ops.wm.open_mainfile(filepath=str(out))
        return code, told

    return run


def test_generate_needs_no_object_and_tells_its_matches_and_notices(scene, coda):
    add_study(scene, "")
    scene.coda.prop = bpy.data.objects["Desk"]
    code, told = coda(
        "generate", "--prompt", "put the book on the shelf", "--seconds", "auto", "--start", "Start"
    )
    settings, book = bpy.context.scene.coda, bpy.data.objects["Book"]
    assert (code, settings.take.format, settings.take.frames, settings.prop) == (0, 3, 24, None)
    assert "\"shelf\" means 'Shelf'." in told and told.count("taken for granted") == 1
    assert np.allclose(settings.rig.location, (1, -2, 0), atol=1e-5)
    shift_keys(book, 15, 1)
    hers = keys(book)
    assert coda("reoptimize")[0] == 0 and keys(bpy.data.objects["Book"]) == hers


def test_the_commands_own_default_is_six_seconds_and_its_object_is_what_it_means(scene, coda):
    add_study(scene, "")
    assert coda("generate", "--object", "Book", "--prompt", "put it on the shelf")[0] == 0
    assert bpy.context.scene.coda.take.frames == 48 and curves(bpy.data.objects["Book"])


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ((), "--prompt"),
        (("--prompt", "open the box", "--part", "Lid"), "--object"),
        (("--prompt", "lift the book", "--start", "Strat"), "nearest names are 'Start'"),
        (("--prompt", "lift the book", "--seconds", "soon"), "or 'auto'"),
        (("--prompt", "lift the vase"), '"vase"'),
        (("--prompt", "lift the book", "--weight", "3"), "--weight NAME=KG"),
        (("--prompt", "lift the book", "--weight", "Bok=3"), "nearest names are 'Book'"),
        (("--prompt", "lift the book", "--weight", "Book=101"), "from 0 to 100"),
        (("--prompt", "lift the book", "--weight", "Book=nan"), "from 0 to 100"),
        (("--object", "Book", "--weight", "heavy"), "not KG or NAME=KG"),
        (("--object", "Book", "--weight", "2", "--weight", "Book=3"), "two weights"),
    ],
)
def test_bad_input_exits_2_with_one_sentence(scene, coda, options, sentence):
    add_study(scene, "")
    code, told = coda("generate", *options)
    (line,) = told.splitlines()
    assert code == 2 and sentence in line


def test_weights_reach_the_solver_and_stay_in_the_file(scene, coda):
    add_study(scene, "")
    weights = "--weight", "2.5", "--weight", "Shelf=40"
    code, told = coda("generate", "--object", "Book", "--prompt", "put it on the shelf", *weights)
    things = takes.unpack(bpy.context.scene.coda.take)["things"]
    assert code == 0 and {thing.name: thing.kilograms for thing in things} == {"Book": 2.5, "Shelf": 40}
    assert bpy.data.objects["Book"].coda_kilograms == 2.5
    assert told.count("had no effect") == 1 and "weight of 'Shelf'" in told


@pytest.mark.parametrize("prompt", ["lift it as if it were heavy", "put the heavy mug on the shelf"])
def test_explain_shows_the_heft(capsys, prompt):
    assert main(["explain", prompt]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["heft"] == "heavy" and not printed.err


def test_explain_gives_steps_for_one_prop_and_acts_for_a_shot(capsys):
    assert main(["explain", "pick it up"]) == 0
    assert json.loads(capsys.readouterr().out) == [{"action": "lift", "hand": "auto"}]
    assert main(["explain", "put the mug on the shelf with the left hand"]) == 0
    act = json.loads(capsys.readouterr().out)[-1]
    assert (act["action"], act["hand"], act["place"]["thing"]) == ("put", "left", "shelf")


@pytest.mark.parametrize(
    ("options", "name", "kind", "auto"),
    [
        ((), "kitchen", 3, True),
        (("--prompt", "pick up the mug", "--seconds", "3"), "kitchen", 3, False),
        (("--prompt", "open it"), "cabinet", 2, False),
    ],
)
def test_the_demo_is_the_kitchen_unless_it_is_about_another_prop(
    scene, tmp_path, stand_in_python, monkeypatch, options, name, kind, auto
):
    render = blender.render_picture
    monkeypatch.setattr(blender, "render_picture", lambda scene, path: render(scene, path, [1], (8, 8), 1))
    assert main(["demo", "--out", str(tmp_path), "--python", stand_in_python, *options]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"{name}.{end}" for end in ("blend", "fbx", "png")
    ]
    scene = bpy.context.scene
    assert (scene.coda.take.format, scene.coda.auto_seconds, scene.frame_end) == (
        kind,
        auto,
        scene.coda.take.frames,
    )


def test_a_take_becomes_an_animated_gif(scene, tmp_path, repository):
    pillow = pytest.importorskip("PIL.Image")
    add_study(scene)
    generate(scene)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))
    tool = [
        sys.executable,
        repository / "tools" / "shot_gif.py",
        tmp_path / "take.blend",
        tmp_path / "take.gif",
    ]
    options = ["--frames", "3", "--size", "48", "32", "--samples", "1"]
    done = subprocess.run([*tool, *options], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    with pillow.open(tmp_path / "take.gif") as gif:
        assert (gif.n_frames, gif.size) == (3, (48, 32))


def test_sparse_keys_are_asked_for_and_reoptimize_keeps_the_files_choice(scene, coda):
    add_study(scene, "")
    scene.render.fps, counts = 24, []
    prompt = "generate", "--prompt", "put the book on the shelf"
    for command in (prompt, ("reoptimize", "--keys", "sparse"), ("reoptimize",), prompt):
        assert coda(*command)[0] == 0
        counts.append(sum(map(len, keys(bpy.context.scene.coda.rig).values())))
    assert counts[0] == counts[3] >= 5 * counts[1] == 5 * counts[2]


def test_the_flags_for_a_start_and_an_end_reach_the_take_and_do_not_outlast_it(scene, coda):
    add_study(scene, "")
    bpy.ops.coda.add_character()
    scene.coda.rig.location.y = -2

    def take(*flags):
        code, told = coda("generate", "--prompt", "look at the book", *flags)
        assert code == 0, told
        shown = bpy.context.scene.coda.take
        asked = takes.unpack(shown)["directions"]
        return shown.first_frame, shown.frames, bool(asked.lead_in), bool(asked.end_pose), asked.loops

    assert take("--start-frame", "20", "--end-frame", "90") == (20, 71, True, True, False)
    assert take("--end-pose", "5") == (1, 48, False, True, False)
    assert take("--loop") == (1, 48, False, False, True)
    assert take() == (1, 48, False, False, False)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--loop", "--end-frame", "90"), "not allowed with"),
        (("--start-frame", "soon"), "is not a frame"),
        (("--start-frame", "9", "--start", "Start"), "leave out --start"),
        (("--start-frame", "50", "--end-frame", "40"), "cannot end at frame 40"),
    ],
)
def test_a_bad_start_or_end_is_refused(scene, coda, flags, words):
    add_study(scene, "")
    code, told = coda("generate", "--prompt", "look at the book", *flags)
    assert code == 2 and words in told
