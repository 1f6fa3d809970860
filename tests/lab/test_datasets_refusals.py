"""Bad files are named with their cause, and pickles run nothing."""

import io
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
import trimesh
from coda.coda_core.errors import CodaError
from coda.lab.training.datasets import list_takes, read_take
from coda.lab.training.datasets.pickles import read_pickle, read_torch
from dataset_files import write_all

SEQUENCE = "arctic_data/data/raw_seqs/s01/box_grab_01"
BOX = "arctic_data/data/meta/object_vtemplates/box"
CUBE, WALK, META = "grab/s1/cubesmall_inspect_1.npz", "CMU/01/01_01_poses.npz", "data/meta/bucket_meta.torch"
QUEST = "P0002_273c0000"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    write_all(root := tmp_path_factory.mktemp("sets"))
    return root


@pytest.fixture
def refusal(root, tmp_path):
    """Spoils one file of a copy of a set, and gives what reading the first take says."""

    def refusal(source, file, spoil):
        folder = shutil.copytree(root / source, tmp_path / source)
        spoil(folder / file)
        with pytest.raises(CodaError) as caught:
            read_take(list_takes(folder)[0], root / "models")
        assert Path(file).name in str(caught.value)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 7])


def swap(old, new):
    return lambda path: path.write_text(path.read_text().replace(old, new))


def change(key, how):
    """Of a .npz file or a pickled dictionary; None drops the key."""

    def spoil(path):
        stored = np.load(path, allow_pickle=True)
        arrays = dict(stored) if path.suffix == ".npz" else stored.item()
        arrays = {
            name: how(value) if name == key else value for name, value in arrays.items() if how or name != key
        }
        np.savez(path, **arrays) if path.suffix == ".npz" else np.save(path, arrays)

    return spoil


def limbless(path):
    joint = "JOINT b\n{\nOFFSET 0 1 0\nCHANNELS 1 Xrotation\n"
    path.write_text(
        f"HIERARCHY\nROOT a\n{{\n{joint * 2}}}}}}}\nMOTION\nFrames: 9\nFrame Time: 0.1\n" + "0 0\n" * 9
    )


@pytest.mark.parametrize(
    ("source", "file", "spoil", "cause"),
    [
        ("arctic", f"{SEQUENCE}.smplx.npy", cut, "cut short"),
        ("arctic", f"{SEQUENCE}.smplx.npy", Path.unlink, "it is missing"),
        ("arctic", f"{SEQUENCE}.smplx.npy", change("transl", None), "has no 'transl'"),
        ("arctic", f"{SEQUENCE}.smplx.npy", change("body_pose", lambda v: v * np.nan), "'body_pose' is NaN"),
        ("arctic", f"{SEQUENCE}.smplx.npy", change("global_orient", np.zeros_like), "does not stand along Z"),
        ("arctic", f"{SEQUENCE}.object.npy", lambda p: np.save(p, np.load(p)[1:]), "(150, 7), not (151, 7)"),
        ("arctic", f"{BOX}/parts.json", lambda p: p.write_text(json.dumps([0] * 24)), "only one part"),
        ("arctic", f"{BOX}/parts.json", cut, "not valid JSON"),
        ("arctic", f"{BOX}/mesh.obj", Path.unlink, "it is missing"),
        ("grab", CUBE, cut, "cut short"),
        ("grab", CUBE, change("framerate", lambda v: 0), "frame rate is 0"),
        (
            "grab",
            CUBE,
            change("body", lambda v: v.item() | {"vtemp": "../x.ply"}),
            "outside the set's folder",
        ),
        ("grab", "tools/subject_meshes/female/s1.ply", lambda p: p.write_text("junk"), "cannot be used"),
        ("amass", WALK, change("poses", lambda v: v[:, :72]), "72 columns"),
        ("amass", WALK, change("mocap_framerate", None), "has no 'mocap_framerate'"),
        ("amass", WALK, change("gender", lambda v: "robot"), "gender is 'robot'"),
        ("amass", WALK, change("betas", lambda v: {"a": 1}), "a pickle where plain numbers belong"),
        ("hot3d", f"{QUEST}/metadata.json", swap("Quest3", "Quest9"), "up axis is unknown"),
        ("hot3d", f"{QUEST}/dynamic_objects.csv", swap("q_wo_w", "w"), "has no 'q_wo_w'"),
        ("hot3d", f"{QUEST}/umetrack_hand_pose_trajectory.jsonl", cut, "not valid JSON"),
        ("hot3d", f"{QUEST}/dynamic_objects.csv", cut, "cut short"),
        ("hot3d", f"{QUEST}/dynamic_objects.csv", swap(",", ";"), "comma-separated"),
        ("hot3d", f"{QUEST}/dynamic_objects.csv", swap("43124400000000", "4.31244E+13"), "spreadsheet"),
        ("hot3d", "assets/2002.glb", cut, "cannot be used"),
        ("hot3d", "assets/2002.glb", Path.unlink, "folder of objects"),
        ("cams", META, cut, "cut short"),
        ("bvh", "accad/lift.bvh", lambda p: p.write_text("junk"), "no MOTION section"),
        ("bvh", "accad/lift.bvh", swap("Frames: 151", "Frames: 160"), "(151, 69), not (160, 69)"),
        ("bvh", "accad/lift.bvh", cut, "cut short"),
        ("bvh", "accad/lift.bvh", limbless, "could be matched to a person's"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(refusal, source, file, spoil, cause):
    assert cause in refusal(source, file, spoil)


def test_a_missing_body_model_is_named(root, tmp_path):
    for models in (None, tmp_path):
        with pytest.raises(CodaError, match=r"SMPLX_FEMALE\.npz"):
            read_take(list_takes(root / "grab")[0], models)


class Touching:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize(
    ("source", "file", "write"),
    [
        ("arctic", f"{SEQUENCE}.smplx.npy", lambda path, value: np.save(path, {"transl": value})),
        ("grab", CUBE, lambda path, value: np.savez(path, body={"params": value})),
        ("cams", META, lambda path, value: torch.save({"take": value}, path)),
    ],
)
def test_a_pickle_that_would_write_a_file_runs_nothing(refusal, tmp_path, source, file, write):
    mark = tmp_path / "ran"
    assert "only arrays and plain data" in refusal(source, file, lambda path: write(path, Touching(mark)))
    assert not mark.exists()
    pickle.loads(pickle.dumps(Touching(mark))).close()
    assert mark.exists()


def test_what_a_stand_in_replaces_is_never_called(tmp_path):
    class Exporting:
        def __reduce__(self):
            return trimesh.exchange.export.export_mesh, (trimesh.creation.box(), str(tmp_path / "ran.stl"))

    assert read_pickle(io.BytesIO(pickle.dumps(Exporting()))) == {}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("protocol", [2, 3, 4, 5])
def test_plain_data_survives_every_protocol(protocol):
    array = np.asfortranarray(np.arange(6, dtype=">f4").reshape(2, 3))
    value = read_pickle(
        io.BytesIO(pickle.dumps([array, np.float32(2), np.array(["é"]), np.array({"a": 1})], protocol))
    )
    assert (value[0].tolist(), value[1], value[2][0], value[3].item()) == (array.tolist(), 2, "é", {"a": 1})


def test_tensors_keep_their_views(tmp_path):
    whole = torch.arange(12.0).view(3, 4)
    torch.save([whole.T[1:], whole[2, 1], torch.tensor([True])], tmp_path / "a.torch")
    assert [array.tolist() for array in read_torch(tmp_path / "a.torch")] == [whole.T[1:].tolist(), 9, [True]]
