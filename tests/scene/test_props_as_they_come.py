"""Clips, drivers, physics, instances, links and mirrors: they are keyed, or named before the solve."""

import bpy
import numpy as np
import pytest
from coda.scene.read.from_panel import order_generate
from coda.scene.stored import takes
from coda.scene.write.bake import bake
from furnishing import cupboard
from scenes import (
    add,
    add_box,
    add_prop,
    curves,
    generate,
    hang,
    keys,
    miss,
    refused,
    reopen,
    rig_prop,
    set_keys,
    shift_keys,
    strays,
    vertices,
)
from stand_in import result_for


def push_down(obj):
    data = obj.animation_data
    strip = data.nla_tracks.new().strips.new("Clip", 1, data.action)
    if hasattr(strip, "action_slot"):
        strip.action_slot = data.action_slot
    data.action = None
    return strip


def give_clip(obj, axis=2, sign=1.0):
    """Open and shut, keyed on every frame."""
    set_keys(
        obj, "rotation_euler", axis, {t: sign * min(1, (t - 1) / 24, (60 - t) / 25) for t in range(1, 61)}
    )


def opens_as_solved(scene):
    rest = vertices("Part", 1)
    bpy.ops.coda.generate()  # with its trial
    order, result = generate(scene)
    assert not strays(scene)
    assert np.abs(result.track.part[-1] - np.eye(4)).max() > 0.1
    assert miss(order, result.track.part, "Part", rest) < 0.001
    return order


@pytest.mark.parametrize("in_nla", [False, True])
def test_a_props_own_clip_is_followed_with_no_prompt_and_overruled_with_one(scene, in_nla):
    sign = add_prop(prompt="").joint.axis[2]
    part = bpy.data.objects["Part"]
    give_clip(part, sign=sign)
    set_keys(part, "location", 2, {1: part.location.z, 30: part.location.z + 0.003, 60: part.location.z})
    action = part.animation_data.action
    if in_nla:
        push_down(part)
    track = order_generate(scene).request.track
    assert track.part[29, 1, 0] == pytest.approx(sign * np.sin(1), abs=1e-4)
    scene.coda.prompt = "open it"
    assert not opens_as_solved(scene).request.targets
    assert action.users


def test_the_clip_of_a_door_that_the_take_does_not_open_is_set_aside(scene):
    body, left, right = cupboard("Cupboard", ["Left", "Right"])
    give_clip(left, sign=-1), give_clip(right)
    scene.coda.prompt, scene.coda.prop, rest = "open the left door", body, vertices("Right", 1)
    bpy.ops.coda.generate()
    assert np.abs(vertices("Right", 30) - rest).max() < 1e-6
    assert not strays(scene)


def drive(owner, expression, path="rotation_euler", index=2):
    owner["open"] = 0.0
    driver = bpy.data.objects["Part"].driver_add(path, index).driver
    target = driver.variables.new().targets[0]
    target.id, target.data_path, driver.expression = owner, '["open"]', expression


@pytest.mark.parametrize(("owner", "expression"), [("Base", "{} * var * 1.57"), ("Part", "{} * -var / 57.3")])
def test_a_driven_door_is_keyed_on_its_property(scene, tmp_path, owner, expression):
    expression = expression.format(round(add_prop().joint.axis[2]))
    drive(bpy.data.objects[owner], expression)
    opens_as_solved(scene)
    scene = reopen(tmp_path / "driven.blend")
    holder = bpy.data.objects[owner]
    assert [(curve.data_path, len(curve.keyframe_points) <= 4) for curve in curves(holder)] == [
        ('["open"]', True)
    ]
    scene.frame_set(100)
    assert not takes.keys_changed(scene.coda.take)
    shift_keys(holder, 50, 10)
    assert takes.keys_changed(scene.coda.take)
    bpy.ops.coda.reoptimize()
    assert not strays(scene)
    scene.frame_set(140)
    assert order_generate(scene).request.prop.joint.closed == pytest.approx(0, abs=1e-4)


def test_a_driven_drawer_slides(scene):
    add_prop("drawer")
    drive(bpy.data.objects["Prop"], f"{bpy.data.objects['Part'].location.y} - 0.4 * var", "location", 1)
    opens_as_solved(scene)


def make_rigid(obj):
    with bpy.context.temp_override(object=obj, active_object=obj):
        bpy.ops.rigidbody.object_add()


