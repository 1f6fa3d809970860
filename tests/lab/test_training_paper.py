"""From stand-in data sets, through `coda train`, to a baked clip."""

import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from coda.cli import main
from coda.coda_core.errors import CodaError
from coda.coda_core.pack import MODELS, STARTER_PACK, load_pack
from coda.lab.training.datasets import Entry
from coda.lab.training.lessons import Course
from coda.lab.training.plan import Plan, Sizes
from coda.lab.training.recorded import cache, splits
from coda.lab.training.recorded.split_file import full_name
from coda.lab.training.recorded.splits import split_entries, takes_of
from dataset_files import WRITERS, write_all
from safetensors import safe_open
from torchrun import torchrun

TINY = ["--width", "32", "--hidden", "32", "--layers", "1", "--heads", "2", "--basis-points", "24"]
TINY += ["--frames", "40", "--batch", "8", "--rate", "0.01", "--text-encoder", "step"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    root = tmp_path_factory.mktemp("sets")
    write_all(root)
    return root


@pytest.fixture(scope="module")
def run(data, tmp_path_factory):
    """A folder with the `work` and the `pack` of a run on two processes."""
    folder = tmp_path_factory.mktemp("run")
    options = ["--preset", "paper", "--data", data, "--smplx", data / "models", "--steps", 100, *TINY]
    torchrun("-m", "coda.cli", "train", *options, "--work", folder / "work", "--out", folder / "pack")
    return folder


def plan_of(data, *sets, **changes):
    return Plan(
        "paper", None, tuple(data / name for name in sets), data / "models", text_encoder="step", **changes
    )


def lesson_for(name, plan, work):
    return Course(plan, work, [name]).lesson(name)


def credits_of(pack, name):
    with safe_open(pack / f"{name}.safetensors", "pt") as stored:
        return stored.metadata()["credits"]


def train(folder, *options):
    return main(["train", "--work", str(folder / "work"), "--out", str(folder / "pack"), *map(str, options)])


def test_a_pack_trained_on_the_sets_bakes_a_clip_from_the_panel(run, scene):
    import bpy
    from scenes import vertices

    preferences, poses = bpy.context.preferences.addons["coda"].preferences, []
    bpy.ops.coda.add_example(example="KETTLE")
    scene.coda.quality, scene.coda.seconds, preferences.python = "DRAFT", 3.5, ""
    try:
        for preferences.pack in (str(run / "pack"), ""):
            assert bpy.ops.coda.generate() == {"FINISHED"}
            assert vertices("Kettle", 84)[:, 2].min() - vertices("Kettle", 1)[:, 2].min() > 0.05
            kettle, rig = vertices("Kettle", 84), scene.coda.rig
            poses.append({bone.name: np.array(rig.matrix_world @ bone.head) for bone in rig.pose.bones})
            fingers = np.array([place for name, place in poses[-1].items() if name.endswith("index3")])
            assert np.linalg.norm(kettle[:, None] - fingers, axis=-1).min() < 0.05
            assert poses[-1]["head"][2] > 1.3
    finally:
        preferences.pack = ""
    assert max(np.linalg.norm(poses[0][name] - poses[1][name]) for name in poses[0]) > 0.02


def test_every_model_learns_and_names_its_data(run):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    assert {model.config.width for model in vars(load_pack(run / "pack")).values()} == {32}
    for subject in cache.TEACHERS:
        curves = EventAccumulator(str(run / "work" / "logs" / f"paper_{subject}")).Reload()
        losses = [event.value for event in curves.Scalars("loss/train")]
        assert np.mean(losses[-20:]) < 0.7 * np.mean(losses[:3])
        assert [event.step for event in curves.Scalars("loss/validation")] == [100]
    for name, sets in (("body", "AMASS ARCTIC GRAB BVH"), ("end_effectors", "ARCTIC GRAB HOT3D CAMS")):
        credits = credits_of(run / "pack", name)
        assert {s for s in ("AMASS", "ARCTIC", "GRAB", "BVH", "HOT3D", "CAMS") if s in credits} == {
            *sets.split()
        }
        assert "non-commercial" in credits


def test_the_preset_has_the_papers_numbers(data, run):
    for name, epochs, batch in (("body", 2000, 128), ("object_motion", 500, 32)):
        plan = plan_of(data, "arctic", sizes=Sizes(basis_points=24))  # whose cache is there
        model, lesson = lesson_for(name, plan, run / "work")
        config, drawn = model.config, lesson.draw(np.random.default_rng(0)).features
        assert (config.layers, config.heads, config.width, config.hidden, config.patch) == (
            8,
            4,
            512,
            1024,
            1,
        )
        assert (lesson.optimiser, lesson.rate_at(0), lesson.rate_at(lesson.steps)) == ("adamw", 1e-4, 1e-4)
        assert (len(drawn), lesson.steps % epochs) == (batch, 0)
        assert name != "body" or (drawn.shape[1], lesson.steps) == (300, epochs)
    assert replace(plan, text_encoder=None).encoder_kind == "clip"


def test_only_new_training_takes_are_read(data, run, tmp_path, monkeypatch):
    read, original = [], cache.read_take
    monkeypatch.setattr(
        cache, "read_take", lambda entry, models: read.append(entry) or original(entry, models)
    )
    lesson_for("body", plan_of(data, *WRITERS), run / "work")
    assert not read
    lesson_for("body", plan_of(data, "grab"), tmp_path)
    assert {entry.split for entry in read} == {"train", "val"}
    assert {take.entry.subject for take in takes_of([data / "grab"], "test", data / "models")} == {"s10"}


def test_the_splits_are_the_papers(tmp_path, monkeypatch):
    names = {
        "arctic": [f"s{s:02}/{o}_use_{n}" for s in range(1, 11) for o in ("box", "phone") for n in range(3)],
        "grab": [f"s{s}/mug_{n}" for s in range(1, 11) for n in range(4)],
        "amass": [f"CMU/01/{n}" for n in range(20)],
        "bvh": [f"walk_{n}" for n in range(20)],
    }
    monkeypatch.setattr(splits, "find_sets", lambda root: [(source, root) for source in names])
    monkeypatch.setattr(
        splits, "list_takes", lambda _, s: [Entry(s, n, n.split("/")[0], None, Path(n)) for n in names[s]]
    )
    entries = split_entries([tmp_path])
    tests = {source: [e.name for e in entries if (e.source, e.split) == (source, "test")] for source in names}
    assert Counter(name.split("/")[1].split("_")[0] for name in tests["arctic"]) == {"box": 4, "phone": 4}
    assert (tests["grab"], tests["amass"], len(tests["bvh"])) == (names["grab"][-4:], [], 2)
    assert Counter(e.source for e in entries if e.split == "val") == {
        "arctic": 3,
        "grab": 2,
        "amass": 1,
        "bvh": 1,
    }

    path = tmp_path / "split.txt"
    path.write_text("# ours\ntest grab/s1/mug_0\nskip\tgrab/s1/mug_1\n")
    listed = split_entries([tmp_path], path)
    assert Counter(e.split for e in listed if e.source == "grab") == {"train": 38, "test": 1}
    assert [e for e in listed if e.source != "grab"] == [e for e in entries if e.source != "grab"]
    for text, cause in [
        ("test grab/s1/cup", "not among the takes"),
        ("test s1/mug_0", "lists no take of these sets"),
        ("grab/s1/mug_0", "Line 1"),
        ("test grab/s1/mug_0\nval grab/s1/mug_0", "in two splits"),
    ]:
        path.write_text(text)
        with pytest.raises(CodaError, match=cause):
            split_entries([tmp_path], path)


def test_own_bvh_joins_the_starter_and_the_rest_of_the_pack_is_filled_in(data, tmp_path):
    options = ["--sets", data / "bvh", "--models", "body", "--scale", 2e-4]
    assert train(tmp_path / "some", *options, "--recorded-share", 1e-9) == 0
    assert train(tmp_path, *options, "--recorded-share", 0.6) == 0
    mixed, unmixed = (load_pack(folder / "pack").body for folder in (tmp_path, tmp_path / "some"))
    assert not mixed.denoiser.write.weight.equal(unmixed.denoiser.write.weight)
    assert "own BVH" in credits_of(tmp_path / "pack", "body")
    for name in MODELS[1:]:
        file = f"{name}.safetensors"
        assert (tmp_path / "pack" / file).read_bytes() == (STARTER_PACK / file).read_bytes()


def test_a_bad_take_is_named_and_other_data_does_not_resume(data, tmp_path, capsys):
    folder = shutil.copytree(data / "amass", tmp_path / "amass")
    options = ["--preset", "paper", "--data", folder, "--smplx", data / "models", "--models", "body", *TINY]
    assert train(tmp_path, *options, "--steps", 1) == 0
    bad = next(entry for entry in split_entries([folder]) if entry.split == "train")
    bad.path.write_bytes(bad.path.read_bytes()[:-200])
    capsys.readouterr()
    assert train(tmp_path, *options, "--steps", 2) == 2
    assert bad.path.name in capsys.readouterr().err
    assert train(tmp_path, *options, "--steps", 2, "--skip-bad") == 2
    said = capsys.readouterr().err
    assert f"Left out {full_name(bad)}" in said
    assert "was made with other data" in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--preset paper", "needs --data or --sets"),
        ("--preset paper --data amass", "teaches the object_motion model"),
        ("--preset paper --data hot3d", "teaches the body model"),
        ("--preset paper --data hot3d --models left_hand", "(arctic, grab, cams, amass, bvh)"),
        ("--preset paper --sets gone", "no folder gone"),
        ("--preset paper --data grab --width 100", "multiple of 16"),
        ("--preset paper --data grab --layers 1000", "from 1 to 64"),
        ("--preset paper --data grab --accumulate 3", "does not divide"),
        ("--preset paper --data grab --epochs 1 --steps 1", "give one of them"),
        ("--preset paper --data grab --split-file gone", "split file gone is missing"),
        ("--preset paper --data grab --text-encoder step --clip-weights x", "is for the text encoder 'clip'"),
        ("--sets bvh --width 64", "sizes are fixed"),
        ("--sets bvh --recorded-share 2", "at most 1"),
    ],
)
def test_bad_options_are_refused_before_any_take_is_read(data, tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(data)
    assert train(tmp_path, *options.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("*/*"))
