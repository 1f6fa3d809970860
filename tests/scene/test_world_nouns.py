"""Nouns find things in the scene, and a doubt is asked."""

import bpy
import numpy as np
import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.language import read_shot
from coda.coda_core.props.shapes import box
from coda.scene.read.world import match_nouns
from furnishing import (
    bookcase,
    cupboard,
    drawers,
    group,
    handled,
    item,
    lever,
    mover,
    put,
    read,
    room_door,
    table,
    things,
    wall,
)
from scenes import add, add_prop, hang, snapshot

pytestmark = pytest.mark.usefixtures("scene")


def test_two_equal_matches_are_asked_about_and_her_choice_settles_it():
    item("Jar"), item("Jar.001", 0.3), item("Spoon", 0.6)
    with pytest.raises(CodaError, match=r"""Which is meant by "jar", 'Jar' or 'Jar.001'\?"""):
        read("pick up the jar")
    assert handled("pick up the jar", chosen={"jar": "Jar.001"}) == ["Jar.001"]
    assert handled("pick up the jar", it="Jar") == ["Jar"]
    assert handled("pick up the jars") == ["Jar", "Jar.001"]


def test_no_match_lists_what_could_be_meant():
    table("Desk"), item("Desk Lamp"), item("Cube.004", 0.3)
    with pytest.raises(CodaError, match=r"""like "stapler"; if it is 'Cube.004' or 'Desk Lamp', """):
        read("pick up the stapler")
    assert handled("pick up the stapler", it="Cube.004") == ["Cube.004"]
    with pytest.raises(CodaError, match='like "sofa"'):
        read("pick up the lamp and put it on the sofa", it="Cube.004")


def test_the_panel_gets_matches_and_questions_without_a_refusal(scene):
    table("Desk"), item("Jar"), item("Jar.001", 0.3)
    bpy.context.view_layer.update()
    before = snapshot()
    found = match_nouns(scene, read_shot("put the jar on the table").acts)
    assert found["table"].movers == (mover("Desk"),) and not found["table"].question
    assert found["jar"].candidates == (mover("Jar"), mover("Jar.001")) and not found["jar"].movers
    assert "Which" in found["jar"].question
    assert snapshot() == before


@pytest.mark.parametrize(
    ("noun", "start", "meant"),
    [
        ("the red cup", None, "mug_red"),
        ("the cup", None, "Cup_Blue"),
        ("the left mug", None, "mug_red"),
        ("the left mug", (0, 2, 0, 0), "mug_2"),
        ("the nearest mug", (3, -1, 0, 0), "mug_2"),
        ("the big mug", None, "mug_2"),
        ("mug 2", None, "mug_2"),
    ],
)
def test_qualifiers_tell_like_things_apart(noun, start, meant):
    item("mug_red", -0.3), item("Cup_Blue"), item("mug_2", 0.3, size=0.12)
    assert handled(f"pick up {noun}", start=start) == [meant]


def test_a_colour_is_obeyed_or_reported():
    item("Ball_Blue")
    with pytest.raises(CodaError, match="red ball"):
        read("pick up the red ball")
    item("Vase", 0.3)
    assert "red" in read("pick up the red vase").notices[0]
    item("Vase.001", 0.6).data.materials.append(bpy.data.materials.new("M_Red"))
    assert handled("pick up the red vase") == ["Vase.001"]


def test_the_source_tells_which_and_is_told_by_what_it_holds():
    table("Table"), table("Table.001", 3), bookcase("Bookcase", -2)
    item("Book"), item("Book.001", -2, 0.15, 0.9), item("Book.002", 1.5, z=0), item("Vase", 3)
    assert handled("take the book from the shelf") == ["Book.001"]
    assert handled("pick the book up off the floor") == ["Book.002"]
    assert read("take the vase from the table").acts[0].source == "Table.001"


def test_two_nouns_are_two_things():
    item("Mug"), item("Cup", 0.3)
    act = read("put the mug next to the cup", it="Mug").acts[0]
    assert (act.things, act.place.thing) == (("Mug",), "Cup")


def test_meshes_collections_and_groups_lend_their_names(scene):
    item("Cube").data.name = "hammer_low"
    scene.collection.children.link(collection := bpy.data.collections.new("Radio"))
    collection.objects.link(item("Cube.001", 0.3))
    group("Bricks", item("Cube.002", 1), item("Cube.003", 1.3))
    assert handled("pick up the hammer") == ["Cube"]
    assert handled("pick up the radio") == ["Cube.001"]
    assert handled("pick up both bricks") == ["Cube.002", "Cube.003"]


def test_something_is_the_only_loose_thing():
    table("Table"), item("Thingamajig")
    assert handled("pick something up") == ["Thingamajig"]
    item("Doodad", 0.3)
    with pytest.raises(CodaError, match="'Doodad' or 'Thingamajig'"):
        read("pick up the object")


def test_a_model_moves_whole_but_a_group_does_not():
    body, spout = item("Jug_Body", size=0.2), item("Spout", 0.12, z=0.85, size=0.05)
    model = group("Sketchfab_model", group("RootNode", body, spout))
    desk = table("Table")
    group("Props", model, desk, item("Pen", 0.4, parent=None))
    item("Clock", -0.4, parent=desk)
    world = read("pick up the jug, put it down, pick up the pen, put it down and pick up the clock")
    assert {m.name for m in world.movers.values()} == {"Sketchfab_model", "Pen", "Clock"}
    assert len(world.things[0].mesh.faces) == 24
    assert list(world.obstacles) == ["Table"]