def test_rigid_bodies_obey_the_take_and_are_given_back(scene):
    add_prop()
    for name in ("Base", "Part"):
        make_rigid(bpy.data.objects[name])
    opens_as_solved(scene)
    scene.coda.prop, scene.coda.prompt = add_box("Crate", (2, 0, 0), (2.2, 0.2, 0.2)), "lift it"
    bpy.ops.coda.generate()
    assert not any(bpy.data.objects[name].rigid_body.kinematic for name in ("Base", "Part"))


def constrained(scene):
    bpy.data.objects["Part"].constraints.new("COPY_ROTATION").target = add("Anchor")


def hooked(scene):
    hook = bpy.data.objects["Part"].modifiers.new("Pin", "HOOK")
    hook.object = add("Anchor")
    hook.vertex_indices_set(range(len(vertices("Part"))))
    hook.matrix_inverse = bpy.data.objects["Part"].matrix_world


def driven_by_time(scene):
    bpy.data.objects["Part"].driver_add("rotation_euler", 2).driver.expression = "0 * frame"


def soloed(scene):
    set_keys(bpy.data.objects["Part"], "rotation_euler", 2, {1: 0})
    push_down(bpy.data.objects["Part"])
    bpy.data.objects["Part"].animation_data.nla_tracks[0].is_solo = True


def on_a_moving_parent(scene):
    bpy.data.objects["Prop"].parent = add("Cart")
    set_keys(bpy.data.objects["Cart"], "location", 0, {1: 0, 4: 1})


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (constrained, "constraint 'Copy Rotation' of 'Part' keeps 'Part' from following"),
        (hooked, "Hook modifier 'Pin' of 'Part'"),
        (driven_by_time, "driver on 'Part'"),
        (soloed, "NLA strip of 'Part'"),
        (on_a_moving_parent, "animation of 'Cart' keeps 'Prop' from standing still"),
    ],
)
def test_what_would_overrule_the_keys_is_named_before_the_solve_and_after_the_bake(scene, spoil, words):
    add_prop()
    order = order_generate(scene)
    spoil(scene)
    refused(bpy.ops.coda.generate, words)
    order = order_generate(scene)
    bake(scene, order, result_for(order.request), [])
    assert any(words in message for message in strays(scene))


@pytest.mark.parametrize("prompt", ["open it", "open the leaf and wait"])
def test_a_door_with_mixed_weights_is_refused(scene, prompt):
    prop = add_prop()
    rig_prop(prop)
    scene.coda.prompt, skin = prompt, bpy.data.objects["Skin"]
    door = range(len(prop.base.vertices), len(skin.data.vertices))
    skin.vertex_groups["carcass"].add(door, 0.6, "REPLACE")
    refused(bpy.ops.coda.generate, "The weights of 'Skin' keep 'leaf' from following the hand")


def test_a_strap_that_bends_away_from_the_hand_is_no_fault(scene):
    add_prop()
    strap = add_box("Strap", (0, 0, 1), (0.01, 0.01, 1.1))
    hang(strap, bpy.data.objects["Part"])
    strap.constraints.new("COPY_LOCATION").target = add("Anchor")
    bpy.ops.coda.generate()
    assert scene.coda.take.format


def test_scenery_that_moves_into_the_body_is_named(scene):
    add_prop()
    bpy.data.objects.remove(bpy.data.objects["Table"])
    lift = add_box("Lift", (-3, -3, -0.2), (3, 3, 0))
    generate(scene)
    assert not any("first frame" in problem.message for problem in scene.coda.take.problems)
    set_keys(lift, "location", 2, {1: 0, 100: 1})
    generate(scene)
    assert any("'Lift', which was solved as it stands" in p.message for p in scene.coda.take.problems)


def test_a_rig_that_ignores_its_keys_is_named(scene):
    add_prop()
    generate(scene)
    scene.coda.rig.pose.bones["left_elbow"].constraints.new("COPY_ROTATION").target = add("Anchor")
    generate(scene)
    assert any("constraint 'Copy Rotation' of 'left_elbow'" in message for message in strays(scene))


def as_asset(*objects):
    asset = bpy.data.collections.new("Asset")
    for obj in objects:
        bpy.context.scene.collection.objects.unlink(obj)
        asset.objects.link(obj)
    return asset


