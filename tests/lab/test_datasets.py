"""Each loader against the stand-in person who was written into its files."""

import shutil

import numpy as np
import pytest
import torch
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX, PARENTS
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import joint_values, transform
from coda.lab.training.datasets import SOURCES, find_sets, list_takes, read_take, recognise
from coda.lab.training.datasets.people import FEET, world_poses
from dataset_files import write_all, write_cams
from dataset_files.acting import BLOCK, CHEST, HINGE, LID, cuboid, off_block
from dataset_files.checks import corners, miss, read, truth
from dataset_files.hot3d import UNSEEN
from dataset_files.models import template, write_mano, write_smplh
from scipy.spatial.distance import pdist

TIP = 0.006  # metres by which a tip found on the skin may be off the free skin's own


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    root = tmp_path_factory.mktemp("sets")
    return root, write_all(root)


@pytest.fixture
def load(written):
    def load(source, name):
        take = read(written[0], source, name)
        return take, truth(written[1][source][name.removesuffix("/000")], take)

    return load


def test_sets_are_known_by_their_layout_and_listed_whole(written):
    root, acts = written
    assert find_sets(root) == [(source, root / source) for source in sorted(SOURCES)]
    assert recognise(root / "models") is None
    for source in SOURCES:
        assert find_sets(root / source) == [(source, root / source)]
        assert [entry.name.removesuffix("/000") for entry in list_takes(root / source)] == sorted(
            acts[source]
        )
    assert {(e.subject, e.split) for e in list_takes(root / "arctic")} == {
        ("s01", "train"),
        ("s02", "train"),
        ("s05", "val"),
    }
    assert [entry.split for entry in list_takes(root / "cams")] == ["train"] * 3 + ["test"]


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("arctic", "s01/box_use_02"),
        ("arctic", "s05/laptop_grab_01"),
        ("grab", "s1/cubesmall_lift"),
        ("grab", "s10/cubesmall_inspect_1"),
        ("amass", "TCDHands/a/reach_stageii"),
    ],
)
def test_a_body_comes_back_in_the_solvers_convention_with_its_fingers(load, source, name):
    take, motion = load(source, name)
    assert take.frames == (181 if source == "amass" else 151)
    assert np.abs(take.body.rest - free_skin().joints * motion.size).max() < 0.002
    assert miss(world_poses(take.body)[1], motion.joints) < 0.002
    assert np.abs(take.body.rotations - motion.rotations)[:, :22].max() < 0.002
    for side in ("left", "right"):  # a mean hand added or left out would move the tips by centimetres
        assert miss(take.hands[side].points, motion.hand(side)) < TIP
        assert np.array_equal(take.hands[side].fingers, take.body.rotations[:, HAND_JOINTS[side]])


def test_the_joints_are_those_that_the_smplx_package_gives(written, load):
    from smplx.lbs import lbs

    stored = np.load(
        written[0] / "arctic/arctic_data/data/raw_seqs/s02/box_use_01.smplx.npy", allow_pickle=True
    ).item()
    pose = np.concatenate(
        [stored[k] for k in ("global_orient", "body_pose", "left_hand_pose", "right_hand_pose")], 1
    )
    vertices, regressor = template()
    arrays = (
        np.zeros((1, 1)),
        pose[[70]],
        vertices,
        np.zeros((len(vertices), 3, 1)),
        np.zeros((459, vertices.size)),
        regressor,
    )
    weights = torch.tensor(free_skin().weights).float()
    joints = lbs(*(torch.tensor(array).float() for array in arrays), torch.tensor(PARENTS), weights)[1][
        0
    ].numpy()
    assert (
        miss(world_poses(load("arctic", "s02/box_use_01")[0].body)[1][70], joints + stored["transl"][70])
        < 1e-3
    )


@pytest.mark.parametrize("name", ["s01/box_use_02", "s02/laptop_grab_01"])
def test_arctics_top_swings_about_minus_z_in_metres(load, name):
    take, motion = load("arctic", name)
    assert miss(corners(take, "base"), transform(motion.base, CHEST.vertices)) < 1e-3
    assert miss(corners(take, "part"), transform(motion.block, LID.vertices)) < 1e-3
    joint = take.prop.joint
    values = joint_values(joint, np.linalg.inv(take.track.base) @ take.track.part)
    assert np.allclose(values, motion.angle - motion.angle[0], atol=1e-5)
    assert np.allclose((joint.closed, joint.opened), (-0.1, motion.angle.max() - 0.1), atol=1e-5)
    assert take.caption == {"s01": "use the box", "s02": "grab the laptop"}[take.entry.subject]


def test_grabs_rotations_are_transposed_and_its_table_is_under_the_object(load):
    take, motion = load("grab", "s2/cubesmall_lift")
    assert miss(corners(take, "base"), transform(motion.block, cuboid(BLOCK).vertices)) < 1e-3
    assert take.prop.obstacles.vertices[:, 2].max() == pytest.approx(
        take.prop.base.vertices[:, 2].min(), abs=1e-4
    )
    assert take.caption == "lift the small cube"