def test_a_model_in_loose_pieces_or_with_a_plural_name_is_one_thing():
    group("Keys", item("Torus", size=0.03), item("Cube", 0.03, size=0.03))
    group("Mobile_Bedroom", item("Cube.001", 1), item("Cube.002", 1.2))
    assert handled("pick up the keys") == ["Keys"]
    assert handled("pick up the mobile") == ["Mobile_Bedroom"]


def test_an_empty_is_a_point(scene):
    item("Vase", 2, 1)
    add("DropPoint").location = 3, 1, 0.5
    world = read("put the vase at the drop point")
    assert world.acts[0].place.relation == "at"
    assert world.space.points_out(world.acts[0].place.point) == pytest.approx([3, 1, 0.5])
    assert list(things(world)) == ["Vase"]


@pytest.mark.parametrize(("word", "height"), [("top", 1.3), ("bottom", 0.1), ("second", 0.9)])
def test_one_shelf_of_a_bookcase_is_a_free_spot_on_it(word, height):
    bookcase("Bookcase"), item("Vase", 2, z=0), item("Clock", 0, 0.14, height, 0.2)
    world = read(f"put the vase on the {word} shelf")
    x, y, z = world.space.points_out(world.acts[0].place.point)
    assert z == pytest.approx(height, abs=1e-3)
    assert 0.15 < abs(x) < 0.33 and 0.05 < y < 0.23
    assert not world.notices


def kitchen():
    cupboard("Oven", ["door"], -2), cupboard("Pantry", ["door.001", "door.002"], 2)
    lever("Lever", 3, room_door("Door_Main", 3, wall("Wall", 3)))
    bpy.context.view_layer.update()


@pytest.mark.parametrize(
    ("prompt", "meant"),
    [
        ("open the door", ["Door_Main"]),
        ("open the oven", ["door"]),
        ("open the oven door", ["door"]),
        ("open the door of the oven", ["door"]),
        ("walk to the oven and open the door", ["door"]),
        ("open both doors", ["door.001", "door.002"]),
        ("open the pantry doors", ["door.001", "door.002"]),
        ("open the right door of the pantry", ["door.002"]),
        ("open the oven and close the door", ["door", "door"]),
        ("turn the handle and open the door", ["Lever", "Door_Main"]),
        ("turn the door handle", ["Lever"]),
    ],
)
def test_which_door_of_a_kitchen(prompt, meant):
    kitchen()
    assert handled(prompt) == meant


def test_the_object_has_the_first_claim_on_a_part():
    kitchen()
    assert handled("open the door", it="Oven") == ["door"]
    assert handled("open the left door", it="Pantry") == ["door.001"]
    with pytest.raises(CodaError, match="fridge door"):
        read("open the fridge door")


def test_doors_of_two_cupboards_are_asked_about():
    cupboard("Oven", ["door"], -2), cupboard("Safe", ["door.001"], 2)
    with pytest.raises(CodaError, match=r"'door' of 'Oven' or 'door.001' of 'Safe'"):
        read("open the door")
    item("Pie", -2, 0.2, 0.02)
    assert handled("open the door and take the pie") == ["door", "Pie"]


def test_which_drawer():
    drawers("Commode", ["drw_a", "drw_b", "drw_c"]), item("Sock", 0, 0.2, 0.38)
    assert handled("open the bottom drawer") == ["drw_c"]
    assert handled("open the second drawer") == ["drw_b"]
    assert handled("open the drawer and take the sock") == ["drw_b", "Sock"]
    assert handled("open the dresser and take the sock") == ["drw_b", "Sock"]
    assert handled("open all the drawers") == ["drw_a", "drw_b", "drw_c"]
    assert handled("open the top drawer, then open the bottom drawer") == ["drw_a", "drw_c"]
    assert read("take the sock and put it in another drawer").acts[1].place.thing != "drw_b"
    assert "likeliest of 3" in read("open the drawer").notices[0]


@pytest.mark.parametrize(("example", "noun"), [("cabinet", "door"), ("chest", "lid"), ("drawer", "drawer")])
def test_a_part_without_a_name_is_found_by_its_shape(example, noun):
    add_prop(example)
    assert handled(f"open the {noun}") == ["Part"]
    room_door("Door", 4, wall("Wall", 4))
    assert handled(f"open the {noun}", it="Prop") == ["Part"]
    assert handled("open it, close it and pick it up", it="Prop") == ["Part", "Part", "Prop"]


def test_a_button_by_name_by_place_and_by_owner():
    panel = put("Console", box((-0.2, 0.2), (0, 0.1), (0, 1.4)))
    for name, x, z in (("btn_start", -0.1, 1.2), ("btn_stop", 0.1, 1.3)):
        hang(item(name, x, -0.005, z, 0.02), panel)
    assert handled("press the start button") == ["btn_start"]
    assert handled("press the upper button") == ["btn_stop"]
    with pytest.raises(CodaError, match="'btn_start' or 'btn_stop'"):
        read("press the button")
    joint = things(read("press the stop button"))["btn_stop"].joint
    assert joint.axis == pytest.approx(np.array([0, 1, 0]))
