"""The training loop, retargeting and the rebuild, on data that the tests write."""

import gzip
import shutil

import numpy as np
import pytest
import torch
from coda.coda_core.body.hand import hand_model, hand_pose
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.diffusion.denoiser import Conditions, Config
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.errors import CodaError
from coda.coda_core.pack import MODELS, load_pack
from coda.lab.training import loop
from coda.lab.training.body.capture import read_capture
from coda.lab.training.body.posing import pose
from coda.lab.training.body.reaching import add_reaches
from coda.lab.training.body.retarget import retarget
from coda.lab.training.body.variation import stand
from coda.lab.training.curves import ramp
from coda.lab.training.datasets.bvh_index import everyday_clips
from coda.lab.training.hands.tracked import TRACKER_ORDER, bone_directions, fit_angles, read_directions
from coda.lab.training.run import train_pack

GRIP = hand_pose((40, 60, 30), (20, 5, 20, 25))
HEADER = "file\tcategory\tdescription\n"
FEET = [INDEX["left_foot"], INDEX["right_foot"]]


def write_bvh(path, frames=100):
    """In centimetres, Y up. It floats and drifts, and from frame 60 on it bends its left elbow square."""
    names = []

    def chain(joints):
        (name, offset), *rest = joints
        names.append(name)
        inner = chain(rest) if rest else "End Site\n{\nOFFSET 0 -6 12\n}\n"
        return f"JOINT {name}\n{{\nOFFSET {offset}\nCHANNELS 3 Zrotation Xrotation Yrotation\n{inner}}}\n"

    text = chain([("Spine1", "0 30 0"), ("Head", "0 30 0")])
    for side, x in (("Left", 1), ("Right", -1)):
        text += chain(
            [(f"{side}Arm", f"{18 * x} 50 0"), (f"{side}ForeArm", "0 -28 0"), (f"{side}Hand", "0 -25 4")]
        )
        text += chain(
            [(f"{side}UpLeg", f"{9 * x} 0 0"), (f"{side}Leg", "0 -43 2"), (f"{side}Foot", "0 -43 -2")]
        )
    rows = np.zeros((frames, 6 + 3 * len(names)))
    rows[:, 0], rows[:, 1] = np.linspace(0, 3, frames), 110
    rows[:, 7 + 3 * names.index("LeftForeArm")] = -81 * ramp(np.arange(frames), 60, 85)
    root = (
        "ROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n"
    )
    motion = "\n".join(" ".join(f"{value:.4f}" for value in row) for row in rows)
    whole = f"HIERARCHY\n{root}{text}}}\nMOTION\nFrames: {frames}\nFrame Time: 0.0333333\n{motion}\n"
    path.write_bytes(gzip.compress(whole.encode()))


def write_hand(path, side):
    knuckles = hand_model("left").joints[:, :1].numpy()
    fingers = np.concatenate([knuckles, knuckles + 0.03 * bone_directions(GRIP).numpy().cumsum(1)], 1)
    joints = np.r_[np.zeros((1, 3)), fingers[np.argsort(TRACKER_ORDER)].reshape(20, 3)]
    joints = joints[:, [1, 2, 0]] * (1 if side == "left" else -1) + 0.5
    np.savez(path, joints=np.tile(joints, (40, 1, 1)), time=np.arange(40) / 23, side=side)


@pytest.fixture
def data(tmp_path):
    (tmp_path / "body" / "lab").mkdir(parents=True)
    (tmp_path / "hands" / "lab").mkdir(parents=True)
    write_bvh(tmp_path / "body" / "lab" / "a_1.bvh.gz")
    (tmp_path / "body" / "index.tsv").write_text(
        "file\tcategory\tdescription\nlab/a_1.bvh.gz\tstand_gesture\tStand\n"
    )
    write_hand(tmp_path / "hands" / "lab" / "a.npz", "right")
    return tmp_path


def joints_of(sketch):
    pelvis, rotations, _ = pose(sketch)
    return forward_kinematics(*map(torch.tensor, (rotations, pelvis, free_skin().joints)))[
        1
    ].numpy(), rotations


def test_retargeting_plants_the_feet_and_keeps_the_gesture(data):
    (sketch,) = retarget([read_capture(data / "body" / "lab" / "a_1.bvh.gz")])
    joints, _ = joints_of(sketch)
    assert np.ptp(joints[:, FEET], axis=0).max() < 1e-3
    assert np.allclose(joints[:, FEET, 2], free_skin().joints[FEET, 2], atol=1e-3)
    left, right = (
        joints[-1, INDEX[f"{side}_wrist"]] - joints[-1, INDEX[f"{side}_elbow"]] for side in ("left", "right")
    )
    assert left[1] < -0.2
    assert right[2] < -0.2