def test_smplh_takes_are_exact_with_their_model_and_keep_their_feet_without(written, load, tmp_path):
    take, motion = load("amass", "CMU/01/01_01_poses")  # 8% taller than the body that stands in
    assert (take.frames, take.body.has_fingers, take.hands) == (181, False, {})
    assert np.abs(take.body.rotations - motion.rotations)[:, :22].max() < 0.002
    feet, planted = (
        world_poses(take.body)[1][:, FEET],
        np.ptp(motion.joints[:, FEET][[16, 29]], axis=0).max(1) < 1e-9,
    )
    assert planted.sum() == 2
    assert miss(feet[16, planted], feet[29, planted]) < 0.003  # 19 mm at the file's own stride
    assert np.allclose(feet[20, planted, 2], take.body.rest[FEET][planted, 2], atol=0.003)
    write_smplh(tmp_path, "male")
    assert miss(world_poses(read_take(take.entry, tmp_path).body)[1], motion.joints) < 0.002


def test_amass_is_listed_without_its_copy_of_grab(written, tmp_path):
    for name in ("GRAB", "KIT"):
        shutil.copytree(written[0] / "amass/KIT", tmp_path / name)
    assert [(entry.name, entry.subject) for entry in list_takes(tmp_path)] == [
        ("KIT/3/walk_01_stageii", "KIT/3")
    ]


@pytest.mark.parametrize(
    ("name", "side"),
    [("P0002_273c0000/000", "right"), ("P0003_c7010000/000", "left"), ("train_quest3/clip-000007", "right")],
)
def test_hot3d_stands_z_up_on_a_table_with_both_hands_the_right_way_round(load, name, side):
    take, motion = load("hot3d", name)
    block = transform(motion.block, cuboid(BLOCK).vertices)
    lift = (0, 0, 0.8 - block[..., 2].min())
    assert (take.caption, take.body, take.frames) == (
        "move the puzzle toy",
        None,
        150 if "clip" in name else 151,
    )
    assert miss(np.sort(corners(take, "base"), 1), np.sort(block + lift, 1)) < 1e-3
    for each in ("left", "right"):  # in the gap too, where the hand goes on with the object
        assert miss(take.hands[each].points, motion.hand(each) + lift) < 2e-3
    lost = np.flatnonzero(~take.hands[side].valid) / 30
    assert np.allclose(lost[[0, -1]], UNSEEN, atol=0.04)
    assert take.hands["left" if side == "right" else "right"].valid.all()


@pytest.mark.parametrize("number", [0, 3])
def test_cams_gets_its_hinge_and_its_up_axis_and_keeps_its_wrist(written, load, number):
    take, motion = load("cams", list(written[1]["cams"])[number])
    base, wanted = corners(take, "base"), transform(motion.base, CHEST.vertices)
    ours = np.concatenate([base, corners(take, "part"), take.hands["right"].points], 1)[::2]
    theirs = np.concatenate([wanted, transform(motion.block, LID.vertices), motion.hand("right")], 1)[::2]
    assert take.frames == 151
    assert max(np.abs(pdist(a) - pdist(b)).max() for a, b in zip(ours, theirs, strict=True)) < TIP
    assert np.abs(ours[..., 2] - 0.8 - theirs[..., 2] + wanted[..., 2].min()).max() < TIP
    assert np.ptp(base, axis=0).max() < 2e-3  # which it is only if the global motion is applied
    joint, back = take.prop.joint, np.linalg.lstsq(np.c_[wanted[0], np.ones(8)], base[0], rcond=None)[0]
    assert np.allclose(joint.axis, motion.base[0, :3, 0] @ back[:3], atol=1e-3)
    assert miss(joint.pivot, np.r_[transform(motion.base[0], HINGE[None])[0], 1] @ back) < 1e-3
    assert np.allclose((joint.closed, joint.opened), (0, np.ptp(motion.angle)), atol=1e-3)


def test_cams_takes_the_size_of_its_hand_from_mano_when_that_is_there(written, tmp_path):
    write_cams(tmp_path / "cams", size=1.04)
    write_mano(tmp_path)
    shaped, mean = (read_take(list_takes(tmp_path / "cams")[0], m) for m in (tmp_path, written[0] / "models"))
    assert np.allclose(
        *(pdist(t.hands["right"].points[70]) * k for t, k in ((shaped, 1), (mean, 1.04))), atol=1e-3
    )


@pytest.mark.parametrize("style", ["cmu", "mixamo", "accad", "unreal"])
def test_bvh_of_any_names_rate_unit_up_axis_and_zero_pose(load, style):
    for kind in ("walk", "lift"):
        take, motion = load("bvh", f"{style}/{kind}")
        assert take.frames == 151
        assert miss(world_poses(take.body)[1][:, :22], motion.joints[:, :22]) < 0.005
        # With no fingers and no T-pose, nothing tells how a hand lies on its wrist.
        known = INDEX["left_wrist"] if style == "accad" else 22
        assert np.abs(take.body.rotations - motion.rotations)[:, :known].max() < 0.03
    assert take.body.has_fingers == (style in ("mixamo", "unreal")) == bool(take.hands)
    if take.hands:
        tips = transform(np.linalg.inv(motion.block), take.hands["right"].points[:, 1:])
        assert np.abs(off_block(tips[motion.held])).max() < 0.003
        assert np.abs(take.body.rotations - motion.rotations).max() < 0.03


def test_the_starter_packs_corpus_reads_a_folder_with_no_index(written):
    from coda.lab.training.body.corpus import captured_sketches

    for style in ("cmu", "mixamo", "accad", "unreal"):
        lift, walk = captured_sketches(written[0] / "bvh" / style)
        speeds = [np.linalg.norm(s.root[-1] - s.root[0]) * 30 / (len(s) - 1) for s in (lift, walk)]
        assert np.allclose(speeds, (0, 0.6), atol=0.02)
