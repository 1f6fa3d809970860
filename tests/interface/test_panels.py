"""The panels' real drawing code, in each state that a user meets."""

import bpy
import pytest
from coda import registration, runs
from coda.cli.paper_layout import draw_panels
from coda.preferences import preferred_command
from scenes import add_prop, rig_prop, set_keys, shift_keys


def states(scene, tmp_path):
    yield "empty"
    rig_prop(add_prop())
    yield "rigged"
    joint, settings = add_prop().joint, scene.coda
    set_keys(bpy.data.objects["Part"], "rotation_euler", 2, {1: 0, 90: joint.axis[2]})
    settings.find_floor = False
    yield "keyed"
    run = runs.Run(scene, preferred_command(), reoptimizing=False, overwrite=False)
    yield "running"
    run.wait(scene)
    yield "one take"
    settings.take_count = 2
    bpy.ops.coda.generate()
    yield "two takes"
    bpy.context.preferences.addons["coda"].preferences.python = str(tmp_path / "no such python")
    yield "no worker"


def test_every_control_has_a_tooltip_and_a_disabled_button_says_why(scene, tmp_path):
    operators = [kind.bl_idname for kind in registration.CLASSES if issubclass(kind, bpy.types.Operator)]
    settings, reasons = {}, {}
    for state in states(scene, tmp_path):
        settings |= draw_panels().settings
        for name in operators:
            operator = getattr(bpy.ops.coda, name.removeprefix("coda."))
            assert operator.get_rna_type().description
            if not operator.poll():
                with pytest.raises(RuntimeError) as caught:
                    operator()
                reasons[state, name] = str(caught.value)
    assert {"prop", "part_bone", "axis", "use_targets", "take_count", "floor"} <= settings.keys()
    assert [name for name, tooltip in settings.items() if not tooltip] == []
    assert [case for case, reason in reasons.items() if "context is incorrect" in reason] == []
    assert "Generate a take first" in reasons["empty", "coda.reoptimize"]
    assert "being made" in reasons["running", "coda.generate"]
    assert "no other take" in reasons["one take", "coda.keep_take"]
    for name in ("generate", "reoptimize", "from_hands"):
        assert "cannot be started" in reasons["no worker", f"coda.{name}"]


def test_the_panel_offers_the_takes_and_tells_when_keys_have_changed(scene):
    add_prop()
    scene.coda.take_count = 2
    assert "coda.show_take" not in draw_panels().buttons
    bpy.ops.coda.generate()
    drawn = draw_panels()
    assert drawn.buttons["coda.show_take"] and drawn.buttons["coda.keep_take"]
    assert "pass the check" in " ".join(drawn.labels)
    shift_keys(bpy.data.objects["Part"], 60, 5)
    assert "has changed since the last solve" in " ".join(draw_panels().labels)