def test_reaches_span_the_heights_on_still_feet_and_hinged_knees():
    heights = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        joints, rotations = joints_of(add_reaches(stand(rng, 240), rng, walking=False))
        assert np.ptp(joints[:, FEET], axis=0).max() < 0.003
        assert np.allclose(rotations[:, INDEX["left_knee"], :, 0], [1, 0, 0], atol=1e-3)
        heights.append(joints[:, [INDEX["left_wrist"], INDEX["right_wrist"]], 2])
    assert np.min(heights) < 0.3
    assert np.max(heights) > 1.65


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_tracked_hand_gives_back_its_bends(tmp_path, side):
    write_hand(tmp_path / "hand.npz", side)
    angles, errors = fit_angles(read_directions(tmp_path / "hand.npz"))
    assert (angles[:, :4] - GRIP[:4]).abs().max() < 0.08
    assert errors.max() < 0.05


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "SAVE_EVERY", 10)
    drawn = []

    def draw(rng):
        drawn.append(1)
        if len(drawn) == 15:
            raise KeyboardInterrupt
        return loop.Batch(
            torch.tensor(2 + 0.1 * rng.normal(size=(4, 1, 3))).float().expand(-1, 8, -1), Conditions()
        )

    def train(name):
        torch.manual_seed(0)
        model = Diffusion(Config(3, width=16, hidden=16, layers=1, heads=2))
        loop.fit(model, loop.Lesson(draw, 60, rate=0.02), tmp_path / name, "test")
        return model.generate(torch.zeros(1, 8, 3), 2)

    with pytest.raises(KeyboardInterrupt):
        train("broken")
    resumed = train("broken")
    assert len(drawn) == 15 + 50
    assert torch.equal(resumed, train("whole"))
    assert (resumed - 2).abs().max() < 0.3


def test_a_tiny_rebuild_gives_a_whole_pack(data):
    train_pack(data, data / "work", data / "pack", scale=1e-4)
    pack = load_pack(data / "pack")
    assert sorted(path.stem for path in (data / "pack").iterdir()) == sorted(MODELS)
    assert pack.body.generate(torch.zeros(1, 8, pack.body.features), 2).isfinite().all()


def test_the_body_needs_no_index(data):
    (data / "body" / "index.tsv").unlink()
    train_pack(data, data / "work", data / "pack", ["body"], scale=1e-4)
    assert [path.name for path in (data / "pack").iterdir()] == ["body.safetensors"]


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda data: None, {"models": ["legs"]}, "no model 'legs'"),
        (lambda data: None, {"scale": 0}, "not a positive number"),
        (lambda data: shutil.rmtree(data / "body"), {}, "no BVH file in"),
        (lambda data: (data / "body" / "index.tsv").write_text(HEADER), {}, "lists no everyday clip"),
        (lambda data: (data / "body" / "index.tsv").write_text("a\tb\n"), {}, "needs the columns"),
        (lambda data: (data / "body" / "lab" / "a_1.bvh.gz").unlink(), {}, "a_1.bvh.gz is missing"),
        (lambda data: (data / "body" / "lab" / "a_1.bvh.gz").write_text("junk"), {}, "cannot be read as BVH"),
        (lambda data: (data / "hands" / "lab" / "a.npz").write_text("junk"), {}, "needs the arrays"),
        (lambda data: (data / "pack").write_text(""), {}, "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_training(data, spoil, options, message):
    spoil(data)
    with pytest.raises(CodaError, match=message):
        train_pack(data, data / "work", data / "pack", **options)
    assert not list(data.glob("work/*"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_index_is_read_as_spreadsheets_save_it(tmp_path, encoding):
    text = "\r\nFile\tCategory \tDescription\r\nlab\\zoé_1.bvh \tWalk_Turn\twalk\r\n\t\t\r\n"
    (tmp_path / "index.tsv").write_bytes(text.encode(encoding))
    assert list(everyday_clips(tmp_path).values()) == [[tmp_path / "lab/zoé_1.bvh"]]
    (tmp_path / "index.tsv").write_bytes(text.encode("cp1252"))
    with pytest.raises(CodaError, match="save it as UTF-8"):
        everyday_clips(tmp_path)
