"""An animator's own rigs as the character, with motion built by hand."""

from contextlib import ExitStack

import bpy
import characters
import numpy as np
import pytest
from casting import RIGS, cast, generate, shown_skin, skin_miss
from coda.cli.paper_layout import draw_panels
from coda.coda_core.body.posing import blended, joint_motions
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.geometry.rigid import compose, turn_about
from coda.scene.blender.slices import finish
from coda.scene.character.puppet import NAME, Puppet
from coda.scene.character.reading import read_character
from coda.scene.export.fbx import export_fbx
from coda.scene.export.gltf import export_gltf
from coda.scene.export.npz import export_npz
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.read.played import played_motion
from coda.scene.write.bake import bake
from exported import empty_file
from scenes import add_box, add_prop, keys, refused, reopen, set_keys, snapshot, strays
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from stand_in import result_for
from ufbx_reader import read_fbx


def fixed_state(rig):
    bones = rig.pose.bones
    return (
        np.array([rig.matrix_basis, *(bone.bone.matrix_local for bone in bones)]).tolist(),
        [
            (bone.rotation_mode, bone.get("IK_FK"), [(c.name, c.mute) for c in bone.constraints])
            for bone in bones
        ],
    )


@pytest.mark.parametrize("kind", RIGS)
def test_her_own_skin_goes_where_it_was_solved_and_her_rig_is_untouched(scene, kind):
    rig = cast(scene, kind)
    before, blocks = fixed_state(rig), snapshot()[0]
    order, result = generate(scene)
    tips, body = skin_miss(rig, order, result)
    assert tips < 0.002 and body < 0.015
    assert not strays(scene) and fixed_state(rig) == before
    assert snapshot()[0] | {"actions": []} == blocks
    pelvis, rotations = played_motion(scene, order_reoptimize(scene))
    ends = [INDEX[name] for name in ("left_wrist", "right_ankle", "right_index2")]
    joints = order.request.skin.joints
    solved, played = (
        joint_motions(joints, result.pelvis, result.rotations),
        joint_motions(joints, pelvis, rotations),
    )
    assert np.abs(solved - played)[:, ends].max() < (0.02 if kind == "rigify" else 0.01)  # its IK stretches


def at_rest(file, node):
    return at_rest(file, file.parents[node]) @ file.still[node] if node else np.eye(4)


def keyed_bones(rig):
    return {path.split('"')[1] for path, _ in keys(rig) if path.startswith("pose.bones")}


def test_rigify_is_keyed_on_its_controls_and_plays_alike_in_ik_and_fk(scene):
    rig = cast(scene, "rigify")
    order, result = generate(scene)
    assert {"torso", "hand_ik.L", "hand_fk.L", "foot_ik.R", "f_index.02.R", "head"} <= keyed_bones(rig)
    assert not [name for name in keyed_bones(rig) if name.startswith(("ORG-", "DEF-", "MCH-"))]
    for bone in rig.pose.bones:
        if "IK_FK" in bone:
            bone["IK_FK"] = 1.0
    rig.update_tag()
    assert skin_miss(rig, order, result)[0] < 0.002


def test_a_narrowed_puppet_finds_the_same_keys_with_far_fewer_constraints(scene):
    rig = cast(scene, "rigify")
    character, rng, found, counts = read_character(scene, rig), np.random.default_rng(0), [], []
    turns = Rotation.from_rotvec(0.2 * rng.normal(size=(len(character.riders), 3))).as_matrix()
    moves = {
        bone: compose(turn, np.zeros(3))[None] for bone, turn in zip(character.riders, turns, strict=True)
    }
    with ExitStack() as undo:
        puppet = Puppet(undo, rig, character.unit)
        for _ in range(2):
            found.append(list(puppet.bases_for(moves).values()))
            counts.append(sum(len(bone.constraints) for bone in bpy.data.objects[NAME].pose.bones))
            finish(puppet.narrow_to(moves))
    assert np.allclose(*found, atol=1e-5) and counts[1] < counts[0] / 2
    assert sum(len(bone.constraints) for bone in rig.pose.bones) == counts[0]


def test_twist_bones_share_the_forearms_turn(scene):
    rig = cast(scene, "unreal")
    order = order_generate(scene)
    result = result_for(order.request)
    result.rotations[:] = np.eye(3)
    result.rotations[:, [INDEX["left_elbow"], INDEX["left_wrist"]]] = turn_about(np.eye(3)[0], 0.6)
    bake(scene, order, result, [])
    elbow, twist = (rig.pose.bones[name] for name in ("lowerarm_l", "lowerarm_twist_01_l"))
    share = (twist.head - elbow.head).length / (rig.pose.bones["hand_l"].head - elbow.head).length
    turn = (
        twist.matrix @ twist.bone.matrix_local.inverted() @ elbow.bone.matrix_local @ elbow.matrix.inverted()
    ).to_quaternion()
    assert turn.angle == pytest.approx(1.2 * share, abs=0.25)
    assert abs(turn.axis.dot((twist.head - elbow.head).normalized())) > 0.99


