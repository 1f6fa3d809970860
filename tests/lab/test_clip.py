"""A small real CLIP, from its file through training to the panel. The hub is only ever a local cache."""

import os
import subprocess
import sys
from pathlib import Path

from small_clip import embedding, small_clip, write_clip  # isort: skip (first, since it may skip the rest)

import bpy
import numpy as np
import pytest
import torch
from coda import preferences
from coda.cli import main
from coda.cli.paper_layout import draw_panels
from coda.coda_core.contract import Step
from coda.coda_core.diffusion import clip_hub
from coda.coda_core.diffusion.clip import LENGTH
from coda.coda_core.diffusion.text import encode_steps, load_encoder
from coda.coda_core.errors import CodaError
from coda.coda_core.pack import load_pack
from coda.coda_core.props import make_prop
from coda.coda_core.stages.end_effectors import propose
from coda.coda_core.stages.object_motion import sample_step, track_of
from coda.environment.builds import Build
from coda.environment.home import Home
from coda.environment.installer import Installer
from coda.environment.steps import plan_clip_download
from coda.scene.read.from_panel import order_reoptimize
from dataset_files import write_all
from safetensors.torch import save_file
from scenes import reopen, shift_keys, vertices
from waiting import until


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("Zoë's clip") / "small.safetensors")


@pytest.fixture(scope="module")
def pack(tmp_path_factory, weights):
    folder = tmp_path_factory.mktemp("training")
    files = ["--data", folder, "--work", folder / "work", "--out", folder / "pack", "--clip-weights", weights]
    for model, scale in (("object_motion", 0.06), ("end_effectors", 0.001)):
        assert main(["train", *map(str, files), "--models", model, "--scale", str(scale)]) == 0
    return folder / "pack"


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """Where the weights lie in an empty cache of the hub's layout, for child processes."""
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "hub"))
    folder, commit = tmp_path / "hub" / f"models--{clip_hub.REPOSITORY.replace('/', '--')}", "0" * 40
    (folder / "refs").mkdir(parents=True)
    (folder / "refs" / "main").write_text(commit)
    assert os.environ["HF_HUB_OFFLINE"] == "1"
    return folder / "snapshots" / commit / clip_hub.FILE


def coda(*arguments):
    command = [sys.executable, "-c", "import coda.cli; exit(coda.cli.main())", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def test_the_embedding_is_open_clip_s_own_and_loading_leaves_the_random_numbers(weights):
    model, state = small_clip(), torch.random.get_rng_state()
    encoder = load_encoder("clip", weights)
    assert torch.equal(state, torch.random.get_rng_state())
    for steps, text in [
        ([Step("use", text="Juggle the box")], "Juggle the box"),
        ([Step("open", text="prise it open"), Step("put_down")], "prise it open, then put it down"),
        ([Step("use", text="箱🙂 " * 100)], "箱🙂 " * 100),
    ]:
        wanted = np.r_[encode_steps(steps), LENGTH * embedding(model, text)]
        assert np.allclose(encoder.encode(steps), wanted, atol=1e-5)


def test_the_same_weights_have_one_name_in_any_file(weights, tmp_path):
    state, name = small_clip().state_dict(), load_encoder("clip", weights).name
    checkpoint = {"epoch": 3, "state_dict": {f"module.{key}": value.half() for key, value in state.items()}}
    for file, content in (("plain.bin", state), ("checkpoint.pt", checkpoint)):
        torch.save(content, tmp_path / file)
        assert load_encoder("clip", tmp_path / file).name == name
    assert load_encoder("clip", write_clip(tmp_path / "other.safetensors", seed=1)).name != name


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path, state: None, "There is no file"),
        (lambda path, state: path.write_bytes(b"<html>Sign in</html>"), "cannot be read"),
        (lambda path, state: path.write_bytes(write_clip(path).read_bytes()[:-9]), "cannot be read"),
        (lambda path, state: torch.save(state | {"made_in": Path("lab")}, path), "of plain weights"),
        (
            lambda path, state: save_file({"visual.proj": state["visual.proj"]}, path),
            "no OpenCLIP text",
        ),
        (lambda path, state: save_file(state | {"ln_final.bias": torch.zeros(3)}, path), "is not built as"),
        (lambda path, state: save_file(state | {"ln_final.bias": torch.zeros(128) / 0}, path), "not numbers"),
    ],
)
def test_a_bad_weights_file_is_named(tmp_path, write, message):
    write(path := tmp_path / "weights", small_clip().state_dict())
    with pytest.raises(CodaError, match=message) as caught:
        load_encoder("clip", path)
    assert str(path) in str(caught.value)


def test_a_pack_refuses_other_weights(pack, weights, tmp_path):
    name = load_encoder("clip", weights).name
    assert load_pack(pack, clip_weights=weights).end_effectors.config.text_encoder == name
    with pytest.raises(CodaError, match=f"CLIP weights '{name}', but .*other.* holds 'clip:"):
        load_pack(pack, clip_weights=write_clip(tmp_path / "other.safetensors", seed=1))


