"""An exported take, read back by Blender's importer and by ufbx."""

import os

import bpy
import exported
import numpy as np
import pytest
from coda.coda_core.body.skeleton import JOINTS
from coda.scene.export.fbx import export_fbx
from exported import LAST_JOINTS, MILLIMETRE, empty_file, generate_short, played, short_take, worst
from mathutils import Matrix
from scenes import add, add_box, add_prop, curves, hang, snapshot, vertices
from smplx_files import add_official_rig
from ufbx_reader import read_fbx

HEADERS = {"GENERIC": ("Y", 0.01), "UNITY": ("Y", 1), "UNREAL": ("Z", 0.01)}


def import_fbx(path):
    scene = empty_file()
    bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    return scene


def check_round_trip(scene, names, path, preset):
    take, rate = scene.coda.take, scene.render.fps / scene.render.fps_base
    steps = 0, take.frames // 2, take.frames - 1
    wanted = [played(names, take.first_frame + step) for step in steps]
    start, before = take.first_frame if preset == "GENERIC" else 0, snapshot()
    bpy.ops.coda.export_fbx(filepath=str(path), preset=preset)
    assert snapshot() == before
    assert list(path.parent.iterdir()) == [path]

    file = read_fbx(path, [step / rate for step in steps])
    assert (file.up, file.unit, file.fps) == (*HEADERS[preset], pytest.approx(rate, 1e-4))
    length = steps[-1]
    while preset == "UNREAL" and length * 30 % rate:  # its importer wants whole frames at 30 fps
        length += 1
    assert file.takes == [pytest.approx((start / rate, (start + length) / rate))]
    assert "Table" not in file.parents
    assert file.parents["root"] == ("Armature" if preset == "UNREAL" else "CoDA Character")
    assert max(map(worst, file.poses, wanted)) < MILLIMETRE
    assert all(np.linalg.svd(still[:3, :3])[1] == pytest.approx(1, abs=1e-4) for still in file.still.values())

    import_fbx(path)
    rig = next(obj for obj in bpy.data.objects if obj.pose and "pelvis" in obj.pose.bones)
    keys = curves(rig)[0].keyframe_points  # at 29.97, Blender's importer puts them between frames
    assert not rig.data.bones["pelvis"].use_connect
    assert len(keys) == length + 1
    assert max(map(worst, (played(names, keys[step].co.x) for step in steps), wanted)) < MILLIMETRE
    return file


@pytest.mark.parametrize(
    ("arrange", "preset"),
    [
        (exported.centimetres, "UNITY"),
        (exported.ntsc_from_101, "GENERIC"),
        (exported.sixty_from_0, "UNREAL"),
        (exported.mirrored_and_far, "UNITY"),
        (exported.uneven, "GENERIC"),
        (exported.rigged, "UNITY"),
        (exported.named_and_modified, "UNREAL"),
    ],
)
def test_one_take_holds_character_prop_and_part(scene, tmp_path, arrange, preset):
    check_round_trip(scene, short_take(scene, arrange), tmp_path / "für Unity" / "take 1.fbx", preset)


def test_unity_gets_unturned_top_nodes_and_one_take_of_three_made(scene, tmp_path):
    names = short_take(scene)
    generate_short(scene)
    generate_short(scene)
    scene.coda.rig.animation_data.action.copy().use_fake_user = True
    file = check_round_trip(scene, names, tmp_path / "take.fbx", "UNITY")
    tops = {name for name, parent in file.parents.items() if not parent}
    assert tops == {"CoDA Character", "CoDA Skin", "Prop"}
    for name in (*tops, "root"):
        assert file.still[name] == pytest.approx(np.eye(4), abs=1e-5)
    assert len(file.bones) == 56
    assert [name for name in file.bones if file.parents[name] not in file.bones] == ["root"]


def test_unreal_gets_one_root_even_with_a_rigged_prop(scene, tmp_path):
    file = check_round_trip(scene, short_take(scene, exported.rigged), tmp_path / "take.fbx", "UNREAL")
    assert [name for name in file.bones if file.parents[name] not in file.bones] == ["root"]
    assert [file.parents[name] for name in ("leaf", "root_prop", "Rigged_joint")] == [
        "root_prop",
        "Rigged_joint",
        "root",
    ]
    assert [file.still[name] for name in ("Armature", "root")] == [pytest.approx(np.eye(4), abs=1e-5)] * 2


def test_a_scaled_rig_keeps_its_fingers_and_its_hat_in_place(scene, tmp_path):
    names = short_take(scene)
    hat = add_box("Hat", (0, 0, 0), (0.1, 0.1, 0.1))
    hat.parent, hat.parent_type, hat.parent_bone = scene.coda.rig, "BONE", "head"
    scene.coda.rig.scale *= 0.128
    assert len(check_round_trip(scene, [*names, "Hat"], tmp_path / "take.fbx", "GENERIC").bones) == 56


