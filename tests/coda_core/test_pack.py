"""Loading packs, and what the shipped priors can do."""

import json
import shutil
import sys
from dataclasses import asdict, replace

import pytest
import torch
from coda.coda_core.body.features import decode_body, decode_hand
from coda.coda_core.body.hand import hand_model, hand_pose
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.diffusion.denoiser import Config
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.diffusion.text import load_encoder
from coda.coda_core.errors import CodaError
from coda.coda_core.pack import FORMAT, MODELS, STARTER_PACK, load_model, load_pack, save_model, write_tensors
from coda.lab.training.credits import CREDITS
from coda.lab.training.measure import grip_error, steer
from safetensors import safe_open

CONFIG = Config(6, width=16, hidden=16, layers=1, heads=2)


@pytest.fixture(scope="module")
def pack():
    return load_pack()


def joints_of(features):
    motion = decode_body(features)
    pelvis = torch.nn.functional.pad(motion.height[:, None], (2, 0))
    return forward_kinematics(motion.rotations, pelvis, torch.tensor(free_skin().joints).float())[1]


def test_a_saved_model_loads_frozen_in_float32(tmp_path):
    model, noise = Diffusion(CONFIG), torch.randn(1, 8, 6, generator=torch.Generator().manual_seed(0))
    save_model(model, tmp_path / "body.safetensors", "nobody")
    loaded = load_model("body", tmp_path)
    assert not loaded.training
    assert all(w.dtype == torch.float32 and not w.requires_grad for w in loaded.parameters())
    assert torch.allclose(loaded.generate(noise, 2), model.generate(noise, 2), atol=5e-3)


@pytest.mark.parametrize(
    ("changes", "version"),
    [({}, "1"), ({"text_encoder": "clip:2x128:0123"}, "2"), ({"dropout": 0.1}, "2")],
)
def test_a_model_is_saved_in_the_oldest_format_that_holds_it(tmp_path, changes, version):
    save_model(Diffusion(replace(CONFIG, **changes)), tmp_path / "body.safetensors", "")
    assert load_model("body", tmp_path).config == replace(CONFIG, **changes)
    with safe_open(tmp_path / "body.safetensors", "pt") as stored:
        assert stored.metadata()["format"] == version
        assert ("dropout" in stored.metadata()["config"]) == (version == "2")


def test_task_models_with_different_encoders_are_refused(tmp_path):
    shutil.copytree(STARTER_PACK, tmp_path, dirs_exist_ok=True)
    model = Diffusion(replace(CONFIG, text_encoder="clip:ViT-B-32:0123"))
    save_model(model, tmp_path / "object_motion.safetensors", "")
    with pytest.raises(CodaError, match="different text encoders, clip:ViT-B-32:0123 and st"):
        load_pack(tmp_path)


def test_models_with_the_codes_of_steps_and_of_strokes_make_a_pack(tmp_path):
    shutil.copytree(STARTER_PACK, tmp_path, dirs_exist_ok=True)
    encoders = {"object_motion": "step", "end_effectors": "stroke"}
    for name, encoder in encoders.items():
        save_model(Diffusion(replace(CONFIG, text_encoder=encoder)), tmp_path / f"{name}.safetensors", "")
    pack = load_pack(tmp_path)
    assert {name: getattr(pack, name).config.text_encoder for name in encoders} == encoders


@pytest.mark.parametrize(
    ("torchvision", "message"),
    [
        (None, "press Install CLIP .* pip install open_clip_torch"),
        ("raise RuntimeError('nms does not exist')", "torchvision that was built for this PyTorch"),
    ],
)
def test_clip_without_its_packages_says_what_to_install(tmp_path, monkeypatch, torchvision, message):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "torchvision", None)
    if torchvision:
        (tmp_path / "open_clip.py").touch()
        (tmp_path / "torchvision.py").write_text(torchvision)
        del sys.modules["torchvision"]
    with pytest.raises(CodaError, match=message):
        load_encoder("clip", tmp_path / "weights.safetensors")


def test_a_missing_pack_and_an_unknown_model_are_named(tmp_path):
    with pytest.raises(CodaError, match=r"body\.safetensors is missing; .*coda train"):
        load_pack(tmp_path / "nowhere")
    with pytest.raises(CodaError, match="choose from body, left_hand"):
        load_model("tail")


@pytest.mark.parametrize("kept", [0, 5, 200, -10])
def test_a_cut_file_is_damaged(tmp_path, kept):
    path = tmp_path / "body.safetensors"
    save_model(Diffusion(CONFIG), path, "")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(CodaError, match="is damaged"):
        load_model("body", tmp_path)


@pytest.mark.parametrize(
    ("version", "config", "tensors", "message"),
    [
        (FORMAT + 1, {}, {}, f"newer format {FORMAT + 1}; update"),
        (FORMAT, {"width": 32}, {}, "is damaged"),
        (FORMAT, {}, {"centre": torch.full((6,), torch.nan)}, "is damaged"),
        (FORMAT, {"text_encoder": "clip"}, {}, "text encoder 'clip'"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, version, config, tensors, message):
    notes = {"format": str(version), "config": json.dumps(asdict(CONFIG) | config)}
    write_tensors(Diffusion(CONFIG).state_dict() | tensors, tmp_path / "body.safetensors", notes)
    with pytest.raises(CodaError, match=message):
        load_model("body", tmp_path)


def test_the_starter_pack_is_small_and_credits_its_data():
    assert sum(path.stat().st_size for path in STARTER_PACK.iterdir()) < 25e6
    for name in MODELS:
        with safe_open(STARTER_PACK / f"{name}.safetensors", "pt") as stored:
            assert stored.metadata()["credits"] == CREDITS[name]


def test_the_body_left_alone_stands_smoothly_on_the_floor(pack):
    noise = torch.randn(1, 120, pack.body.features, generator=torch.Generator().manual_seed(0))
    joints = joints_of(pack.body.generate(noise, 3)[0])
    assert joints[:, INDEX["head"], 2].min() > 1.5
    assert joints[:, [INDEX["left_foot"], INDEX["right_foot"]], 2].abs().max() < 0.03
    assert joints[:, [INDEX["left_wrist"], INDEX["right_wrist"]], 2].max() < 1.0
    assert joints.diff(n=2, dim=0).norm(dim=-1).mean() * 30**2 < 1.5


@pytest.mark.parametrize("height", [0.3, 1.7])
def test_the_body_can_be_steered_to_reach_low_and_high(pack, height):
    def miss(features):
        return (
            (joints_of(features)[24:, INDEX["right_wrist"]] - torch.tensor([-0.2, -0.35, height]))
            .norm(dim=-1)
            .mean()
        )

    assert miss(steer(pack.body, miss, 40, steps=70)) < 0.015


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_hand_can_be_steered_to_a_grip(pack, side):
    grip = hand_pose((45, 65, 35), (25, 5, 20, 30), cascade=3)
    relaxed, steered = grip_error(getattr(pack, f"{side}_hand"), side, grip, steps=70)
    assert steered < 0.003 < 0.02 < relaxed


def test_the_right_hand_mirrors_the_left(pack):
    noise = torch.randn(1, 8, 90, generator=torch.Generator().manual_seed(0))
    left, right = (
        hand_model(side).posed(decode_hand(getattr(pack, f"{side}_hand").generate(noise, 2)))[2]
        for side in ("left", "right")
    )
    assert torch.allclose(left * torch.tensor([-1, 1, 1]), right, atol=5e-4)
