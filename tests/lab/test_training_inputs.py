"""The sets, the models and the split file as people lay them out and save them."""

import shutil

import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.lab.training.datasets import list_takes, read_take, recognise
from coda.lab.training.plan import Plan
from coda.lab.training.recorded.cache import recorded_corpora
from coda.lab.training.recorded.split_file import split_text
from coda.lab.training.recorded.splits import split_entries
from dataset_files import write_all, write_cams
from dataset_files.models import write_mano

TEST, VAL = "grab/s1/mug_lift", "grab/s2/mug_lift"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    write_all(root := tmp_path_factory.mktemp("sets"), ("grab", "hot3d", "cams", "bvh"))
    return root


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"test\t{TEST}\r\nval\t{VAL}\r\n\t\r\n", "utf-16"),
        (f"Split,Take,Note\nTest,{TEST},odd\nVal,{VAL},\n,,\n", "utf-8-sig"),
        (f'"test";"{TEST}"\n"val";"{VAL}"\n"test";"arctic/s01/box_use_01"', "utf-8"),
        (f"test  {TEST}\nval {VAL}".replace("/", "\\"), "utf-8"),
    ],
)
def test_a_split_file_is_read_as_spreadsheets_save_it(root, tmp_path, text, encoding):
    (path := tmp_path / "split.csv").write_bytes(text.encode(encoding))
    held = [entry for entry in split_entries([root / "grab"], path) if entry.split != "train"]
    assert split_text(held) == f"test\t{TEST}\nval\t{VAL}\n"


def test_a_test_take_of_a_misspelt_set_is_not_trained_on(root, tmp_path):
    (path := tmp_path / "split.txt").write_text(f"val {VAL}\ntest GRAB/s1/mug_lift\n")
    with pytest.raises(CodaError, match="GRAB/s1/mug_lift, which is not among the takes"):
        split_entries([root / "grab"], path)


def test_takes_of_one_name_in_two_folders_are_told_apart(root, tmp_path):
    folders = [root / "bvh" / "accad", root / "bvh" / "cmu"]
    entries = split_entries(folders)
    assert [entry.name for entry in entries] == ["accad/lift", "accad/walk", "cmu/lift", "cmu/walk"]
    (path := tmp_path / "split.txt").write_text(split_text(entries))
    assert split_entries(folders, path) == entries
    with pytest.raises(CodaError, match="takes of one name"):
        split_entries([folders[0], shutil.copytree(folders[0], tmp_path / "accad")])


def test_a_set_in_the_wrong_layout_is_not_passed_over(root, tmp_path):
    shutil.copytree(root / "cams", tmp_path / "cams")
    shutil.copytree(root / "grab", tmp_path, dirs_exist_ok=True)  # grab/ and tools/ with no folder round them
    with pytest.raises(CodaError, match="grab is not laid out"):
        split_entries([tmp_path])


def test_amass_is_not_taken_for_grab_where_names_ignore_case(tmp_path):
    (folder := tmp_path / "grab" / "s1").mkdir(parents=True)
    for name in ("mug_lift_stageii.npz", "male_stagei.npz"):
        (folder / name).touch()
    assert recognise(tmp_path) == "amass"


def test_a_lacking_model_is_no_bad_take_to_skip(root, tmp_path):
    (tmp_path / "SMPLX_FEMALE.npz").write_text("cut short")
    for models, cause in ((None, "--smplx"), (root / "bvh", "There is no SMPLX"), (tmp_path, "damaged")):
        with pytest.raises(CodaError, match=cause):
            recorded_corpora(Plan(sets=(root / "grab",), smplx=models, skip_bad=True), tmp_path, ["body"], 8)


def test_takes_are_read_again_when_an_optional_model_comes(root, tmp_path):
    write_cams(tmp_path / "cams", size=1.04)
    write_mano(with_mano := shutil.copytree(root / "models", tmp_path / "models"))
    digests = set()
    for models in (root / "models", with_mano):
        plan = Plan(sets=(tmp_path / "cams",), smplx=models)
        digests.add(recorded_corpora(plan, tmp_path / "work", ["end_effectors"], 8)["end_effectors"].digest)
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("source", "file", "resave"),
    [
        ("bvh", "accad/lift.bvh", lambda text: text.encode("utf-16")),
        (
            "hot3d",
            "P0002_273c0000/dynamic_objects.csv",
            lambda text: f"{text},,\n".replace(",", ", ").encode(),
        ),
        ("hot3d", "P0002_273c0000/umetrack_hand_pose_trajectory.jsonl", lambda text: text.encode("utf-16")),
    ],
)
def test_a_file_saved_another_way_gives_the_same_take(root, tmp_path, source, file, resave):
    copy = shutil.copytree(root / source, tmp_path / source)
    (copy / file).write_bytes(resave((copy / file).read_text()))
    takes = [read_take(list_takes(folder)[0]) for folder in (root / source, copy)]
    assert np.array_equal(*(t.body.rotations if t.body else t.hands["left"].points for t in takes))
