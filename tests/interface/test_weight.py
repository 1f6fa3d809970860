"""A thing's weight, from its field and from the prompt to the request, and through a saved take."""

import json

import bpy
import pytest
from coda.cli.paper_layout import draw_panels
from coda.coda_core.script.weight import guess_kilograms, prop_kilograms
from coda.coda_core.worker.codec import decode, encode
from coda.scene.blender import meshes
from coda.scene.read.from_panel import order_generate, order_reoptimize
from coda.scene.read.world_outline import SceneOutline
from coda.scene.stored import takes
from rooms import add_study
from scenes import add_box, add_prop, generate, refused, reopen, rig_prop, set_keys


def shown():
    return " ".join(draw_panels().labels)


def weights(request):
    return {thing.name: thing.kilograms for thing in request.things}


def add_book(name):
    return add_box(name, (0.3, -0.3, 0.75), (0.5, -0.1, 0.85))


def test_the_object_shows_the_solvers_guess_until_it_has_a_weight(scene, monkeypatch):
    add_prop("chest", "lift it")
    bpy.context.view_layer.objects.active = bpy.data.objects["Base"]
    bpy.ops.rigidbody.object_add()
    request = order_generate(scene).request
    monkeypatch.setattr(meshes, "visible_meshes", None)
    assert request.prop.kilograms is None and draw_panels().settings["coda_kilograms"]
    assert f"Guessed from size: {prop_kilograms(request.prop, ()):.2g} kg" in shown()
    scene.coda.prop.coda_kilograms = 12
    assert "Guessed" not in shown()


def test_each_loose_thing_of_a_shot_has_a_field_and_a_guess(scene, monkeypatch):
    add_book("Book.001")
    add_study(scene, "put the heavy books on the shelf")
    books = [thing for thing in order_generate(scene).request.things if "Book" in thing.name]
    monkeypatch.setattr(SceneOutline, "__init__", None)
    assert shown().count("Guessed") == len(books) == 2 and "on 'Shelf', heavy" in shown()
    assert all(f"{guess_kilograms(book.mesh.vertices):.2g} kg" in shown() for book in books)
    bpy.data.objects["Book"].coda_kilograms = 2
    bpy.data.objects.remove(bpy.data.objects["Book.001"])
    assert "Guessed" not in shown()


@pytest.mark.parametrize(
    ("noun", "heft"),
    [("heavy book", "heavy"), ("very light book", "light"), ("book, which is hefty,", "heavy")],
)
def test_a_word_for_weight_leaves_the_match_alone(scene, noun, heft):
    add_book("Lamp")
    add_study(scene, f"put the {noun} on the shelf")
    order = order_generate(scene)
    assert [(act.things, act.heft) for act in order.request.acts] == [(("Book",), heft)]
    assert not order.source.notices


def test_it_picks_among_names_and_is_reported_on_a_mere_place(scene):
    add_book("Book_Heavy")
    add_study(scene, "put the heavy book on the heavy shelf")
    order = order_generate(scene)
    assert order.request.acts[0].things == ("Book_Heavy",)
    (notice,) = order.source.notices
    assert "Shelf" in notice and '"heavy"' in notice


def test_something_light_is_the_object_and_no_lamp(scene):
    add_book("Lamp")
    scene.coda.prop = add_study(scene, "put something light on the shelf")
    assert [(act.things, act.heft) for act in order_generate(scene).request.acts] == [(("Book",), "light")]


def test_one_prop_keeps_its_weight_and_heft_through_a_file_and_re_optimize(scene, tmp_path):
    scene.coda.prop = book = add_study(scene, "lift it as if it were heavy")
    book.coda_kilograms = 4
    set_keys(book, "location", 2, {30: 1.0})  # a lone key, for which the prop is built anew
    request = decode(encode(generate(scene)[0].request))
    assert (request.prop.kilograms, request.steps[0].heft) == (4, "heavy") and "Lift, heavy" in shown()
    scene = reopen(tmp_path / "prop.blend")
    bpy.ops.coda.reoptimize()
    request = order_reoptimize(scene).request
    assert (request.prop.kilograms, request.steps[0].heft) == (4, "heavy")


def test_a_shot_keeps_its_heft_and_takes_the_present_weights_at_re_optimize(scene, tmp_path):
    add_study(scene, "put the light book on the shelf").coda_kilograms = 4
    assert weights(decode(encode(generate(scene)[0].request))) == {"Book": 4, "Shelf": None}
    scene = reopen(tmp_path / "shot.blend")
    assert weights(order_reoptimize(scene).request)["Book"] == 4
    bpy.ops.coda.reoptimize()
    bpy.data.objects["Book"].coda_kilograms = 0
    request = order_reoptimize(scene).request
    assert weights(request)["Book"] is None and [act.heft for act in request.acts] == ["light"]


@pytest.mark.parametrize("prompt", ["lift it", "put it on the shelf"])
def test_a_take_saved_without_these_fields_is_re_optimized(scene, monkeypatch, prompt):
    scene.coda.prop = add_study(scene, prompt)
    generate(scene)
    saved, dumps = takes.unpack(scene.coda.take), json.dumps

    def as_released(outline):
        text = dumps(outline)
        assert '"heft"' in text
        return text.replace(', "heft": ""', "").replace(', "kilograms": null', "")

    with monkeypatch.context() as patch:
        patch.setattr(json, "dumps", as_released)
        scene.coda.take.saved = takes.pack(saved)
    assert bpy.ops.coda.reoptimize() == {"FINISHED"}


def test_a_rigged_prop_has_its_weight_on_the_armature_and_a_bone_its_own(scene):
    rig = rig_prop(add_prop("chest", "lift it"))
    rig.coda_kilograms, rig.pose.bones["leaf"].coda_kilograms = 9, 2
    assert order_generate(scene).request.prop.kilograms == 9
    scene.coda.prompt = "lift the lid off and put it on the floor"
    scene.coda.matches["lid"].owner, scene.coda.matches["lid"].bone = rig, "leaf"
    assert weights(order_generate(scene).request)["leaf"] == 2


@pytest.mark.parametrize(("prompt", "kilograms"), [("lift it", 250), ("put it on the shelf", -1)])
def test_a_weight_out_of_range_is_shown_and_refused(scene, prompt, kilograms):
    scene.coda.prop = add_study(scene, prompt)
    scene.coda.prop.coda_kilograms = kilograms
    assert "at most 100 kg" in shown()
    refused(bpy.ops.coda.generate, f"The weight of 'Book' is {kilograms} kg")
