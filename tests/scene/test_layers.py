"""Her edits on additive NLA layers above the take."""

import bpy
import numpy as np
import pytest
from casting import cast
from coda.coda_core.errors import CodaError
from coda.scene.blender.actions import action_of, curves_in
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.write import bake as baking
from directed_takes import action_keys, apart, calm_result, generate, played
from mathutils import Quaternion
from scenes import add_prop, refused, reopen, snapshot, strays

HEADS = {"": "head", "mixamo": "mixamorig:Head", "rigify": "head"}


def take(scene, kind="", keys="DENSE"):
    cast(scene, kind) if kind else add_prop()
    scene.render.fps, scene.coda.seconds, scene.coda.key_density = 6, 5, keys
    generate(scene)
    return scene.coda.rig


def by_hand(obj):
    """As the NLA editor's Push Down, then Blending set to Combine."""
    data = obj.animation_data
    data.nla_tracks.new().strips.new("Take", int(data.action.frame_range[0]), data.action)
    data.action, data.action_blend_type = None, "COMBINE"


def nudge(scene, bone, frame=15):
    scene.frame_set(frame)
    bone.rotation_quaternion = bone.rotation_quaternion @ Quaternion((1, 0, 0), 0.4)
    bone.keyframe_insert("rotation_quaternion")


def turn_of_layer(scene, name):
    """Radians between the bone as it plays and as the take alone has it."""
    scene.frame_set(15)
    bone = scene.coda.rig.pose.bones[name]
    path = bone.path_from_id("rotation_quaternion")
    own = Quaternion([c.evaluate(15) for c in curves_in(scene.coda.take.action) if c.data_path == path])
    return own.normalized().rotation_difference(bone.rotation_quaternion.normalized()).angle


@pytest.mark.parametrize(
    ("kind", "keys", "way"),
    [
        ("", "DENSE", "hand"),
        ("", "SPARSE", "strip"),
        ("mixamo", "DENSE", "strip"),
        ("rigify", "SPARSE", "button"),
    ],
)
def test_a_layer_survives_and_counts_once(scene, tmp_path, kind, keys, way):
    rig = take(scene, kind, keys)
    bpy.ops.coda.add_layer() if way == "button" else by_hand(rig)
    names = HEADS[kind], {"": "left_elbow", "mixamo": "mixamorig:LeftForeArm", "rigify": "torso"}[kind]
    for name in names:
        nudge(scene, rig.pose.bones[name])
    data, layer = rig.animation_data, action_of(rig)
    if way == "strip":
        data.nla_tracks.new().strips.new("Edits", 15, layer).blend_type = "COMBINE"
        data.action, data.action_blend_type = None, "REPLACE"
    hers, label, before = action_keys(layer), layer.name, played([15])
    for _ in range(2):
        scene = reopen(tmp_path / "layered.blend")
        count = len(bpy.data.actions)
        generate(scene, again=True)
        assert not strays(scene) and f"'{label}'" in scene.coda.take.notices
        assert action_keys(bpy.data.actions[label]) == hers and len(bpy.data.actions) == count
        assert [turn_of_layer(scene, name) for name in names] == pytest.approx([0.4, 0.4], abs=1e-3)
    assert apart(played([15]), before) > 0.02  # the new solve is what plays beneath it


def test_the_buttons_run_under_a_layer_and_takes_flip_under_it(scene):
    rig = take(scene)
    bpy.ops.coda.add_layer()
    bpy.ops.coda.add_layer()
    assert len(rig.animation_data.nla_tracks) == 1
    nudge(scene, rig.pose.bones["head"])
    layer, scene.coda.take_count = action_of(rig), 2
    bpy.ops.coda.reoptimize()
    shown = np.array([bone.matrix for bone in rig.pose.bones])
    scene.frame_set(15)
    assert np.allclose(shown, [bone.matrix for bone in rig.pose.bones], atol=1e-5)  # no pose of the old take
    bpy.ops.coda.generate()
    for number in (2, 1):
        bpy.ops.coda.show_take(number=number)
        assert action_of(rig) == layer and turn_of_layer(scene, "head") == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("setting", ["start_at_frame", "start_in_pose"])
def test_a_start_pose_does_not_get_the_layer_twice(scene, setting):
    rig = take(scene)
    bpy.ops.coda.add_layer()
    nudge(scene, rig.pose.bones["left_elbow"], 30)
    if setting == "start_in_pose":  # posed and not keyed
        rig.pose.bones["left_elbow"].rotation_quaternion @= Quaternion((0, 0, 1), 0.5)
    bpy.context.view_layer.update()
    seen = np.array([rig.matrix_world @ bone.matrix for bone in rig.pose.bones if bone.bone.use_deform])
    setattr(scene.coda, setting, True)
    scene.coda.prompt = "close it" if setting == "start_at_frame" else "open it"
    order, _ = generate(scene)
    assert apart(played([order.first_frame]), seen) < 1e-4 and not strays(scene)


def test_a_layer_on_the_prop_is_followed(scene):
    take(scene)
    part, before = bpy.data.objects["Part"], order_reoptimize(scene).request.track.part
    by_hand(part)
    for frame, more in ((1, 0), (30, 0.1)):
        scene.frame_set(frame)
        part.rotation_euler.z += more
        part.keyframe_insert("rotation_euler")
    hers = action_keys(layer := action_of(part))
    order, _ = generate(scene, again=True)
    assert np.abs(order.request.track.part[29] - before[29]).max() > 0.05
    assert action_of(part) == layer and action_keys(layer) == hers and not strays(scene)


def test_a_failed_landing_leaves_the_layers_as_they_were(scene, monkeypatch):
    rig = take(scene)
    bpy.ops.coda.add_layer()
    nudge(scene, rig.pose.bones["head"])
    order, before, motion = order_generate(scene), snapshot(), played(range(1, 31, 4))
    key_character = baking.key_character

    def failing(*arguments):
        key_character(*arguments)
        raise CodaError("It failed.")

    monkeypatch.setattr(baking, "key_character", failing)
    with pytest.raises(CodaError):
        baking.bake(scene, order, calm_result(order.for_take(1).request), [])
    assert snapshot() == before and np.allclose(played(range(1, 31, 4)), motion, atol=1e-6)


def test_a_layer_needs_the_take_to_play(scene):
    take(scene).animation_data.action = None
    refused(bpy.ops.coda.add_layer, "does not play the take")
