"""What users have scripted against and saved with a release. The files in released/ were written by it."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from coda.cli.arguments import build_parser
from scenes import keys, shift_keys

RELEASED = Path(__file__).parent / "released"


def present(kind, name):
    if kind == "operator":
        return getattr(bpy.ops.coda, name).get_rna_type().properties.keys()
    if kind == "command":
        commands = next(action.choices for action in build_parser()._actions if action.choices)
        return [flag for action in commands[name]._actions for flag in action.option_strings]
    settings, preferences = bpy.context.scene.coda, bpy.context.preferences.addons["coda"].preferences
    return {"settings": settings, "take": settings.take, "preferences": preferences}[
        name
    ].bl_rna.properties.keys()


def test_every_released_operator_property_and_flag_is_still_there(scene):
    lines = [line.split() for line in (RELEASED / "surface.txt").read_text().splitlines()]
    assert {kind for kind, *_ in lines} == {"operator", "properties", "command"}
    for kind, name, *members in lines:
        assert set(members) <= set(present(kind, name)), name


@pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="the file was saved by Blender 4.5")
def test_a_take_of_format_1_is_re_optimized_from_its_saved_solve(scene, tmp_path):
    bpy.context.preferences.addons["coda"].preferences.python = ""
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(RELEASED / "take_1.blend", tmp_path)))
    settings = bpy.context.scene.coda
    assert settings.take.format == 1
    before = keys(settings.rig)
    bpy.ops.coda.reoptimize()
    assert (
        max(np.abs(np.subtract(curve, before[path])).max() for path, curve in keys(settings.rig).items())
        < 1e-3
    )
    drawer = bpy.data.objects["Drawer"]
    shift_keys(drawer, max(key[0] for curve in keys(drawer).values() for key in curve) - 1, 1)
    bpy.ops.coda.reoptimize()
    assert keys(settings.rig) != before and not settings.take.problems
    assert bpy.ops.coda.export_fbx(filepath=str(tmp_path / "take.fbx")) == {"FINISHED"}