@pytest.mark.parametrize(("arrange", "preset"), [(exported.plain, "unreal"), (exported.centimetres, "unity")])
def test_six_metres_of_root_motion_arrive_on_the_root_bone(scene, tmp_path, arrange, preset):
    short_take(scene, arrange)
    for curve in curves(scene.coda.rig):
        if curve.data_path == 'pose.bones["root"].location':
            keys = curve.keyframe_points
            keys[-1].co.y = keys[0].co.y + (curve.array_index == 0) * 6 / scene.unit_settings.scale_length
    export_fbx(scene, tmp_path / "take.fbx", preset)
    first, last = (pose["root"][0] for pose in read_fbx(tmp_path / "take.fbx", [0, 47 / 24]).poses)
    assert (np.linalg.norm(last - first), first[2], last[2]) == pytest.approx((6, 0, 0), abs=1e-4)


def test_a_mirrored_prop_keeps_its_faces_normals_texture_and_instances(scene, tmp_path):
    short_take(scene)
    box = add_box("Badge", (0, 0, 0), (0.1, 0.1, 0.1))
    box.data.shade_smooth()
    box.data.normals_split_custom_set_from_vertices([(2 * v.co / 0.1 - box.scale) for v in box.data.vertices])
    box.data.materials.append(None)
    box.material_slots[0].link = "OBJECT"
    box.material_slots[0].material = paint = bpy.data.materials.new("Paint")
    paint.use_nodes = True
    picture = paint.node_tree.nodes.new("ShaderNodeTexImage")
    picture.image = bpy.data.images.new("Paint", 4, 4)
    picture.image.pack(data=b"pixels", data_len=6)
    picture.image.filepath_raw = "//paint.png"
    paint.node_tree.links.new(picture.outputs[0], paint.node_tree.nodes["Principled BSDF"].inputs[0])
    holder = add("Badges")
    holder.instance_type, holder.instance_collection = "COLLECTION", bpy.data.collections.new("Badges")
    holder.instance_collection.objects.link(box)
    holder.matrix_basis = Matrix.Scale(-1, 4, (1, 0, 0))
    hang(holder, bpy.data.objects["Part"])
    scene.frame_set(48)
    wanted = np.array([holder.matrix_world @ vertex.co for vertex in box.data.vertices])
    export_fbx(scene, tmp_path / "take.fbx")
    assert read_fbx(tmp_path / "take.fbx").textures == [6]

    import_fbx(tmp_path / "take.fbx")
    assert np.abs(vertices("Badges", 48) - wanted).max() < MILLIMETRE
    mesh = bpy.data.objects["Badges"].data
    outward = np.array([vertex.co for vertex in mesh.vertices])
    outward -= outward.mean(0)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    assert min(outward[face.vertices[0]] @ face.normal for face in mesh.polygons) > 0.5
    assert min(outward[corner.vertex_index] @ corner.normal for corner in mesh.loops) > 0.999


def test_a_real_take_stands_on_the_ground_and_holds_the_lid_in_the_file(scene, tmp_path):
    """The real pipeline, at draft quality."""
    bpy.context.preferences.addons["coda"].preferences.python = os.environ.get("CODA_PYTHON", "")
    add_prop("chest")
    scene.coda.quality, scene.coda.seconds = "DRAFT", 4
    bpy.ops.coda.generate()
    export_fbx(scene, tmp_path / "take.fbx", "unity")
    poses = read_fbx(tmp_path / "take.fbx", [(f + d) / 24 for f in range(0, 96, 8) for d in (0, 1)]).poses
    track = {name: np.array([pose[name] for pose in poses]) for name in poses[0]}

    soles = track["CoDA Skin"][..., 2].min(1)
    toes = np.concatenate([track["left_foot"], track["right_foot"]], 1)
    planted = np.linalg.norm(toes[1::2] - toes[::2], axis=-1).min(1) * 24  # metres a second
    lid = track["Part"]
    moving = 2 * np.flatnonzero(np.abs(lid[1::2] - lid[::2]).max((1, 2)) > 0.002)
    fingers = np.concatenate([track[name] for name in LAST_JOINTS], 1)
    on_lid = [np.linalg.lstsq(np.c_[lid[i], np.ones(len(lid[i]))], lid[0], rcond=None)[0] for i in moving]
    held = np.array([fingers[i] @ back[:3] + back[3] for i, back in zip(moving, on_lid, strict=True)])
    outside = np.linalg.norm(held - held.clip(lid[0].min(0), lid[0].max(0)), axis=-1)
    assert np.abs(soles).max() < 0.01
    assert planted.max() < 0.02
    assert len(moving) > 1
    # A lid turns under the fingers, so one that rides on it is judged by the check's limit of slip.
    slip = np.linalg.norm(np.diff(held, axis=0), axis=-1).mean(0) * 24 / 8
    assert ((outside.max(0) < 0.02) & (slip < 0.03)).any()

    import_fbx(tmp_path / "take.fbx")
    turning = {
        curve.data_path.split('"')[1]
        for curve in curves(bpy.data.objects["CoDA Character"])
        if "quaternion" in curve.data_path and "bones" in curve.data_path
        if np.ptp([key.co.y for key in curve.keyframe_points]) > 1e-3
    }
    assert turning >= set(JOINTS[22:])


def test_a_reshaped_body_and_a_rig_of_hers_export_as_they_play(scene, tmp_path):
    names = short_take(scene)
    scene.coda.height = 1.9
    generate_short(scene)
    check_round_trip(scene, names, tmp_path / "tall" / "take.fbx", "UNITY")

    scene = empty_file()
    scene.coda.character = add_official_rig()
    check_round_trip(scene, short_take(scene), tmp_path / "hers" / "take.fbx", "UNREAL")
