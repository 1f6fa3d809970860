"""The free body's height and build."""

import hashlib

import bpy
import numpy as np
import pytest
from coda.cli import main
from coda.cli.paper_layout import draw_panels
from coda.coda_core.body.shape import FreeShape, shaped_skin
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import FREE_SKIN, POINTS
from coda.coda_core.errors import CodaError
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.write import bake
from scenes import add_box, add_prop, generate, reopen, snapshot
from smplx_files import skin_miss


def height():
    return max(vertex.co.z for vertex in bpy.data.objects["CoDA Skin"].data.vertices)


def test_the_default_body_is_the_one_that_the_pack_was_trained_on(scene):
    with np.load(FREE_SKIN) as stored:
        digest = hashlib.sha256(b"".join(stored[name].tobytes() for name in (*POINTS, "faces", "weights")))
    assert digest.hexdigest()[:16] == "b0b99ad9a151d6d3"
    add_prop()
    assert order_generate(scene).request.skin is None


def test_height_is_exact_and_changes_proportions_and_build_changes_girth():
    def head_share(skin):
        return 1 - skin.joints[INDEX["neck"], 2] / skin.vertices[:, 2].max()

    def girth(skin):
        return np.ptp(skin.vertices[skin.weights.argmax(1) == INDEX["spine1"], :2], axis=0).sum()

    short, tall = shaped_skin(FreeShape(1.4, 1)), shaped_skin(FreeShape(2.1, -1))
    for skin, metres in (short, 1.4), (tall, 2.1):
        assert (skin.vertices[:, 2].min(), skin.vertices[:, 2].max()) == pytest.approx((0, metres))
    assert head_share(short) > 1.1 * head_share(tall)
    assert (np.diff([girth(shaped_skin(FreeShape(build=build))) for build in (-1, 0, 1)]) > 0.02).all()


def test_a_new_body_reshapes_the_rig_and_leaves_nothing_behind(scene):
    add_prop()
    generate(scene)
    rig, hat = scene.coda.rig, add_box("Hat", (0, 0, 3), (0.1, 0.1, 3.1))
    hat.parent, hat.parent_type, hat.parent_bone = rig, "BONE", "head"
    blocks = snapshot()[0]
    scene.coda.height, scene.coda.build = 1.55, 0.5
    rig.hide_set(True)
    assert "next Generate uses this body" in " ".join(draw_panels().labels)
    assert skin_miss("CoDA Skin", *generate(scene))[0] < 5e-5
    assert (scene.coda.rig, hat.parent, snapshot()[0]) == (rig, rig, blocks)
    assert height() == pytest.approx(1.55)
    assert "next Generate" not in " ".join(draw_panels().labels)


def test_a_failed_bake_keeps_the_old_body(scene, monkeypatch):
    def fail(*_):
        raise CodaError("No.")

    add_prop()
    generate(scene)
    before, scene.coda.height = snapshot(), 1.9
    monkeypatch.setattr(bake, "key_character", fail)
    with pytest.raises(CodaError):
        generate(scene)
    assert snapshot() == before
    assert height() == pytest.approx(1.72)


def test_takes_keep_the_body_that_they_were_solved_for(scene, tmp_path):
    add_prop()
    scene.coda.height, scene.coda.take_count = 1.9, 2
    bpy.ops.coda.generate()
    scene.coda.height = 1.5
    scene = reopen(tmp_path / "tall.blend")
    bpy.ops.coda.show_take(number=2)
    assert order_reoptimize(scene).request.skin.vertices[:, 2].max() == pytest.approx(1.9)
    bpy.data.batch_remove([scene.coda.rig, bpy.data.objects["CoDA Skin"]])
    bpy.ops.coda.reoptimize()
    assert height() == pytest.approx(1.9)


def test_the_command_line_sets_the_body(scene, tmp_path, stand_in_python, capfd):
    add_prop()
    reopen(tmp_path / "in.blend")
    command = ["generate", str(tmp_path / "in.blend"), "--object", "Prop", "--prompt", "open it"]
    command += ["--python", stand_in_python, "--out", str(tmp_path / "out.blend")]
    for options, sentence in (
        (["--height", "172"], "not a number from 1.4 to 2.1"),
        (["--build", "1", "--gender", "male"], "different bodies"),
        (["--character", "Nobody"], "no armature 'Nobody'"),
        (["--smplx", str(tmp_path)], "no SMPLX_NEUTRAL.npz in"),
    ):
        assert main(command + options) == 2
        assert sentence in capfd.readouterr().err
    assert main([*command, "--height", "1.6", "--build", "-0.5"]) == 0
    assert (height(), bpy.context.scene.coda.build) == pytest.approx((1.6, -0.5))
