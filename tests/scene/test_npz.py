"""The exported SMPL-X parameters, posed by the `smplx` package's own kinematics."""

import bpy
import exported
import numpy as np
import pytest
from coda.coda_core.body.skeleton import JOINTS
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import transform
from exported import MILLIMETRE, played, short_take
from scenes import snapshot
from scipy.spatial import KDTree

torch, lbs = pytest.importorskip("torch"), pytest.importorskip("smplx.lbs")
NAMES = pytest.importorskip("smplx.joint_names").JOINT_NAMES[:55]
PARENTS = [-1, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 9, 12, 13, 14, 16, 17, 18, 19, 15, 15, 15]
PARENTS += [
    wrist if i % 3 == 0 else first + i - 1 for wrist, first in ((20, 25), (21, 40)) for i in range(15)
]


def export(path):
    bpy.ops.coda.export_npz(filepath=str(path))
    return dict(np.load(path, allow_pickle=False))


def posed(file, row):
    """The free skin as a SMPL-X model with flat hands: its vertices, and its joints by name."""
    skin, joints = free_skin(), file["rest_joints"]
    template = (skin.vertices - skin.joints[0])[:, (0, 2, 1)] * (1, 1, -1) + joints[0]
    count = len(template) + 55  # the joints ride along as vertices, for the regressor to pick
    weights = np.zeros((count, 55))
    weights[:-55, [NAMES.index(name) for name in JOINTS]] = skin.weights
    arrays = (
        file["betas"][None],
        file["poses"][row, None],
        np.concatenate([template, joints]),
        np.zeros((count, 3, len(file["betas"]))),
        np.zeros((54 * 9, count * 3), np.float32),
        np.eye(55, count, count - 55),
    )
    model = [torch.as_tensor(array, dtype=torch.float32) for array in (*arrays, weights)]
    points, places = (
        x[0].numpy() + file["trans"][row] for x in lbs.lbs(*model[:6], torch.tensor(PARENTS), model[6])
    )
    return {"CoDA Skin": points[:-55], **dict(zip(NAMES, places[:, None], strict=True))}


@pytest.mark.parametrize(
    ("arrange", "rate", "rows"),
    [(exported.centimetres, 30, 60), (exported.ntsc_from_101, 30, 61), (exported.sixty_from_0, 60, 120)],
)
def test_smplx_poses_the_body_as_the_scene_does(scene, tmp_path, arrange, rate, rows):
    names = short_take(scene, arrange)
    before = snapshot()
    file = export(tmp_path / "take.npz")
    assert snapshot() == before
    assert (file["poses"].shape, file["trans"].shape) == ((rows, 165), (rows, 3))
    assert (str(file["gender"]), file["mocap_frame_rate"], file["coda_format"]) == ("neutral", rate, 1)
    assert not file["poses"][:, 66:75].round(4).any()  # the jaw and the eyes
    for row in (0, 31, 58):
        frame = scene.coda.take.first_frame + row / rate * scene.render.fps / scene.render.fps_base
        wanted = played(names, frame)
        for solid, name in ("object", "Base"), ("part", "Part"):
            moved = transform(file[f"{solid}_track"][row], file[f"{solid}_vertices"])
            assert KDTree(moved).query(wanted.pop(name))[0].max() < MILLIMETRE
        assert exported.worst(posed(file, row), wanted) < MILLIMETRE


def test_the_t_pose_is_zero_with_flat_hands_and_z_up(scene, tmp_path):
    short_take(scene, exported.rigged)
    rig = scene.coda.rig
    rig.data.pose_position, rig.location, rig.rotation_euler = "REST", (0, 0, 0), (0, 0, 0)
    file = export(tmp_path / "take.npz")
    assert file["poses"][0] == pytest.approx([np.pi / 2, *[0] * 164], abs=1e-5)
    assert file["trans"][0] + (0.0031, -0.3514, 0.012) == pytest.approx(free_skin().joints[0], abs=1e-5)
    assert file["flat_hand_mean"]
    assert np.abs(file["part_track"][-1] - file["object_track"][-1]).max() > 0.5

    rig.data.bones["neck"].name = "Hals"
    with pytest.raises(RuntimeError, match="no bone 'neck'"):
        export(tmp_path / "take.npz")