def instance_of(asset):
    empty = add("Dresser")
    empty.instance_type, empty.instance_collection, empty.location = "COLLECTION", asset, (1, 2, 0)
    return empty


def from_a_library(asset, path):
    bpy.data.libraries.write(str(path), {asset})
    bpy.data.batch_remove([*asset.objects, asset])
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.collections = ["Asset"]
    return wanted.collections[0]


@pytest.mark.parametrize("form", ["instance", "linked instance", "linked collection", "linked objects"])
@pytest.mark.parametrize("picked", [True, False])
def test_one_click_makes_an_asset_usable(scene, tmp_path, form, picked):
    body, door = cupboard("Cupboard", ["Door"])
    door.constraints.new("LIMIT_SCALE")
    rest, asset = vertices("Door"), as_asset(body, door)
    asset = from_a_library(asset, tmp_path / "assets.blend") if "linked" in form else asset
    root = asset.objects["Cupboard"]
    if form.endswith("instance"):
        root, rest = instance_of(asset), np.add(rest, (1, 2, 0))
    elif form.endswith("collection"):
        scene.collection.children.link(asset)
    else:
        for obj in asset.objects:
            scene.collection.objects.link(obj)
    scene.coda.prompt, scene.coda.prop = "open the door", root if picked else None
    refused(bpy.ops.coda.generate, "press Make Usable in the panel")
    bpy.ops.coda.make_usable()
    bpy.ops.coda.generate()
    (door,) = (obj for obj in scene.objects if obj.name.startswith("Door"))
    bpy.context.view_layer.update()
    assert keys(door)
    assert len(door.constraints) == 1
    scene.frame_set(1)
    assert np.abs([door.matrix_world @ vertex.co for vertex in door.data.vertices] - rest).max() < 1e-5
    refused(bpy.ops.coda.make_usable, "Nothing that the Object or the prompt names")


def test_mirrored_doors_are_named_and_then_split(scene):
    body, left, right = cupboard("Cupboard", ["Door", "Spare"])
    wanted = vertices("Spare")
    bpy.data.objects.remove(right)
    left.modifiers.new("Pair", "MIRROR").mirror_object = body
    scene.coda.prompt, scene.coda.prop = "open the right door", body
    refused(bpy.ops.coda.generate, "Mirror modifier 'Pair' of 'Door'.*Make Usable")
    bpy.ops.coda.make_usable()
    bpy.ops.coda.generate()
    assert not strays(scene)
    assert np.allclose(np.sort(vertices("Door.001", 1), 0), np.sort(wanted, 0), atol=1e-5)
    assert vertices("Door.001", 140)[:, 1].min() < -0.3 < vertices("Door", 140)[:, 1].min()


def test_she_is_told_of_a_close_reading_and_steps_through_them(scene):
    body = add_box("Chest", (-0.2, -0.2, 0), (0.2, 0.2, 0.5))
    hang(add_box("Lid", (-0.2, -0.2, 0.5), (0.2, 0.2, 0.52), origin=(0, 0, 0.51)), body)
    scene.coda.prompt, scene.coda.prop = "open the lid", body
    assert scene.coda.joint_doubtful
    bpy.ops.coda.generate()
    assert "'Lid' could as well move another way" in scene.coda.take.notices
    axes = [tuple(np.round(scene.coda.axis))]
    for _ in range(3):
        bpy.ops.coda.next_joint()
        axes.append(tuple(np.round(scene.coda.axis)))
    assert set(axes) == {(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)}
    assert np.allclose(order_generate(scene).request.prop.joint.axis, axes[-1], atol=1e-4)


@pytest.mark.parametrize("gap", [0.002, 0])
def test_a_door_mirrored_about_itself_is_refused_only_if_it_is_two(scene, gap):
    body, door = cupboard("Cupboard", ["Spare"])
    bpy.data.objects.remove(door)
    hang(half := add_box("Door", (-0.4, -0.02, 0.01), (-gap, 0, 0.9)), body)
    half.modifiers.new("Pair", "MIRROR")
    scene.coda.prompt, scene.coda.prop = "open the door", body
    if gap:
        refused(bpy.ops.coda.generate, "Mirror modifier 'Pair' makes two leaves")
    else:
        assert order_generate(scene).request.prop.joint
