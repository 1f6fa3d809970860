"""An exported .glb, read as JSON and by Blender's importer."""

import json
import struct

import bpy
import exported
import numpy as np
import pytest
from exported import MILLIMETRE, empty_file, played, short_take
from scenes import snapshot
from scipy.spatial import KDTree


@pytest.mark.parametrize("arrange", [exported.centimetres, exported.ntsc_from_101, exported.rigged])
def test_one_animation_holds_character_prop_and_part(scene, tmp_path, arrange):
    names, path = short_take(scene, arrange), tmp_path / "Tür.glb"
    take, rate = scene.coda.take, scene.render.fps / scene.render.fps_base
    seconds = (take.frames - 1) / rate
    wanted = {time: played(names, take.first_frame + time * rate) for time in (0, 1, 1.5)}
    before = snapshot()
    bpy.ops.coda.export_gltf(filepath=str(path))
    assert snapshot() == before

    data = path.read_bytes()
    header = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    (animation,) = header["animations"]
    clocks = [header["accessors"][sampler["input"]] for sampler in animation["samplers"]]
    assert min(clock["min"][0] for clock in clocks) == 0
    assert seconds - 1e-5 <= max(clock["max"][0] for clock in clocks) < seconds + 1 / rate
    assert "Table" not in [node["name"] for node in header["nodes"]]

    fps = empty_file().render.fps
    bpy.ops.import_scene.gltf(filepath=str(path))
    for time, meshes in wanted.items():
        found = played(names, time * fps)
        for name, points in meshes.items():  # glTF splits and reorders vertices
            gaps = KDTree(found[name]).query(points)[0], KDTree(points).query(found[name])[0]
            assert np.concatenate(gaps).max() < MILLIMETRE
