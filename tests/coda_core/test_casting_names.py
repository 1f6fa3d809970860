"""Names, however they are spelled, answer to the nouns that mean them and to no others."""

import numpy as np
import pytest
from coda.coda_core.casting.names import read_name
from coda.coda_core.casting.phrases import FAINT, OWNS, likeness, read_phrase
from coda.coda_core.casting.qualifiers import by_place


def level(noun, name):
    return likeness(read_phrase(noun), read_name(name))


@pytest.mark.parametrize(
    ("noun", "name"),
    [
        ("crate", "SM_WoodenCrate_03_LOD0"),
        ("crate", "crate.004"),
        ("crates", "CRATE"),
        ("door", "ovendoorpivot"),
        ("door", "doorPantry"),
        ("drawer", "Desk_Drawer_L"),
        ("handle", "Handle_Door"),
        ("shelf", "Book_Shelves"),
        ("bookshelf", "BookCase"),
        ("book shelf", "bookshelf"),
        ("teapot", "Tea_Pot"),
        ("refrigerator", "fridge_geo"),
        ("countertop", "Kitchen-Counter"),
        ("cup", "CoffeeMug"),
        ("cup of tea", "teacup"),
        ("wine", "Bottle_Wine"),
        ("bottle", "Bottle_Wine"),
        ("fruit", "Pear"),
        ("knives", "knife_01"),
        ("trash can", "Garbage_Bin"),
        ("chest of drawers", "Dresser"),
        ("dresser", "ChestOfDrawers"),
        ("microwave", "MicrowaveOven"),
        ("gizmo", "AlienGizmo_Red"),
        ("flux capacitor", "fluxcapacitor"),
        ("theiere", "Théière"),
        ("箱", "箱.001"),
        ("lamp", "SM_Lamp_Table_01"),
        ("cube", "Cube.002"),
        ("box", "Box001"),
    ],
)
def test_a_name_answers_to_its_noun(noun, name):
    assert level(noun, name) > OWNS


@pytest.mark.parametrize(
    ("noun", "name"),
    [
        ("door", "Doorway"),
        ("door", "DoorMat"),
        ("table", "Table Lamp"),
        ("table", "vegetable"),
        ("can", "Candle"),
        ("can", "Trash_Can"),
        ("cup", "Cupboard"),
        ("pot", "Spot"),
        ("pot", "potato"),
        ("lid", "Solid"),
        ("key", "Keyboard"),
        ("apple", "Pineapple"),
        ("book", "Bookshelf"),
        ("coffee", "CoffeeTable"),
        ("box", "UCX_Box_00"),
        ("milk", "Crate"),
    ],
)
def test_a_name_of_something_else_does_not(noun, name):
    assert level(noun, name) == 0


@pytest.mark.parametrize(
    ("noun", "better", "worse"),
    [
        ("pot", "Pot", "Pot Lid"),
        ("mug", "SM_Mug_02", "Cup"),
        ("box", "Crate", "Box028"),
        ("chair", "Seat", "Stool"),
        ("table", "Table", "Table_Runner"),
        ("oven", "oven_body", "oven_door"),
    ],
)
def test_the_exact_word_and_the_head_come_first(noun, better, worse):
    assert level(noun, better) > level(noun, worse) > 0


@pytest.mark.parametrize(("noun", "name"), [("refrigerator", "Refridgerator"), ("chair", "ikeapoangchair")])
def test_a_misspelt_or_run_together_name_is_a_faint_match(noun, name):
    assert level(noun, name) == FAINT


def test_a_phrase_is_taken_apart():
    phrase = read_phrase("both upper doors of old cabinet")
    assert (phrase.head, phrase.marks, phrase.several, phrase.count) == ("door", ("top",), True, 2)
    assert (phrase.owner.head, phrase.owner.marks) == ("cabinet", ("old",))
    assert read_phrase("edge of table").head == "table"
    assert read_phrase("mug on left").marks == ("left",)
    assert not read_phrase("something").head
    assert not read_phrase("scissors").several


@pytest.mark.parametrize(
    ("marks", "front", "meant"),
    [
        ("top", -1, [2, 3]),
        ("top left", -1, [2]),
        ("top left", 1, [3]),
        ("bottom right", -1, [1]),
        ("third", -1, [0]),
        ("near", -1, [1, 3]),
    ],
)
def test_places_are_as_the_viewer_sees_them(marks, front, meant):
    corners = np.array([[x, 0, z] for z in (0, 1) for x in (0, 1)], float)
    boxes = np.stack([corners, corners + 0.2], 1)
    assert by_place(marks.split(), boxes, np.array([0, front, 0]), np.array([5, -1, 0])) == meant