def test_her_action_and_strips_are_kept_and_do_not_leak_into_the_take(scene):
    rig = cast(scene, "unreal")
    set_keys(rig.pose.bones["spine_01"], "location", 0, {1: 0, 20: 30})
    rig.animation_data.nla_tracks.new().strips.new("Under", 1, rig.animation_data.action)
    rig.animation_data.action = None
    set_keys(rig, "location", 0, {1: 1, 20: 3})
    rig.pose.bones["index_metacarpal_l"].scale = 1.5, 1.5, 1.5
    hers, her_keys = rig.animation_data.action, keys(rig)
    order, result = generate(scene)
    take = rig.animation_data.action
    rig.animation_data.action = hers
    assert keys(rig) == her_keys and hers.use_fake_user
    scene.frame_set(20)
    rig.animation_data.action = take
    assert skin_miss(rig, order, result)[0] < 0.002


def test_a_limit_that_holds_the_solved_motion_back_is_reported(scene):
    limit = cast(scene, "mixamo").pose.bones["mixamorig:LeftForeArm"].constraints.new("LIMIT_ROTATION")
    limit.owner_space = "LOCAL"
    for axis in "xyz":
        for name, value in ("use_limit", True), ("min", -0.9), ("max", 0.9):
            setattr(limit, f"{name}_{axis}", value)
    generate(scene)
    assert "from where it was solved" in strays(scene)[0]


def test_the_match_is_shown_can_be_edited_and_is_saved(scene, tmp_path):
    rig = cast(scene, "mixamo")
    assert (rig.coda_bones.convention, rig.coda_bones.left_wrist) == ("Mixamo", "mixamorig:LeftHand")
    assert {"left_wrist", "right_pinky3"} <= draw_panels().settings.keys()
    rig.coda_bones.left_elbow = ""
    assert "left forearm" in " ".join(draw_panels().labels)
    refused(bpy.ops.coda.generate, "no bone is matched to the left forearm")
    rig.coda_bones.left_elbow, rig.coda_bones.spine2 = "mixamorig:LeftForeArm", ""
    scene = reopen(tmp_path / "matched.blend")
    generate(scene)
    assert "mixamorig:Spine1" not in keyed_bones(scene.coda.rig)
    bpy.ops.coda.match_bones()
    generate(scene)
    assert "mixamorig:Spine1" in keyed_bones(scene.coda.rig)
    scene.coda.rig.coda_bones.format += 1
    refused(bpy.ops.coda.generate, "newer version")


def test_a_constraint_that_holds_a_hand_is_named_before_the_run(scene):
    rig = cast(scene, "mixamo")
    pin = rig.pose.bones["mixamorig:LeftHand"].constraints.new("COPY_LOCATION")
    pin.name, pin.target = "Pin", bpy.data.objects["Table"]
    refused(bpy.ops.coda.generate, "constraint 'Pin' on 'mixamorig:LeftHand'")


def test_a_rig_with_no_mesh_borrows_a_skin_and_says_so(scene):
    rig = cast(scene, "vrm")
    own = order_generate(scene).request.skin
    bpy.data.batch_remove(characters.meshes(rig))
    borrowed = generate(scene)[0].request.skin
    assert "has no mesh" in scene.coda.take.notices
    assert np.abs(borrowed.tips - own.tips).max() < 0.02
    assert np.quantile(cKDTree(own.vertices).query(borrowed.vertices)[0], 0.9) < 0.03


def test_a_sword_is_no_part_of_the_hand_and_a_dense_mesh_is_thinned(scene):
    rig = cast(scene, "mixamo")
    own = order_generate(scene).request.skin
    characters.meshes(rig)[0].modifiers.new("Smooth", "SUBSURF").levels = 1
    hand = rig.matrix_world @ rig.pose.bones["mixamorig:LeftHand"].head
    sword = add_box("Sword", np.add(hand, (0, 0, 0.2)), np.add(hand, (0.02, 0.02, 1)))
    sword.vertex_groups.new(name="mixamorig:LeftHand").add(range(8), 1, "REPLACE")
    sword.modifiers.new("Armature", "ARMATURE").object = rig
    request = order_generate(scene).request
    assert len(request.skin.vertices) < 2 * len(own.vertices)
    assert cKDTree(own.vertices).query(request.skin.vertices)[0].max() < 0.04
    assert len(request.prop.obstacles.faces) == len(bpy.data.objects["Table"].data.polygons)


