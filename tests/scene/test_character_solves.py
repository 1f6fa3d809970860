"""Real draft solves on an animator's rigs, measured on their own skin as the scene shows it."""

import bpy
import characters
import numpy as np
import pytest
from characters.bodies import anny_body
from characters.building import build
from characters.draft import Draft
from coda.cli import main
from coda.coda_core.body.skeleton import FINGERS, INDEX
from contact import check_clip
from mathutils import Matrix
from scenes import add_prop, keys, reopen, shift_keys, vertices


@pytest.fixture
def real(scene):
    bpy.context.preferences.addons["coda"].preferences.python = ""
    scene.coda.quality, scene.render.fps = "DRAFT", 12
    return scene


def test_the_command_puts_a_short_legged_characters_own_fingers_on_a_door(real, tmp_path):
    prop = add_prop("cabinet")
    characters.mixamo(1.85, legs=0.85).name = "Hero"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    command = [
        "generate",
        str(tmp_path / "in.blend"),
        "--object",
        "Prop",
        "--prompt",
        "open it",
        "--seconds",
        "4",
    ]
    assert (
        main([*command, "--quality", "draft", "--character", "Hero", "--out", str(tmp_path / "out.blend")])
        == 0
    )
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    check_clip(bpy.data.objects["Hero"], "Part", prop.part.faces)


def test_a_hand_with_fewer_bones_starts_in_her_pose_and_follows_a_dragged_key(real, tmp_path):
    prop, rig = add_prop("drawer"), characters.nameless(1.6)
    rig.matrix_world = Matrix.Translation((0.3, -1.1, 0)) @ Matrix.Rotation(2.6, 4, "Z") @ rig.matrix_world
    bones = characters.truth(rig)["bones"]
    for joint in ("left_elbow", "head", "right_index1"):
        rig.pose.bones[bones[joint]].rotation_euler = 0.4, 0.1, 0.3
    settings, mesh = real.coda, characters.meshes(rig)[0].name
    settings.character, settings.start_in_pose = rig, True
    posed = vertices(mesh)
    bpy.ops.coda.generate()
    assert np.abs(vertices(mesh, 1) - posed).max() < 0.002
    check_clip(rig, "Part", prop.part.faces)

    reopen(tmp_path / "take.blend")
    rig, part = bpy.context.scene.coda.rig, bpy.data.objects["Part"]
    shift_keys(part, max(key[0] for curve in keys(part).values() for key in curve) - 1, 4)
    bpy.ops.coda.reoptimize()
    assert np.abs(vertices(mesh, 1) - posed).max() < 0.002
    check_clip(rig, "Part", prop.part.faces)


def test_a_cartoon_with_a_large_head_and_no_fingers_opens_a_door(real):
    prop, body = add_prop("cabinet"), anny_body("stout", "T", 1.3)
    crown = (body.vertices - body.heads[INDEX["head"]]) * body.weights[:, [INDEX["head"]]]
    body = body._replace(vertices=body.vertices + 1.5 * crown)
    draft = Draft(body, lambda side, part: None if part[:-1] in FINGERS else f"{side}_{part}".lstrip("_"))
    rig = real.coda.character = build("Cartoon", draft, low_poly=True)
    rig.location = 0.3, -1.1, 0
    bpy.ops.coda.generate()
    assert "no finger bones" in real.coda.take.notices
    check_clip(rig, "Part", prop.part.faces, digits=1)
