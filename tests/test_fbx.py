"""An exported take, read back by Blender's importer."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.scene import fbx
from mathutils import Matrix
from scenes import add_prop, generate, move_all, rig_prop, snapshot, vertices


def read_back(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    return bpy.context.scene


def _plain(scene, prop):
    scene.render.fps, scene.frame_start = 30, 11
    return ["Base", "Part"]


def _centimetres(scene, prop):
    scene.unit_settings.scale_length = 0.01
    move_all(Matrix.Scale(100, 4))
    return ["Base", "Part"]


def _uneven(scene, prop):
    bpy.data.objects["Prop"].scale = (1, 1.3, 0.9)
    return ["Base", "Part"]


def _rigged(scene, prop):
    rig_prop(prop)
    return ["Skin"]


@pytest.mark.parametrize("arrange", [_plain, _centimetres, _uneven, _rigged])
def test_one_take_holds_character_prop_and_part(scene, tmp_path, arrange):
    names = [
        "CoDA Skin",
        *arrange(scene, add_prop("chest", "open it" if arrange is _uneven else "lift it and open it")),
    ]
    generate(scene)
    order, _ = generate(scene)
    first, last, fps = order.first_frame, order.first_frame + order.request.frames - 1, scene.render.fps
    played = {(n, f): vertices(n, f) * order.space.unit for n in names for f in (first, first + 70, last)}
    before, path = snapshot(), tmp_path / "für Unity" / "take 1.fbx"
    bpy.ops.coda.export_fbx(filepath=str(path))
    assert snapshot() == before
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes().count(b"\x00\x01AnimStack") == 1

    scene = read_back(path)
    rig = bpy.data.objects["CoDA Character"]
    assert "Table" not in scene.objects
    assert (len(rig.data.bones), [b.name for b in rig.data.bones if not b.parent]) == (56, ["root"])
    start, end = rig.animation_data.action.frame_range
    assert (scene.render.fps, end - start) == (fps, pytest.approx(last - first))
    for (name, frame), points in played.items():
        assert np.abs(vertices(name, round(start) + frame - first) - points).max() < 1e-3


def test_a_failed_export_leaves_the_earlier_file_whole(scene, tmp_path, monkeypatch):
    path = tmp_path / "take.fbx"
    path.write_bytes(b"earlier")
    with pytest.raises(CodaError, match="no take"):
        fbx.export_fbx(scene, path)
    add_prop()
    generate(scene)

    def fill_the_disk(objects, partial):
        partial.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(fbx, "_write", fill_the_disk)
    before = snapshot()
    with pytest.raises(CodaError, match="No space left"):
        fbx.export_fbx(scene, path)
    assert (list(tmp_path.iterdir()), path.read_bytes(), snapshot()) == ([path], b"earlier", before)
