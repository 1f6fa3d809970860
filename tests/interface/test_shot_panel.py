"""The panel for shots: which path a prompt takes, what its nouns mean, the start and the duration."""

import bpy
import numpy as np
import pytest
from coda.cli.paper_layout import draw_panels
from coda.coda_core.contract import Request
from coda.coda_core.errors import CodaError
from coda.coda_core.script.limits import natural_seconds
from coda.coda_core.shot import ShotRequest
from coda.scene.read.from_panel import order_generate
from coda.scene.read.world_outline import SceneOutline
from rooms import add_kitchen, add_study
from scenes import add_box, add_prop, curves, refused, reopen, set_keys


def shown():
    return " ".join(draw_panels().labels)


def meant(scene):
    return {match.name: match.owner and match.owner.name for match in scene.coda.matches}


def add_twin():
    return add_box("Book.001", (0.3, -0.3, 0.75), (0.46, -0.1, 0.79))


@pytest.mark.parametrize(
    ("picked", "prompt", "kind"),
    [
        (True, "lift it", Request),
        (True, "pick up the book and put it down", Request),
        (True, "put it on the shelf", ShotRequest),
        (False, "pick up the book", ShotRequest),
    ],
)
def test_one_prop_is_solved_as_one_prop_and_all_else_as_a_shot(scene, picked, prompt, kind):
    book = add_study(scene, prompt)
    scene.coda.prop = book if picked else None
    assert type(order_generate(scene).request) is kind
    assert bool(scene.coda.matches) == (kind is ShotRequest)


def test_bad_input_gets_one_sentence_and_changes_nothing(scene):
    add_study(scene)
    for scene.coda.prompt, sentence in [
        ("", "type what to do"),
        ("juggle the book", "juggle"),
        ("put the teapot on the shelf", "teapot"),
    ]:
        refused(bpy.ops.coda.generate, sentence)
    scene.coda.prompt, scene.coda.seconds = "put the book on the shelf", 0.2
    refused(bpy.ops.coda.generate, "would last")


def test_a_linked_thing_is_refused_before_the_run_but_a_linked_place_is_not(scene, tmp_path):
    add_study(scene)
    for name in ("Shelf", "Book"):
        obj, path = bpy.data.objects[name], str(tmp_path / f"{name}.blend")
        bpy.data.libraries.write(path, {obj})
        bpy.data.objects.remove(obj)
        with bpy.data.libraries.load(path, link=True) as (_, linked):
            linked.objects = [name]
        scene.collection.objects.link(linked.objects[0])
        if name == "Shelf":
            assert order_generate(scene).request.acts
    with pytest.raises(CodaError, match="'Book' is linked"):
        order_generate(scene)


def test_each_step_shows_its_things_without_a_look_at_the_scene(scene, monkeypatch):
    add_kitchen(scene)
    assert meant(scene) == {"fridge": "Fridge", "milk": "Milk", "table": "Table"}
    bpy.data.objects["Milk"].name = "Oat Milk"
    monkeypatch.setattr(SceneOutline, "__init__", None)
    drawn = draw_panels()
    assert all(step in shown() for step in ("Open 'Fridge'", "Close 'Fridge'", "'Oat Milk' on 'Table'"))
    assert all(drawn.settings[name] for name in ("owner", "start", "auto_seconds"))


def test_her_choice_is_obeyed_saved_and_can_be_cleared(scene, tmp_path):
    add_kitchen(scene)
    scene.coda.matches["table"].owner = bpy.data.objects["Counter"]
    scene.coda.prompt = "open the fridge"
    scene = reopen(tmp_path / "chosen.blend")
    scene.coda.prompt = "put the milk on the table"
    assert order_generate(scene).request.acts[-1].place.thing == "Counter"
    assert "on 'Counter'" in shown()
    scene.coda.matches["table"].owner = None
    assert meant(scene) == {"table": "Table", "milk": "Milk"}


def test_a_choice_that_is_deleted_is_found_again(scene):
    add_study(scene)
    scene.coda.matches["shelf"].owner = add_box("Plinth", (3, 0, 0), (3.5, 0.5, 1))
    bpy.data.objects.remove(bpy.data.objects["Plinth"])
    bpy.ops.coda.generate()
    assert meant(scene)["shelf"] == "Shelf"


def test_a_doubt_is_asked_once_with_its_candidates_and_a_button_answers_it(scene):
    book = add_study(scene)
    twin = add_twin()
    refused(bpy.ops.coda.generate, "'Book' or 'Book.001'")
    assert shown().count("Which is meant") == 1 and draw_panels().buttons["coda.choose_match"]
    assert [each.owner for each in scene.coda.matches["book"].candidates] == [book, twin]
    refused(bpy.ops.coda.choose_match, "no candidate 3", noun="book", number=3)
    refused(bpy.ops.coda.choose_match, "no candidate 1", noun="cat")
    bpy.ops.coda.choose_match(noun="book", number=2)
    assert bpy.context.selected_objects == [scene.coda.matches["book"].owner]
    assert "Which is meant" not in shown()
    bpy.ops.coda.generate()
    assert curves(twin) and not curves(book)


def test_things_are_found_again_on_request(scene):
    add_study(scene, "put the vase on the shelf")
    assert 'Nothing is named like "vase"' in shown()
    bpy.data.objects["Book"].name = "SM_Vase_01"
    bpy.ops.coda.match_things()
    assert meant(scene)["vase"] == "SM_Vase_01" and "Nothing" not in shown()


@pytest.mark.parametrize("prompt", ["lift it", "put it on the shelf"])
def test_either_path_begins_at_the_start_object(scene, prompt):
    scene.coda.prop = add_study(scene, prompt)
    assert order_generate(scene).request.start is None
    bpy.ops.coda.add_character()
    scene.coda.start = marker = bpy.data.objects["Start"]
    marker.hide_viewport, marker.location.x = True, 1.5
    bpy.ops.coda.generate()
    rig = scene.coda.rig
    assert np.allclose([*rig.location, rig.rotation_euler.z], (1.5, -2, 0, 2.5), atol=1e-5)


def test_the_duration_is_auto_until_one_is_set(scene, tmp_path):
    add_study(scene)
    assert scene.coda.auto_seconds and order_generate(scene).request.frames is None
    scene.coda.seconds = 6
    scene = reopen(tmp_path / "six.blend")
    assert not scene.coda.auto_seconds and order_generate(scene).request.frames == 48
    scene.coda.property_unset("auto_chosen")  # as in a file from before the switch
    assert not scene.coda.auto_seconds
    scene.coda.auto_seconds = True
    assert reopen(tmp_path / "auto.blend").coda.auto_seconds


def test_one_prop_on_auto_takes_its_natural_time_or_that_of_her_keys(scene):
    joint = add_prop().joint
    scene.coda.auto_seconds = True
    once = order_generate(scene).request
    assert once.frames / once.fps == pytest.approx(natural_seconds(once), abs=0.05)
    scene.coda.prompt = "open it and close it"
    assert order_generate(scene).request.frames > once.frames + once.fps
    set_keys(bpy.data.objects["Part"], "rotation_euler", 2, {1: 0, 300: joint.axis[2]})
    for scene.coda.prompt in ("open it", ""):
        assert order_generate(scene).request.frames == 300 + 24
