"""What a world's things hang from, rest on and are shut in by; its floor and its obstacles."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import compose, yaw
from coda.coda_core.props.shapes import box, carcass, tray
from coda.scene.blender import meshes
from coda.scene.read import world_outline
from coda.scene.read.things import read_things
from coda.scene.read.world import read_world_again
from furnishing import (
    cupboard,
    drawers,
    group,
    handled,
    item,
    leaf,
    lever,
    pot,
    put,
    read,
    room_door,
    table,
    things,
    wall,
)
from mathutils import Matrix
from scenes import add, add_prop, hang, move_all, rig_prop, snapshot

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("layout", ["nested", "flat", "siblings", "in a room", "turned"])
def test_a_cupboard_is_read_alike_however_it_is_parented(layout):
    body, left, right = cupboard("Locker", ["DoorA", "DoorB"], nested=layout in ("nested", "turned"))
    item("Helmet", 0.2, 0.2, 0.02), item("Boot", 0.2, -0.5, 0), item("Hat", -0.2, 0.2, 0.9)
    if layout == "siblings":
        group("Asset", body, left, right)
    if layout == "in a room":
        group("Scene", body, left, right, table("Table", 3))
    if layout == "turned":
        move_all(compose(yaw(0.7), np.array([5, 2, 0.0])))
    found = things(read("take the helmet, put it down, take the boot, put it down and take the hat"))
    assert found["Helmet"].shut_by == ("DoorB",)
    assert found["Boot"].shut_by == found["Hat"].shut_by == ()
    assert found["DoorB"].joint.axis == pytest.approx([0, 0, 1], abs=1e-3)
    assert found["DoorB"].hangs_from == found["Helmet"].rests_on == found["Hat"].rests_on == "Locker"
    assert handled("open the locker and take the helmet") == ["DoorB", "Helmet"]


def test_a_thing_behind_both_leaves_needs_both_even_if_one_is_open():
    _, left, _ = cupboard("Locker", ["DoorA", "DoorB"])
    item("Helmet", 0, 0.2, 0.02, 0.2)
    hinge = Matrix.Translation((-0.4, -0.02, 0))
    bpy.context.view_layer.update()
    left.matrix_world = hinge @ Matrix.Rotation(-1.4, 4, "Z") @ hinge.inverted() @ left.matrix_world
    found = things(read("take the helmet"))
    assert set(found["Helmet"].shut_by) == {"DoorA", "DoorB"}
    assert found["DoorA"].joint.closed == pytest.approx(-1.4, abs=0.02)


def test_what_lies_in_a_drawer_rides_in_it():
    body = drawers("Desk", ["Drawer1", "Drawer2"])
    put("Tin", tray((-0.1, 0.1), (0.1, 0.3), (0.38, 0.42), 0.004))
    item("Coin", 0, 0.2, 0.384, 0.02), item("Pencil", 0.2, 0.2, 0.38, 0.03, body)
    item("Letter", 0, 0.2, 0.63), item("Lamp", 0, 0.2, 0.88)
    world = read("open the bottom drawer")
    bearers = {thing.name: thing.rests_on or thing.hangs_from for thing in world.things}
    assert bearers == {"Drawer2": "Desk", "Tin": "Drawer2", "Pencil": "Drawer2", "Coin": "Tin", "Desk": ""}
    assert set(world.obstacles) == {"Letter", "Lamp"}


def test_putting_in_names_the_container_and_what_shuts_it():
    drawers("Desk", ["Drawer1", "Drawer2"]), cupboard("Safe", ["Hatch"], 2), item("Ring", 4, z=0)
    world = read("put the ring in the top drawer")
    assert world.acts[0].place.thing == "Drawer1" and things(world)["Drawer1"].shut_by == ("Drawer1",)
    world = read("open the bottom drawer and put the ring in the desk")
    assert world.acts[1].place.thing == "Drawer2"
    world = read("put the ring in the safe")
    assert world.acts[0].place.thing == "Safe" and things(world)["Safe"].shut_by == ("Hatch",)
    assert things(read("put the ring on the safe"))["Safe"].shut_by == ()


@pytest.mark.parametrize(("lid", "nested"), [("Cover", False), ("Lid", True), ("Circle.003", False)])
def test_a_lid_that_lies_on_a_pot_is_loose(lid, nested):
    table("Table"), item("Egg", z=0.754, size=0.04), item("Onion", 0.4)
    body, top = pot("Saucepan", lid)
    if nested:
        hang(top, body)
    world = read("open the pot")
    assert world.acts[0].things == (lid,)
    assert things(world)[lid].joint is None
    assert things(read("take the egg"))["Egg"].shut_by == (lid,)
    found = things(read("put the onion in the pot"))
    assert (found["Saucepan"].shut_by, found[lid].rests_on) == ((lid,), "Saucepan")
    found = things(read("pick up the pot"))
    assert found["Egg"].rests_on == "Saucepan"
    assert lid not in found if nested else found[lid].rests_on == "Saucepan"


def test_a_stack_rides_and_a_neighbour_stays():
    table("Table"), put("Tray", box((-0.2, 0.2), (-0.15, 0.15), (0.75, 0.753)))
    item("Plate", z=0.753), item("Cake", z=0.833, size=0.05), item("Bottle", 0.24)
    world = read("pick up the tray")
    assert {t.name: t.rests_on for t in world.things} == {"Tray": "", "Plate": "Tray", "Cake": "Plate"}


@pytest.mark.parametrize("layout", ["nested", "flat", "assembly"])
def test_a_lever_turns_on_its_door_and_the_door_on_its_wall(layout):
    holder = wall("Wall")
    door = room_door("Door_Leaf", parent=holder if layout == "nested" else None)
    handle = lever("Door_Handle", parent=door if layout == "nested" else None)
    if layout == "assembly":
        posts = [box(x, (-0.01, 0.11), (0, 2.05)) for x in ((-0.5, -0.447), (0.447, 0.5))]
        group("Door", put("Door_Frame", *posts), door, handle)
    world = read("turn the handle, open the door and walk through")
    found = things(world)
    assert found["Door_Handle"].hangs_from == world.acts[-1].place.thing == "Door_Leaf"
    assert found["Door_Leaf"].hangs_from == ("Door" if layout == "assembly" else "Wall")
    assert found["Door_Handle"].joint.axis == pytest.approx([0, -1, 0], abs=1e-3)
    assert world.space.points_out(found["Door_Handle"].joint.pivot)[::2] == pytest.approx([0.38, 1], abs=1e-3)
    assert world.space.points_out(found["Door_Leaf"].joint.pivot)[:2] == pytest.approx([-0.445, 0], abs=1e-3)
    found = things(read("open the door"))
    assert "Door_Handle" not in found if layout == "nested" else found["Door_Handle"].rests_on == "Door_Leaf"


def test_a_doorway_with_no_leaf_has_no_joint_and_narrow_leaves_open_together():
    put("Archway", *(box(x, (0, 0.1), (0, 2.1)) for x in ((-0.6, -0.5), (0.5, 0.6))))
    world = read("walk through the door")
    assert world.acts[0].place.thing == "Archway" and world.things[0].joint is None
    for hinge, x in enumerate([(-0.5, -0.002), (0.002, 0.5)]):
        leaf(f"Door{hinge}", x, (0.01, 2.0), hinge)
    world = read("walk through the doorway")
    first = things(world)[world.acts[0].place.thing]
    assert {first.name, *first.shut_by} == {"Door0", "Door1"}


def test_every_face_is_in_one_thing_or_obstacle_and_a_room_keeps_none_of_its_furniture():
    room = wall("Wall")
    room_door("Door", parent=room), hang(table("Table", 2, -2), room), item("Vase", 2, -2, parent=room)
    group("Chair", item("Seat", -2, -2, 0.1, 0.4), item("Leg", -2, -2, 0, 0.1))
    put("Floor", box((-9, 9), (-9, 9), (-0.1, 0))), item("Chandelier", z=2.5), item("Tree", 40, z=0)
    item("Ghost", 1, -1).hide_set(True)
    bpy.context.view_layer.update()
    before, world = snapshot(), read("open the door")
    faces = {name: len(mesh.faces) for name, mesh in world.obstacles.items()}
    assert faces == {"Table": 60, "Vase": 12, "Chair": 24}
    assert {thing.name: len(thing.mesh.faces) for thing in world.things} == {"Door": 12, "Wall": 36}
    assert snapshot() == before


@pytest.mark.parametrize(("height", "modelled"), [(0, False), (3, False), (0.5, True), (-2, True)])
def test_the_floor_is_what_the_furniture_stands_on(height, modelled):
    table("Table", z=height), item("Vase", z=height + 0.75)
    if modelled:
        put("Slab", box((-4, 4), (-4, 4), (height - 0.5, height)))
    assert read("pick up the vase").space.origin == pytest.approx([0, 0, height], abs=1e-5)
    assert read("pick up the vase", floor=0.1).space.origin[2] == pytest.approx(0.1)


def test_a_raised_floor_counts_though_the_ground_shows_around_it():
    put("Deck", box((-1.5, 1.5), (-3, 0.4), (0, 0.5))), put("Lawn", box((-9, 9), (-9, 9), (-0.1, 0)))
    table("Table", z=0.5), item("Vase", z=1.25)
    world = read("pick up the vase")
    assert world.space.origin[2] == pytest.approx(0.5)
    assert list(world.obstacles) == ["Table"]


def test_a_thick_door_is_no_drawer():
    body = put("Cooler", carcass((-0.4, 0.4), (0, 0.5), (0, 0.4), 0.02))
    put("Cooler_Door", box((-0.4, 0.4), (-0.15, 0), (0.01, 0.4)), origin=(-0.4, 0, 0.2), parent=body)
    joint = things(read("open the cooler"))["Cooler_Door"].joint
    assert joint.kind == "hinge" and joint.axis == pytest.approx([0, 0, -1], abs=1e-3)


def test_what_goes_in_a_sink_does_not_pass_its_door():
    cupboard("Sink", ["Door"]), item("Plate", 2, z=0)
    assert list(things(read("put the plate in the sink"))) == ["Plate", "Sink"]


def test_a_wall_cupboard_does_not_stand_on_the_floor():
    cupboard("Cupboard", ["Door"], z=1.2), item("Jar", 0, 0.2, 1.9 - 0.68)
    table("Table", 2)
    assert read("take the jar").space.origin[2] == pytest.approx(0)
    assert read("open the cupboard").space.origin[2] == pytest.approx(0)


def test_a_shot_may_name_nothing():
    table("Table")
    world = read("walk forward 2 metres", start=(3, 4, 0, 0))
    assert not world.things and list(world.obstacles) == ["Table"]
    assert world.space.origin == pytest.approx([3, 4, 0])


def test_centimetres_give_the_same_world(scene):
    drawers("Desk", ["Drawer"]), item("Key", 0, 0.2, 0.63)
    metres = read("take the key")
    move_all(np.diag([100.0, 100, 100, 1]))
    scene.unit_settings.scale_length = 0.01
    for first, second in zip(metres.things, read("take the key").things, strict=True):
        assert (first.name, first.shut_by, first.rests_on) == (second.name, second.shut_by, second.rests_on)
        assert first.mesh.vertices == pytest.approx(second.mesh.vertices, abs=1e-5)
        assert not first.joint or first.joint.opened == pytest.approx(second.joint.opened, abs=1e-4)


def test_reading_again_gives_the_same_vertices_and_pieces(scene):
    drawers("Desk", ["Drawer1", "Drawer2"]), item("Key", 0, 0.2, 0.63), table("Table", 2)
    world = read("take the key")
    item("Aardvark", 2)
    bpy.context.view_layer.update()
    again, obstacles, _ = read_world_again(scene, world.movers, world.space)
    assert set(obstacles) == {"Table", "Aardvark"}
    for thing in world.things:
        assert np.array_equal(again[thing.name].vertices, thing.mesh.vertices)
        assert meshes.digest(world.pieces[thing.name]) == meshes.digest(
            read_things(world.movers).pieces[thing.name]
        )


def test_a_bone_is_a_part():
    rigged = rig_prop(add_prop())
    world = read("open it", it="Rigged")
    assert (world.movers["leaf"].owner, world.movers["leaf"].bone) == (rigged, "leaf")
    assert things(world)["leaf"].joint.kind == "hinge"
    assert things(world)["leaf"].hangs_from in world.movers


def test_her_own_part_and_joint_are_used_for_the_object(scene):
    _, _, right = cupboard("Locker", ["DoorA", "DoorB"])
    cupboard("Oven", ["OvenDoor"], 2)
    settings = scene.coda
    settings.prop, settings.find_part, settings.part = bpy.data.objects["Locker"], False, right
    assert handled("open the locker", it="Locker") == handled("open the door", it="Locker") == ["DoorB"]
    settings.find_joint, settings.joint_kind, settings.axis = False, "SLIDE", (1, 0, 0)
    settings.closed_offset, settings.opened_offset = 0, 0.3
    found = things(read("open the oven and open the locker", it="Locker"))
    assert (found["DoorB"].joint.kind, found["DoorB"].joint.opened) == ("slide", pytest.approx(0.3))
    assert found["OvenDoor"].joint.kind == "hinge"


def test_what_cannot_open_is_refused():
    item("Brick"), add("Marker")
    with pytest.raises(CodaError, match="'Brick' has no part that opens"):
        read("open the brick")
    with pytest.raises(CodaError, match="'Marker' has no visible faces"):
        read("pick up the brick", chosen={"brick": "Marker"})


def test_a_mesh_is_read_once_and_a_distant_one_never(monkeypatch):
    first = item("Tile", 1)
    for x in range(2, 6):
        add("Tile", first.data).location = x, 0, 0.5
    item("Vase"), item("Tree", 50)
    seen = []
    monkeypatch.setattr(
        world_outline, "local_mesh", lambda data: seen.append(data.name) or meshes.local_mesh(data)
    )
    assert len(read("pick up the vase").obstacles) == 5
    assert sorted(seen) == ["Tile", "Vase"]


def test_a_door_by_itself_hangs_on_its_origin_and_a_vase_turns_where_it_stands():
    room_door("Door"), table("Table", 3), item("Vase", 3)
    world = read("open the door and turn the vase")
    door, vase = (things(world)[name].joint for name in ("Door", "Vase"))
    assert np.abs([door.axis[2], vase.axis[2]]) == pytest.approx(1, abs=1e-3)
    assert world.space.points_out(door.pivot)[0] == pytest.approx(-0.445, abs=1e-3)
    assert world.space.points_out(vase.pivot)[:2] == pytest.approx([3, 0], abs=1e-3)


def test_instances_are_obstacles_where_they_stand():
    asset = bpy.data.collections.new("Stool")
    asset.objects.link(seat := item("Cube", z=0, size=0.4))
    bpy.context.scene.collection.objects.unlink(seat)
    for x in (2, 50):
        empty = add("Instance")
        empty.instance_type, empty.instance_collection, empty.location = "COLLECTION", asset, (x, 0, 0)
    item("Vase", z=0)
    world = read("pick up the vase")
    assert list(world.obstacles) == ["Instance"]
    assert world.obstacles["Instance"].vertices.mean(0) == pytest.approx([2, 0, 0.2], abs=1e-5)
    assert read("put the vase on the nearest stool", start=(0, -1, 0, 0)).acts[0].place.thing == "Instance"
