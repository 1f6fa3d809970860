"""SMPL-X models and the official add-on's rigs, on stand-ins in their layout."""

import sys

import bpy
import numpy as np
import pytest
from coda.coda_core.body.fitted import t_posed
from coda.coda_core.body.licensed import load_smplx
from coda.coda_core.body.shape import SmplxJob, read_shape, smplx_job
from coda.coda_core.body.skin import free_skin
from coda.coda_core.errors import CodaError
from coda.scene.read.from_panel import order_generate
from coda.scene.write.bake import bake
from scenes import add_prop, generate, keys, refused, snapshot, vertices
from smplx_files import add_official_rig, model_arrays, skin_miss, write_model
from stand_in import result_for

torch, smplx = pytest.importorskip("torch"), pytest.importorskip("smplx")
MESH = "SMPLX-mesh-female"


@pytest.fixture
def preferences(scene):
    chosen = bpy.context.preferences.addons["coda"].preferences
    yield chosen
    chosen.smplx = ""


def export_miss(folder, name):
    """The exported file, and the metres by which `smplx`'s own model, posed by it, is off the scene."""
    bpy.ops.coda.export_npz(filepath=str(folder / "take.npz"))
    file = np.load(folder / "take.npz")
    model = smplx.SMPLX(str(folder), gender=str(file["gender"]), use_pca=False, flat_hand_mean=True)
    model.vertex_joint_selector.extra_joints_idxs.zero_()  # the stand-in has fewer vertices
    pose = torch.tensor(file["poses"][30:31]).float().split([3, 63, 9, 45, 45], 1)
    betas, transl = (torch.tensor(a[None]).float() for a in (file["betas"], file["trans"][30]))
    posed = model(betas, *pose[:2], *pose[3:], transl=transl).vertices[0].detach().numpy()
    return file, np.abs(posed - vertices(name, 25)).max()


def test_the_rig_and_the_export_have_the_models_mesh_gender_and_betas(scene, preferences, tmp_path):
    add_prop()
    generate(scene)
    blocks, settings, path = snapshot()[0], scene.coda, write_model(tmp_path)
    settings.body_model, settings.gender, settings.betas[:2] = "SMPLX", "FEMALE", (1.5, -1)
    refused(bpy.ops.coda.generate, "Name the folder that holds SMPLX_FEMALE.npz")
    preferences.smplx = str(tmp_path)
    bpy.ops.coda.generate()
    assert snapshot()[0] == blocks
    assert min(v.co.z for v in bpy.data.objects["CoDA Skin"].data.vertices) == pytest.approx(0, abs=1e-6)
    file, miss = export_miss(tmp_path, "CoDA Skin")
    assert (file["gender"], *file["betas"][:3]) == ("female", 1.5, -1, 0)
    assert miss < 1e-4

    path.unlink()  # the rig holds all that is needed from now on
    bpy.ops.coda.reoptimize()
    assert skin_miss("CoDA Skin", *generate(scene))[1] < 1e-3
    settings.betas[0] = 0
    path.write_text("a page that asks for a login")
    refused(bpy.ops.coda.generate, "not a .npz file of plain numbers")


def test_a_take_records_the_version_of_the_download_that_it_was_made_from(scene, preferences, tmp_path):
    add_prop()
    settings = scene.coda
    settings.body_model, settings.gender = "SMPLX", "FEMALE"
    downloads = {
        "v1.1": "models_smplx_v1_1/models",
        "locked_head": "smplx_lockedhead_20230207/models_lockedhead",
    }
    sizes = []
    for size, (version, inner) in zip((1, 1.05), downloads.items(), strict=True):
        (folder := tmp_path / "both" / inner / "smplx").mkdir(parents=True)
        write_model(folder, v_template=model_arrays()["v_template"] * size)
        preferences.smplx = str(folder.parents[1])
        bpy.ops.coda.generate()
        bpy.ops.coda.export_npz(filepath=str(tmp_path / "take.npz"))
        assert (
            read_shape(settings.take.body).version
            == np.load(tmp_path / "take.npz")["smplx_version"]
            == version
        )
        sizes.append(max(v.co.z for v in bpy.data.objects["CoDA Skin"].data.vertices))
    assert sizes[1] / sizes[0] == pytest.approx(1.05)

    shape = read_shape(settings.take.body)
    assert smplx_job(str(tmp_path / "both"), shape).version == "locked_head"
    with pytest.raises(CodaError, match=r"of SMPL-X locked_head, and .* holds v1\.1"):
        smplx_job(str(tmp_path / "both" / "models_smplx_v1_1"), shape)


def test_a_bad_model_is_named_with_its_cause(scene, tmp_path, monkeypatch):
    model = model_arrays()
    for changed, sentence in (
        ({"J_regressor": None}, "has no 'J_regressor'"),
        ({"weights": model["weights"][:, :52]}, "'weights' has shape"),
        ({"v_template": np.array({})}, "plain numbers"),
        ({"f": model["f"] + 9}, "impossible values in 'f'"),
    ):
        job = SmplxJob(str(write_model(tmp_path, posedirs=None, **changed)), (0.0,) * 10)
        with pytest.raises(CodaError, match=f"SMPLX_FEMALE.npz .*{sentence}"):
            load_smplx(job)
    monkeypatch.setitem(sys.modules, "smplx.lbs", None)
    with pytest.raises(CodaError, match="pip install smplx"):
        load_smplx(job)


