"""Cutters, hulls, spare levels of detail and the unrendered are no geometry, but move with their part."""

import bpy
import numpy as np
import pytest
from coda.scene.export.fbx import export_fbx
from coda.scene.read.from_panel import order_generate
from furnishing import cupboard, read
from scenes import add, add_box, add_prop, generate, hang, keys, shift_keys, strays, vertices
from ufbx_reader import read_fbx


def block(name, parent="Base"):
    """Across the door, where it would spoil everything."""
    obj = add_box(name, (-0.5, -0.6, 0.8), (0.5, 0.5, 1.5))
    if parent:
        hang(obj, bpy.data.objects[parent])
    return obj


def collect(obj, name="Aids"):
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    bpy.context.scene.collection.objects.unlink(obj)
    collection.objects.link(obj)
    return collection


def shown_as_bounds(scene):
    cutter = add_box("Hole", (3, 0, 0), (3.5, 0.5, 0.5))
    cutter.display_type = "BOUNDS"
    bpy.data.objects["Table"].modifiers.new("Cut", "BOOLEAN").object = cutter


def under_a_spare_level(scene):
    add("Prop_LOD0"), hang(block("Lump"), add("Prop_LOD1"))


AIDS = {
    "unrendered": lambda scene: setattr(block("Lump"), "hide_render", True),
    "unrendered collection": lambda scene: setattr(collect(block("Lump")), "hide_render", True),
    "ignored": lambda scene: setattr(scene.coda, "ignored", collect(block("Lump", None))),
    "cutter": shown_as_bounds,
    "spare group": under_a_spare_level,
} | {
    name: lambda scene, name=name: block(name)
    for name in ("UCX_Base_00", "UBX_Part.001", "Base-convcolonly", "Part_Collider", "Base_col", "Part_LOD2")
}


def triangles(scene):
    prop = order_generate(scene).request.prop
    return [len(mesh.faces) for mesh in (prop.base, prop.part, prop.obstacles)]


@pytest.mark.parametrize("aid", AIDS)
def test_an_aid_is_neither_the_prop_nor_in_the_way(scene, aid):
    add_prop()
    AIDS["cutter"](scene) if aid == "cutter" else None
    plain = triangles(scene)
    if aid == "cutter":
        bpy.data.objects["Hole"].display_type = "SOLID"  # as a door may cut its own doorway
        assert triangles(scene)[2] == plain[2] + 12
    else:
        AIDS[aid](scene)
        assert triangles(scene) == plain


@pytest.mark.parametrize("name", ["Col_01", "Column", "Melody", "Rock_LOD1", "Lodge 2"])
def test_a_name_that_only_sounds_like_one_is_geometry(scene, name):
    add_prop()
    plain = triangles(scene)
    add_box(name, (2, 0, 0), (2.3, 0.3, 2)).display_type = "BOUNDS"
    assert triangles(scene)[2] == plain[2] + 12


def test_the_finest_level_that_shows_is_read(scene):
    add_prop()
    plain, fine = triangles(scene), add_box("Rock_LOD0", (2, 0, 0), (2.3, 0.3, 2))
    add_box("Rock_LOD1", (2, 0, 0), (2.3, 0.3, 2))
    assert triangles(scene)[2] == plain[2] + 12
    fine.hide_set(True)
    assert triangles(scene)[2] == plain[2] + 12


def test_a_hull_is_no_match_for_a_noun(scene):
    body, _ = cupboard("Cupboard", ["Door"])
    hang(add_box("UCX_Door_00", (-0.4, -0.07, 0), (0.4, 0, 0.9)), body)
    assert read("open the door and wait").matches["door"] == ("Door",)


@pytest.mark.parametrize("hidden", [False, True])
def test_a_hull_beside_its_part_follows_it_through_an_edit_and_goes_back(scene, hidden):
    add_prop()
    part, rest = bpy.data.objects["Part"], vertices("Part")
    hull = add_box("UCX_Part_00", rest.min(0), rest.max(0), origin=(0.3, 0.2, 0.1))
    hang(hull, bpy.data.objects["Base"])
    corners = vertices(hull.name)

    def against_part(frame):
        hull.hide_viewport = False
        back = np.linalg.lstsq(np.c_[vertices("Part", frame), np.ones(len(rest))], rest, rcond=None)[0]
        return np.abs(np.c_[vertices(hull.name, frame), np.ones(8)] @ back - corners).max()

    hull.hide_viewport = hidden
    generate(scene)
    assert hull.hide_viewport == hidden
    assert np.abs(vertices("Part", 140) - rest).max() > 0.2
    assert max(map(against_part, (60, 80, 140))) < 0.002
    shift_keys(part, 50, 20)
    bpy.ops.coda.reoptimize()
    assert max(map(against_part, (60, 80, 140))) < 0.002
    assert len([action for action in bpy.data.actions if hull.name in action.name]) == 1
    hull.name = "Crate"
    scene.coda.ignored = collect(hull)
    bpy.ops.coda.generate(overwrite=True)
    assert not keys(hull)
    assert np.abs(vertices("Crate", 140) - corners).max() < 1e-5


def test_a_cutter_goes_with_the_door_that_it_cuts(scene):
    add_prop()
    rest = vertices("Part")
    middle, size = rest.mean(0), np.array([0.02, 0.2, 0.02])
    cutter = add_box("Peephole", middle - size, middle + size)
    cutter.display_type = "WIRE"
    bpy.data.objects["Part"].modifiers.new("Cut", "BOOLEAN").object = cutter
    bpy.ops.coda.generate()
    assert not strays(scene)
    assert np.allclose(vertices("Peephole", 140).mean(0), vertices("Part").mean(0), atol=0.02)
    assert np.linalg.norm(vertices("Peephole").mean(0) - middle) > 0.1


def test_the_export_leaves_them_out(scene, tmp_path):
    add_prop()
    block("UCX_Part_00", "Part"), block("Base_LOD1")
    block("Lump").hide_render = True
    generate(scene)
    export_fbx(scene, tmp_path / "take.fbx", "unity")
    names = set(read_fbx(tmp_path / "take.fbx", [0]).poses[0])
    assert {"Base", "Part"} <= names
    assert not names & {"UCX_Part_00", "Base_LOD1", "Lump"}
