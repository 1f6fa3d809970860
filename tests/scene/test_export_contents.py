"""What an engine needs of an export: her skeleton, textures and shape keys, and clips of several kinds."""

import json
import struct

import bpy
import characters
import numpy as np
import pytest
from casting import generate, give_the_part
from coda.cli import main
from coda.scene.blender.actions import SLOTTED
from coda.scene.blender.changes import editing
from coda.scene.export.clips import Contents
from coda.scene.export.fbx import export_fbx
from coda.scene.export.gltf import export_gltf
from coda.scene.stored.take_list import add_take, note_how_it_stands, show_take
from exported import MILLIMETRE, empty_file, played, rigged, short_take, worst
from scenes import add_box, curves, hang, set_keys, snapshot, vertices
from scipy.spatial import KDTree
from ufbx_reader import read_fbx


def gltf_header(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def mannequin(scene, name):
    """As Blender imports Unreal's: the root bone has become the object."""
    rig = characters.unreal(low_poly=True)
    with editing(rig):
        rig.data.edit_bones.remove(rig.data.edit_bones["root"])
    rig.name = name
    give_the_part(scene, rig)
    generate(scene)
    return rig


def travel(scene, metres):
    for curve in curves(scene.coda.rig):
        if curve.data_path == 'pose.bones["root"].location' and curve.array_index == 0:
            for key in curve.keyframe_points:
                key.co.y += metres * key.co.x / scene.coda.take.frames
            curve.update()


@pytest.mark.parametrize(
    ("name", "preset", "top"),
    [("root", "generic", "root"), ("root.001", "unreal", "root"), ("Armature", "unreal", "root")],
)
def test_the_skeleton_is_the_imported_one_bone_for_bone(scene, tmp_path, name, preset, top):
    rig = mannequin(scene, name)
    skin = characters.meshes(rig)[0].name
    export_fbx(scene, tmp_path / "take.fbx", preset)
    file = read_fbx(tmp_path / "take.fbx", [0, 4])
    wanted = {bone.name: bone.parent.name if bone.parent else top for bone in rig.data.bones}
    assert {bone: file.parents[bone] for bone in wanted} == wanted
    assert set(file.bones) - set(wanted) == (
        {top, "Prop_joint", "Part_joint"} if preset == "unreal" else set()
    )
    assert worst(file.poses[1], {skin: vertices(skin, 25)}) < MILLIMETRE
    if preset == "unreal":
        assert file.still[top] == pytest.approx(np.eye(4), abs=1e-5)
        moved = {bone: file.poses[1][bone][0] - file.poses[0][bone][0] for bone in wanted.keys() | {top}}
        assert np.linalg.norm(moved[top]) > 0.05
        assert moved[top] == pytest.approx(moved["pelvis"] * (1, 1, 0), abs=1e-4)
        assert moved["ik_foot_root"] == pytest.approx(moved[top], abs=1e-4)


@pytest.mark.skipif(not SLOTTED, reason="this Blender has no slots")
def test_her_own_clip_plays_when_she_picks_it_again(scene):
    rig = give_the_part(scene, characters.mixamo(low_poly=True))
    arm = rig.pose.bones["mixamorig:LeftArm"]
    set_keys(arm, "rotation_quaternion", 1, {1: 0, 20: 0.5})
    hers = rig.animation_data.action
    rig.animation_data.action_slot.name_display = "Armature|Take 001|Layer0"
    generate(scene)
    generate(scene)
    rig.animation_data.action = hers
    scene.frame_set(20)
    assert arm.rotation_quaternion.x == pytest.approx(0.5)


def test_every_texture_is_embedded_under_a_name_of_its_own(scene, tmp_path):
    short_take(scene)
    images = [bpy.data.images.new(f"Skin {size}", size, size) for size in (2, 4, 8)]
    for image in images:
        image.pixels = np.random.default_rng(0).random(len(image.pixels))
    for image in images[:2]:  # as the glTF importer leaves them; the third is painted and not saved
        image.pack()
        image.filepath_raw = ""
    for folder, size in (("a", 16), ("b", 32), ("gone", 0)):
        (path := tmp_path / folder / "diffuse.png").parent.mkdir()
        path.write_bytes(b"x" * size)
        images.append(bpy.data.images.load(str(path)))
    path.unlink()
    mesh = bpy.data.objects["Part"].data
    for image in images:
        mesh.materials.append(paint := bpy.data.materials.new("Paint"))
        paint.use_nodes = True
        node = paint.node_tree.nodes.new("ShaderNodeTexImage")
        node.image = image
        paint.node_tree.links.new(node.outputs[0], paint.node_tree.nodes["Principled BSDF"].inputs[0])

    def state():
        return snapshot(), [
            (i.filepath_raw, i.source, i.is_dirty, i.users, bool(i.packed_file)) for i in images
        ]

    before = state()
    (notice,) = export_fbx(scene, tmp_path / "take.fbx")
    assert state() == before and images[-1].name in notice
    file = read_fbx(tmp_path / "take.fbx")
    whole = {name: size for name, size in zip(file.texture_names, file.textures, strict=True) if size}
    assert len(set(whole.values())) == 5 and all(name.endswith(".png") for name in whole)
    assert {16, 32, images[0].packed_file.size, images[1].packed_file.size} < set(whole.values())


def add_face(scene):
    """On the lid: a keyed shape, a driven one that builds on it, and a muted one, under a modifier."""
    face = add_box("Face", (0, 0, 0.5), (0.1, 0.1, 0.6))
    hang(face, bpy.data.objects.get("Part") or bpy.data.objects["Rigged"])
    face.scale = (-1, 2, 1)
    face.modifiers.new("Smooth", "SUBSURF")
    _, smile, grin, muted = (face.shape_key_add(name=name) for name in ("Basis", "Smile", "Grin", "Muted"))
    smile.data[0].co.z += 0.1
    grin.relative_key, grin.data[3].co.x = smile, 0.3
    muted.data[5].co.y, muted.value, muted.mute = 0.4, 1, True
    for frame, value in ((1, 0.2), (48, 1)):
        smile.value = value
        smile.keyframe_insert("value", frame=frame)
    grin.driver_add("value").driver.expression = "frame / 60"
    return face


@pytest.mark.parametrize("kind", ["generic", "unreal", "glb"])
def test_shape_keys_arrive_with_their_animation(scene, tmp_path, kind):
    short_take(scene)
    face = add_face(scene)
    wanted, before = {step: vertices("Face", 1 + step) for step in (0, 20, 47)}, snapshot()
    path = tmp_path / f"take.{'glb' if kind == 'glb' else 'fbx'}"
    assert (export_gltf(scene, path) if kind == "glb" else export_fbx(scene, path, kind)) == []
    assert (snapshot(), face.show_only_shape_key, face.active_shape_key_index) == (before, False, 0)
    assert len(bpy.data.shape_keys) == 1

    empty_file()
    if kind == "glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    assert bpy.data.objects["Face"].data.shape_keys.key_blocks.keys()[1:] == ["Smile", "Grin", "Muted"]
    for step, points in wanted.items():
        assert KDTree(points).query(vertices("Face", step + (kind == "generic")))[0].max() < MILLIMETRE


def test_absolute_shape_keys_are_applied_and_told_of(scene, tmp_path):
    short_take(scene)
    add_face(scene).data.shape_keys.use_relative = False
    (notice,) = export_fbx(scene, tmp_path / "take.fbx")
    assert "'Face'" in notice
    assert worst(read_fbx(tmp_path / "take.fbx", [0]).poses[0], {"Face": vertices("Face", 1)}) < MILLIMETRE


@pytest.mark.parametrize(("fps", "base"), [(24, 1), (25, 1), (30, 1.001)])
def test_unreal_gets_a_whole_number_of_frames_at_30_and_at_the_files_rate(scene, tmp_path, fps, base):
    scene.render.fps, scene.render.fps_base = fps, base
    short_take(scene)
    export_fbx(scene, tmp_path / "take.fbx", "unreal")
    file = read_fbx(tmp_path / "take.fbx")
    ((begin, end),) = file.takes
    assert begin == 0 and 0 <= end - (scene.coda.take.frames - 1) * base / fps < 0.2
    for rate in (30, file.fps):
        assert end * rate == pytest.approx(round(end * rate), abs=1e-4)


def test_animation_only_has_the_same_nodes_and_no_mesh(scene, tmp_path):
    short_take(scene)
    wanted = played([], 25)
    export_fbx(scene, tmp_path / "whole.fbx", "unity")
    bpy.ops.coda.export_fbx(filepath=str(tmp_path / "bare.fbx"), preset="UNITY", animation_only=True)
    whole, bare = read_fbx(tmp_path / "whole.fbx"), read_fbx(tmp_path / "bare.fbx", [1])
    assert not bare.meshes and bare.parents | {"CoDA Skin": ""} == whole.parents
    assert all(still == pytest.approx(whole.still[name], abs=1e-4) for name, still in bare.still.items())
    assert worst(bare.poses[0], wanted) < MILLIMETRE
    bpy.ops.coda.export_gltf(filepath=str(tmp_path / "bare.glb"), animation_only=True)
    header = gltf_header(tmp_path / "bare.glb")
    moving = {header["nodes"][c["target"]["node"]]["name"] for c in header["animations"][0]["channels"]}
    assert "meshes" not in header and moving > {"Part", "left_wrist"}


@pytest.mark.parametrize("preset", ["unity", "unreal"])
def test_in_place_the_root_stays_and_the_prop_keeps_its_place_by_the_hands(scene, tmp_path, preset):
    short_take(scene)
    travel(scene, 3)
    export_fbx(scene, tmp_path / "take.fbx", preset, Contents(in_place=True))
    for frame, pose in zip((1, 37), read_fbx(tmp_path / "take.fbx", [0, 1.5]).poses, strict=True):
        wanted = played(["Part"], frame)
        assert pose["root"] == pytest.approx(np.zeros((1, 3)), abs=1e-4)
        gaps = [np.linalg.norm(points["Part"] - points["left_index3"], axis=1) for points in (pose, wanted)]
        assert gaps[0] == pytest.approx(gaps[1], abs=MILLIMETRE)


def two_takes(scene, arrange):
    """They differ in the character's way and in the lid's keys. Returns the meshes' names."""
    names = [*short_take(scene, arrange), add_face(scene).name]
    note_how_it_stands(scene.coda)
    first = scene.coda.take
    fields = {name: getattr(first, name) for name in ("format", "first_frame", "frames", "slot", "placing")}
    add_take(scene.coda, sharing_keys=True)
    second = scene.coda.take
    for name, value in fields.items():
        setattr(second, name, value)
    second.action = scene.coda.rig.animation_data.action = scene.coda.takes[0].action.copy()
    second.frames -= 6
    travel(scene, 2)
    for record in second.keyed:
        record.action = record.owner.animation_data.action = record.action.copy()
        for key in (key for curve in curves(record.owner) for key in curve.keyframe_points):
            for point in (key.co, key.handle_left, key.handle_right):
                point.x -= 5
    return names


def each_played(scene, names):
    poses = []
    for index in (0, 1):
        show_take(scene, index)
        poses.append(played(names, 25))
    assert all(worst({name: poses[0][name]}, {name: poses[1][name]}) > 0.01 for name in ("CoDA Skin", "Face"))
    return poses


@pytest.mark.parametrize(("preset", "arrange"), [("generic", lambda *_: None), ("unity", rigged)])
def test_each_take_is_a_named_clip_of_an_fbx(scene, tmp_path, preset, arrange):
    wanted = each_played(scene, two_takes(scene, arrange))
    before = snapshot()
    bpy.ops.coda.export_fbx(filepath=str(tmp_path / "all.fbx"), preset=preset.upper(), all_takes=True)
    assert snapshot() == before
    for clip, pose in enumerate(wanted):
        file = read_fbx(tmp_path / "all.fbx", [1], clip)
        assert worst(file.poses[0], pose) < MILLIMETRE
    assert file.clips == ["Take 1", "Take 2"] and "CoDA Twin" not in file.parents
    assert file.takes == [pytest.approx((0, 47 / 24)), pytest.approx((0, 41 / 24))]


def test_each_take_is_a_named_clip_of_a_gltf(scene, tmp_path, capfd):
    wanted = each_played(scene, two_takes(scene, lambda *_: None))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    command = ["export", str(tmp_path / "in.blend"), "--all-takes", "--out"]
    assert main([*command, str(tmp_path / "all.npz")]) == 2 and "FBX and glTF only" in capfd.readouterr().err
    assert main([*command, str(tmp_path / "all.glb")]) == 0
    assert [clip["name"] for clip in gltf_header(tmp_path / "all.glb")["animations"]] == ["Take 1", "Take 2"]

    for name, pose in zip(("Take 1", "Take 2"), wanted, strict=True):
        empty_file()
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / "all.glb"))
        for data in filter(
            None, (block.animation_data for block in (*bpy.data.objects, *bpy.data.shape_keys))
        ):
            data.action = None
            for track in data.nla_tracks:
                track.mute = track.name != name
        found = played(["Face", "CoDA Skin"], 25)  # the importer starts its strips at 1
        assert (
            max(KDTree(pose[mesh]).query(found[mesh])[0].max() for mesh in ("Face", "CoDA Skin")) < MILLIMETRE
        )