def test_a_sparse_body_that_rests_askew_gives_the_solver_the_same_spheres(scene, tmp_path):
    from coda.coda_core.body.figure import figure_of

    skin = t_posed(load_smplx(SmplxJob(str(write_model(tmp_path)), (0.0,) * 10)).grounded())
    found, true = figure_of(skin), figure_of(free_skin())
    hand, true_hand = found.hand("left"), true.hand("left")
    assert np.abs(skin.joints[:22] - free_skin().joints[:22]).max() < 1e-3
    assert (hand.tips - true_hand.tips).norm(dim=1).max() < 0.003
    assert (hand.centres - true_hand.centres)[:30].norm(dim=1).max() < 0.003
    assert (hand.radii - true_hand.radii)[:24].abs().max() < 0.0015
    assert (found.radii - true.radii).abs().max() < 0.005


@pytest.mark.parametrize("lift", [0, 1.3])
def test_an_official_rig_gets_a_new_action_and_is_otherwise_untouched(scene, tmp_path, lift):
    add_prop()
    obstacles = len(generate(scene)[0].request.prop.obstacles.faces)
    rig = scene.coda.character = add_official_rig(0.8, lift)
    rig.location, rig.rotation_euler.z = (1, -1, 0.2), 2
    rig.pose.bones["root"].rotation_quaternion = (0.7, -0.7, 0, 0)
    rig.pose.bones["root"].keyframe_insert("rotation_quaternion", frame=1)
    hers, her_keys = rig.animation_data.action, keys(rig)

    def state():
        return np.array([rig.matrix_basis, *(bone.matrix_local for bone in rig.data.bones)]).tolist()

    before = state()
    order, result = generate(scene)
    assert len(order.request.prop.obstacles.faces) == obstacles
    assert skin_miss(MESH, order, result)[1] < 1e-3
    assert not [
        name
        for kind in ("objects", "meshes", "armatures", "materials")
        for name in snapshot()[0][kind]
        if "CoDA" in name
    ]
    bpy.ops.coda.reoptimize()
    write_model(tmp_path)
    file, miss = export_miss(tmp_path, MESH)
    assert file["smplx_version"] == "locked_head"
    assert (file["gender"], file["betas"][0], miss) == (
        "female",
        pytest.approx(0.8),
        pytest.approx(0, abs=1e-4),
    )
    assert state() == before
    assert hers.use_fake_user and rig.animation_data.action != hers
    rig.animation_data.action = hers
    assert keys(rig) == her_keys

    scene.coda.character = None
    generate(scene)
    assert (scene.coda.rig.name, rig.animation_data.action) == ("CoDA Character", hers)


def test_a_rig_that_cannot_be_used_is_refused(scene):
    add_prop()
    rig = scene.coda.character = add_official_rig()
    for scale, sentence in ((1, 1, 2), "unevenly scaled"), ((100, 100, 100), "is 1[78]\\d m tall"):
        rig.scale = scale
        refused(bpy.ops.coda.generate, sentence)
    rig.scale = 1, 1, 1
    order = order_generate(scene)
    rig.scale = 1.1, 1.1, 1.1
    with pytest.raises(CodaError, match="character changed during the run"):
        bake(scene, order, result_for(order.request), [])
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.remove(rig.data.edit_bones["left_knee"])
    bpy.ops.object.mode_set(mode="OBJECT")
    refused(bpy.ops.coda.generate, "no bone is matched to the left shin")


def test_a_real_solve_puts_the_official_rigs_own_skin_on_the_handle(scene, preferences):
    import igl

    preferences.python = ""
    prop = add_prop("drawer")
    scene.coda.character, scene.coda.quality, scene.coda.seconds = add_official_rig(-1), "DRAFT", 4
    bpy.ops.coda.generate()
    frames = sorted({round(key[0]) for curve in keys(bpy.data.objects["Part"]).values() for key in curve})
    pulls = [vertices("Part", frame).mean(0) for frame in frames]
    assert np.linalg.norm(pulls[-1] - pulls[0]) > 0.1
    owner = model_arrays()["weights"].argmax(1)
    fingers, digits = owner >= 25, (owner[owner >= 25] - 25) // 3
    for frame in np.linspace(frames[0], frames[-1], 5).round().astype(int).tolist():
        skin, part = vertices(MESH, frame), vertices("Part")
        gaps = np.sqrt(igl.point_mesh_squared_distance(skin[fingers], part, prop.part.faces)[0])
        inside = igl.winding_number(part, prop.part.faces, skin[fingers]) > 0.5
        assert len(set(digits[gaps < 0.005])) >= 2
        assert gaps[inside].max(initial=0) < 0.008
        assert abs(skin[:, 2].min()) < 0.02