@pytest.mark.parametrize(
    ("kind", "preset"), [("mixamo", "unity"), ("unreal", "unreal"), ("vrm", "generic"), ("rigify", "unity")]
)
def test_an_export_holds_her_skin_upright_under_one_root(scene, tmp_path, kind, preset):
    rig = cast(scene, kind)
    generate(scene)
    before = snapshot()
    notices = export_fbx(scene, tmp_path / "take.fbx", preset)
    assert snapshot() == before
    file = read_fbx(tmp_path / "take.fbx", [11 / 6])
    assert ("bendy" in " ".join(notices)) == (kind == "rigify")
    for bone in rig.data.bones:
        bone.bbone_segments = 1
    shown, bones = shown_skin(rig, 12), characters.truth(rig)["bones"]
    written = np.concatenate([file.poses[0][mesh.name] for mesh in characters.meshes(rig)])
    off, knuckle = np.linalg.norm(written - shown, axis=1), rig.pose.bones[bones["left_middle2"]]
    assert off[np.linalg.norm(shown - rig.matrix_world @ knuckle.head, axis=1) < 0.05].max() < 0.001
    assert off.max() < (0.01 if kind == "rigify" else 0.001)  # its limbs' stretch is left out
    assert len([name for name in file.bones if file.parents[name] not in file.bones]) == 1
    head, left, right = (at_rest(file, bones[joint])[:3, 3] for joint in ("head", "left_hip", "right_hip"))
    assert np.argmax(head - left) == "XYZ".index(file.up) and np.argmax(left - right) == 0
    if kind == "rigify":
        assert not [name for name in file.bones if name.startswith(("ORG-", "MCH-"))]
        assert file.parents["DEF-upper_arm.L"] == "DEF-shoulder.L"


def test_the_gltf_and_the_npz_hold_her_motion(scene, tmp_path):
    rig = cast(scene, "nameless")
    generate(scene)
    wrist = characters.truth(rig)["bones"]["left_wrist"]
    scene.frame_set(12)
    wanted = np.array(rig.matrix_world @ rig.pose.bones[wrist].head)
    assert "own `rest_joints`" in export_npz(scene, tmp_path / "take.npz")[0]
    file, body = np.load(tmp_path / "take.npz"), [*range(22), *range(25, 55)]
    rest, turns = (
        file["rest_joints"][body],
        Rotation.from_rotvec(file["poses"][55].reshape(55, 3)[body]).as_matrix(),
    )
    (motions,) = joint_motions(rest, file["trans"][55:56] + rest[0], turns[None])
    assert motions[INDEX["left_wrist"], :3] @ [*rest[INDEX["left_wrist"]], 1] == pytest.approx(
        wanted, abs=1e-3
    )
    export_gltf(scene, tmp_path / "take.glb")
    scene = empty_file()
    scene.render.fps = 6
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "take.glb"))
    scene.frame_set(11)
    (rig,) = [obj for obj in scene.objects if obj.type == "ARMATURE"]
    assert np.array(rig.matrix_world @ rig.pose.bones[wrist].head) == pytest.approx(wanted, abs=1e-3)


def test_the_start_pose_is_the_one_shown_and_survives_scrubbing_the_take(scene):
    rig = cast(scene, "unreal")
    scene.coda.start_in_pose, scene.coda.seconds = True, 8
    set_keys(rig.pose.bones["upperarm_l"], "rotation_quaternion", 1, {1: 0, 10: 0.4})
    scene.frame_set(10)
    rig.pose.bones["upperarm_l"].rotation_quaternion.z = 0.3  # not keyed
    shown = shown_skin(rig, None)
    order = generate(scene)[0]
    pose, skin = order.request.start_pose, order.request.skin
    (motions,) = joint_motions(skin.joints, pose.pelvis[None], pose.rotations[None])
    off = cKDTree(blended(motions, skin.weights, skin.vertices)).query(order.space.points_in(shown))[0]
    assert np.quantile(off, 0.95) < 0.005
    assert order.request.start[2] == pytest.approx(2, abs=1e-3)
    scene.frame_set(20)
    for again in order_generate(scene), order_reoptimize(scene):
        assert again.request.start_pose.rotations == pytest.approx(pose.rotations)
    rig.pose.bones["head"].rotation_quaternion.x += 0.1
    rig.location.z = 0.5
    refused(bpy.ops.coda.generate, "cm above the floor")


def test_a_start_pose_needs_a_rig(scene):
    add_prop()
    scene.coda.start_in_pose = True
    refused(bpy.ops.coda.generate, "press Add Character and pose it")
    bpy.ops.coda.add_character()
    assert order_generate(scene).request.start_pose.rotations[1:] == pytest.approx(
        np.tile(np.eye(3), (51, 1, 1)), abs=1e-5
    )
