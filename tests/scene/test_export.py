"""What all formats share: modes, hidden objects, failures, bad paths and the command."""

import bpy
import numpy as np
import pytest
from coda.cli import main
from coda.coda_core.errors import CodaError
from coda.scene.export import file, stage
from coda.scene.export.fbx import export_fbx
from coda.scene.export.gltf import export_gltf
from coda.scene.export.npz import export_npz
from exported import MILLIMETRE, played, short_take, worst
from scenes import snapshot
from ufbx_reader import read_fbx


@pytest.mark.parametrize(("name", "mode"), [("Part", "EDIT"), ("CoDA Character", "POSE")])
def test_it_exports_from_any_mode_and_comes_back_to_it(scene, tmp_path, name, mode):
    names = short_take(scene)
    wanted = played(names, 25)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    bpy.ops.object.mode_set(mode=mode)
    scene.coda.rig.pose.bones["head"].rotation_quaternion.x = 0.5  # not yet keyed
    before = snapshot()
    bpy.ops.coda.export_fbx(filepath=str(tmp_path / "take.fbx"))
    assert (snapshot(), bpy.context.scene) == (before, scene)
    assert scene.coda.rig.pose.bones["head"].rotation_quaternion.x == 0.5
    assert worst(read_fbx(tmp_path / "take.fbx", [1]).poses[0], wanted) < MILLIMETRE


def test_a_disabled_rig_still_moves_and_what_is_lost_is_told(scene, tmp_path):
    short_take(scene)
    wanted = played([], 25)
    scene.frame_set(1)
    for obj in scene.objects:
        obj.hide_viewport = True
    (notice,) = export_fbx(scene, tmp_path / "take.fbx")
    assert "prop is hidden" in notice
    assert worst(read_fbx(tmp_path / "take.fbx", [1]).poses[0], wanted) < MILLIMETRE
    assert "prop is hidden" in export_npz(scene, tmp_path / "take.npz")[0]
    assert all(obj.hide_viewport for obj in scene.objects)
    scene.coda.rig.scale.x = 2
    assert "skews" in export_fbx(scene, tmp_path / "take.fbx")[-1]


def test_a_failed_export_leaves_the_earlier_file_and_the_scene_whole(scene, tmp_path, monkeypatch):
    path = tmp_path / "take"
    path.write_bytes(b"earlier")
    with pytest.raises(CodaError, match="no take"):
        export_fbx(scene, path)
    short_take(scene)
    before = snapshot()

    def fill_the_disk(*_, **__):
        raise OSError(28, "No space left on device")

    for export, holder, name in (
        (export_fbx, stage, "bind"),  # with the temporary scene half built
        (export_gltf, file.os, "replace"),
        (export_npz, np, "savez_compressed"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(holder, name, fill_the_disk)
            with pytest.raises(CodaError, match="No space left"):
                export(scene, path)
        assert (list(tmp_path.iterdir()), path.read_bytes(), snapshot()) == ([path], b"earlier", before)
        assert bpy.context.scene == scene


def test_a_file_is_made_under_the_permissions_of_any_folder_there(scene, tmp_path):
    """Windows hands a folder's permissions down to the file, which keeps them when it is moved."""
    short_take(scene)
    (tmp_path / "plain").mkdir()
    with file.exporting(scene, tmp_path / "take.fbx") as (_, partial):
        assert partial.parent.parent == tmp_path
        assert partial.parent.stat().st_mode == (tmp_path / "plain").stat().st_mode
        partial.touch()


def test_a_bad_path_gets_one_sentence(scene, tmp_path):
    short_take(scene)
    (tmp_path / "file").touch()
    for path, words in (
        ("", "has no name"),
        (f"{tmp_path}/new/", "has no name"),
        ("//take.fbx", "not saved"),
        (tmp_path, "is a folder"),
        (tmp_path / "file" / "take.fbx", "is a file"),
        (tmp_path / ("x" * 300), "name too long"),
    ):
        with pytest.raises(RuntimeError, match=words) as caught:
            bpy.ops.coda.export_fbx(filepath=str(path))
        assert len(str(caught.value).strip().splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_command_picks_the_format_by_extension(scene, tmp_path, capfd):
    short_take(scene)
    source = tmp_path / "in.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(source))
    original = source.read_bytes()
    (tmp_path / "link.fbx").symlink_to(source)

    def export(name, *options):
        return main(["export", str(source), "--out", str(tmp_path / name), *options])

    assert (export("a.FBX", "--preset", "unreal"), export("a.glb"), export("a.npz")) == (0, 0, 0)
    assert read_fbx(tmp_path / "a.FBX").up == "Z"
    assert (tmp_path / "a.glb").read_bytes()[:4] == b"glTF"
    assert np.load(tmp_path / "a.npz")["poses"].shape == (60, 165)
    for arguments, words in (
        (["a.obj"], "not known"),
        (["a.glb", "--preset", "unity"], "FBX only"),
        (["link.fbx"], "never overwritten"),
    ):
        capfd.readouterr()
        assert export(*arguments) == 2
        assert words in capfd.readouterr().err
    assert source.read_bytes() == original
