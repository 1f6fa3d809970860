"""Her rig as real files and scenes have it: imported, linked, parented, blended, renamed."""

import bpy
import characters
import numpy as np
import pytest
from casting import RIGS, cast, generate, give_the_part, shown_skin, skin_miss
from coda.cli.paper_layout import draw_panels
from coda.scene.blender.changes import editing
from coda.scene.export.fbx import export_fbx
from coda.scene.read.from_panel import order_generate
from coda.scene.write.bake import bake
from exported import empty_file
from scenes import add, hang, refused, set_keys, snapshot, strays
from stand_in import result_for
from ufbx_reader import read_fbx


def assert_follows(scene, rig):
    tips, body = skin_miss(rig, *generate(scene))
    assert tips < 0.002 and body < 0.015 and not strays(scene)


def connected_pelvis(rig):
    with editing(rig):
        root, pelvis = (rig.data.edit_bones[name] for name in ("root", "pelvis"))
        root.tail, pelvis.use_connect = pelvis.head, True


def moving_parent(rig):
    cart = add("Cart")
    hang(rig, cart)
    set_keys(cart, "location", 0, {1: 0, 30: 1})
    set_keys(cart, "rotation_euler", 2, {1: 0, 30: 1})


def no_inherited_rotation(rig):
    for bone in rig.data.bones:
        bone.use_inherit_rotation = False


@pytest.mark.parametrize("arrange", [connected_pelvis, moving_parent, no_inherited_rotation])
def test_her_skin_follows_in_an_awkward_rig(scene, arrange):
    rig = cast(scene, "unreal")
    arrange(rig)
    assert_follows(scene, rig)


def test_rigify_follows_after_a_trip_through_fbx(scene, tmp_path):
    RIGS["rigify"]()
    path = str(tmp_path / "hero.fbx")
    bpy.ops.export_scene.fbx(filepath=path, use_armature_deform_only=True, bake_anim=False)
    scene = empty_file()
    bpy.ops.import_scene.fbx(filepath=path)
    assert_follows(scene, give_the_part(scene, scene.objects["Rigify"]))


def test_a_library_override_is_animated_and_exported_under_its_own_name(scene, tmp_path):
    rig, hero = RIGS["ik"](), bpy.data.collections.new("Hero")
    for obj in (rig, *characters.meshes(rig)):
        hero.objects.link(obj)
    bpy.data.libraries.write(str(tmp_path / "hero.blend"), {hero})
    scene = empty_file()
    with bpy.data.libraries.load(str(tmp_path / "hero.blend"), link=True) as (_, linked):
        linked.collections = ["Hero"]
    scene.collection.children.link(linked.collections[0])
    hero = linked.collections[0].override_hierarchy_create(
        scene, bpy.context.view_layer, do_fully_editable=True
    )
    assert_follows(scene, give_the_part(scene, hero.objects["Mixamo"]))
    before = snapshot()
    export_fbx(scene, tmp_path / "take.fbx")
    assert snapshot() == before
    top = read_fbx(tmp_path / "take.fbx").parents["mixamorig:Hips"]
    assert top == ("Mixamo" if bpy.app.version >= (4, 3, 0) else "Mixamo.001")


def test_switching_characters_loses_no_action_and_leaves_no_body_behind(scene):
    rigs = cast(scene, "mixamo"), characters.vrm()
    for rig in rigs:
        set_keys(rig.pose.bones[2], "rotation_quaternion", 1, {1: 0, 9: 0.3})
    hers, blocks = [rig.animation_data.action for rig in rigs], snapshot()[0]
    scene.coda.take_count = 2
    for scene.coda.character in (rigs[0], None, rigs[1]):
        bpy.ops.coda.generate()
        bpy.ops.coda.show_take(number=2)
    bpy.ops.coda.keep_take()
    assert all(action.use_fake_user for action in hers)
    playing = [obj.animation_data.action for obj in (*rigs, scene.objects["Part"])]
    assert snapshot()[0] == blocks | {"actions": sorted(action.name for action in (*hers, *playing))}


def test_an_nla_that_would_blend_or_mute_the_take_is_refused(scene):
    rig = cast(scene, "mixamo")
    set_keys(rig.pose.bones["mixamorig:Spine"], "location", 0, {1: 0, 9: 3})
    data = rig.animation_data
    track = data.nla_tracks.new()
    track.strips.new("Under", 1, data.action)
    data.action_blend_type = "COMBINE"
    refused(bpy.ops.coda.generate, "Blending to Replace")
    data.action_blend_type, data.action_influence = "REPLACE", 0.5
    refused(bpy.ops.coda.generate, "Influence to 1")
    data.action_influence, track.is_solo = 1, True
    refused(bpy.ops.coda.generate, "Solo off")


def test_renamed_bones_and_a_deleted_rig_get_one_short_sentence(scene, tmp_path):
    rig = cast(scene, "mixamo")
    generate(scene)
    rig.coda_bones.spine2 = ""
    for bone in rig.data.bones[:]:
        bone.name = bone.name.removeprefix("mixamorig:")
    assert "press Match Again" in " ".join(draw_panels().labels)
    refused(bpy.ops.coda.reoptimize, "no longer has the bone 'mixamorig:Hips' and 50 more; press Match Again")
    bpy.ops.coda.match_bones()
    assert rig.coda_bones.pelvis == "Hips"
    bpy.data.objects.remove(rig)
    refused(bpy.ops.coda.export_fbx, "its character is gone", filepath=str(tmp_path / "take.fbx"))


def test_the_export_has_the_parents_and_axes_of_a_plain_export_of_her_rig(scene, tmp_path):
    rig = RIGS["unreal"]()
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "asset.fbx"), add_leaf_bones=False)
    give_the_part(scene, rig)
    generate(scene)
    export_fbx(scene, tmp_path / "take.fbx")
    asset, take = read_fbx(tmp_path / "asset.fbx"), read_fbx(tmp_path / "take.fbx")
    assert {bone: take.parents[bone] for bone in take.bones} == {b: asset.parents[b] for b in asset.bones}
    for bone in set(asset.bones) - {"root"}:  # which has the turn to Y up, in place of the armature
        assert take.still[bone][:3, :3] == pytest.approx(asset.still[bone][:3, :3], abs=1e-3)
        assert take.still[bone][:3, 3] == pytest.approx(asset.still[bone][:3, 3], abs=0.01)


def glide_from_the_start_pose(scene):
    order = order_generate(scene)
    result, pose = result_for(order.request), order.request.start_pose
    result.rotations[:] = pose.rotations
    result.pelvis[:] = pose.pelvis + np.linspace((0, 0, 0), (0.3, 0, 0), order.request.frames)
    bake(scene, order, result, [])


def test_clips_chain_from_a_crouch_on_rigifys_ik_controls(scene):
    rig = cast(scene, "rigify")
    scene.coda.start_in_pose, scene.coda.seconds, scene.render.fps = True, 8, 2
    rig.pose.bones["torso"].location.z = -0.1
    for _ in range(2):
        shown = shown_skin(rig, None)
        glide_from_the_start_pose(scene)
        off = np.linalg.norm(shown_skin(rig, 1) - shown, axis=1)
        assert off[shown[:, 2] < 0.05].max() < 0.002 and off.max() < 0.02
        scene.frame_set(scene.coda.take.frames)