def test_the_words_change_what_both_models_say(pack, weights):
    models, prop = load_pack(pack, clip_weights=weights), make_prop(0).prop
    goal, track = np.array([0, 0, 0.2, 0, 0, 0, 0.5]), track_of(prop, np.zeros((40, 7)))

    def said(text):
        step, seeded = Step("use", text=text), torch.Generator().manual_seed(0)
        states = sample_step(models.object_motion, prop, step, 40, 0.0, np.zeros(7), goal, seeded)
        holding = np.ones((40, 2, 2), bool)
        return states, propose(models.end_effectors, prop, track, 0.0, holding, [step], 1, seeded).points

    for first, again, other in zip(said("rattle it"), said("rattle it"), said("tease it"), strict=True):
        assert np.array_equal(first, again)
        assert np.abs(first - other).max() > 1e-4


def test_a_free_prompt_is_baked_from_the_panel_and_survives_reoptimize(scene, pack, weights, tmp_path):
    chosen, paths = preferences.chosen(), []
    chosen.python, chosen.pack, chosen.clip_weights = "", str(pack), str(weights)
    try:
        bpy.ops.coda.add_example(example="DRAWER")
        scene.coda.quality, scene.coda.seconds = "DRAFT", 4.5
        for scene.coda.prompt in ("rattle the drawer", "tease the drawer"):
            assert "go to CLIP" in " ".join(draw_panels().labels)
            assert bpy.ops.coda.generate() == {"FINISHED"}
            paths.append(np.array([vertices("Drawer", frame)[0] for frame in range(1, 108, 6)]))
        assert np.ptp(paths[0], axis=0).max() > 0.05
        assert np.abs(paths[0] - paths[1]).max() > 1e-4

        scene = reopen(tmp_path / "take.blend")
        shift_keys(scene.coda.part, 60, 3)
        assert bpy.ops.coda.reoptimize() == {"FINISHED"}
        assert order_reoptimize(scene).request.steps == (Step("use", text="tease the drawer"),)
    finally:
        chosen.pack = chosen.clip_weights = ""


def test_a_command_fetches_nothing_unasked_and_then_uses_the_hub_s_cache(scene, pack, hub, tmp_path):
    bpy.ops.coda.add_example(example="DRAWER")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    command = ["generate", tmp_path / "in.blend", "--object", scene.coda.prop.name, "--prompt", "rattle it"]
    command += ["--seconds", 4.5, "--quality", "draft", "--pack", pack, "--out", tmp_path / "out.blend"]
    unasked, asked = coda(*command), coda(*command, "--download-clip")
    assert unasked.returncode == asked.returncode == 2
    assert "not on this computer" in unasked.stderr and "Downloading" not in unasked.stderr
    assert asked.stderr.index("Downloading CLIP's weights, 0.6 GB") < asked.stderr.index("could not be")

    write_clip(hub)
    done = coda(*command)
    assert done.returncode == 0, done.stderr
    assert "go to CLIP" in done.stderr and "Downloading" not in done.stderr
    assert (tmp_path / "out.blend").is_file()


def test_the_download_button_s_steps_end_on_the_hub_s_cache(hub, tmp_path):
    def press():
        steps = plan_clip_download(sys.executable, online=True)
        until(Installer(home, Build("CLIP", "", 0.6), steps, home.clip_receipt).poll)

    home = Home(tmp_path / "home")
    with pytest.raises(CodaError, match=r"Downloading CLIP's 0\.6 GB failed"):
        press()
    assert not home.clip_receipt.exists()
    write_clip(hub)
    press()
    assert home.clip_receipt.exists()


def test_the_hub_s_repository_is_one_that_open_clip_lists_for_vit_b_32():
    from open_clip import get_pretrained_cfg

    listed = get_pretrained_cfg("ViT-B-32", "laion2b_s34b_b79k")
    assert (listed["hf_hub"], listed.get("quick_gelu", False)) == (f"{clip_hub.REPOSITORY}/", False)


def test_the_paper_preset_trains_its_task_models_on_clip_by_default(weights, tmp_path):
    write_all(tmp_path)
    files = ["--data", tmp_path / "arctic", "--smplx", tmp_path / "models", "--clip-weights", weights]
    files += ["--work", tmp_path / "work", "--out", tmp_path / "pack"]
    sizes = "--width 32 --hidden 32 --layers 1 --basis-points 24 --frames 40 --batch 4 --steps 3"
    models = ["--models", "object_motion", "end_effectors"]
    assert main(["train", "--preset", "paper", *map(str, files), *sizes.split(), *models]) == 0
    pack = load_pack(tmp_path / "pack", clip_weights=weights)
    assert pack.end_effectors.config.text_encoder == load_encoder("clip", weights).name
    assert main(["explain", "juggle it", "--pack", str(tmp_path / "pack")]) == 0
