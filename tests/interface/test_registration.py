"""Enabling, disabling and reloading leave nothing behind."""

import gc
import sys

import bpy  # isort: skip (it brings addon_utils)
import addon_utils
import pytest
from coda import preferences, registration
from coda.coda_core.worker.shared import warm_worker
from coda.environment import setting_up
from coda.environment.builds import Build
from coda.environment.home import Home
from coda.environment.installer import Installer
from coda.environment.steps import Step
from coda.operators.common import redraw
from coda.overlay.drawing import Painter
from coda.panels.common import SidePanel


def traces():
    """All of ours that Blender holds on to."""
    gc.collect()
    modules = [module for name, module in sys.modules.items() if name.startswith("coda.")]
    functions = [value for module in modules for value in vars(module).values() if callable(value)]
    lists = [handlers for handlers in bpy.app.handlers if isinstance(handlers, list)]
    return {
        "classes": sum(kind.is_registered for kind in registration.CLASSES),
        "settings": hasattr(bpy.types.Scene, "coda"),
        "directing": hasattr(bpy.types.Scene, "coda_directing"),
        "gizmos": bool(bpy.types.GizmoGroup.bl_rna_get_subclass_py("CODA_GGT_handles")),
        "weights": "coda_kilograms" in bpy.types.Object.bl_rna.properties,
        "handlers": sum(h.__module__.startswith("coda.") for handlers in lists for h in handlers),
        "timers": sum(map(bpy.app.timers.is_registered, functions)),
        "draw handlers": sum(type(thing) is Painter for thing in gc.get_objects()),
    }


@pytest.fixture
def enabled(scene):
    yield traces()
    if not hasattr(bpy.types.Scene, "coda"):
        addon_utils.enable("coda", default_set=True)


def test_disabling_in_the_middle_of_everything_leaves_nothing(enabled, tmp_path):
    assert enabled["draw handlers"] == 1 and enabled["gizmos"]
    worker = warm_worker(preferences.preferred_command())
    sleep = Step("Sleeping", (sys.executable, "-c", "import time; time.sleep(600)"), {})
    setting_up.current = installer = Installer(Home(tmp_path), Build("CPU", "", 0.01), [sleep])
    for timer in (setting_up._tick, redraw, redraw):
        bpy.app.timers.register(timer, first_interval=600)
    addon_utils.disable("coda")
    assert not any(traces().values())
    assert not worker.alive
    assert installer._process.poll() is not None


def test_reloading_adds_nothing(enabled):
    for _ in range(2):
        addon_utils.disable("coda")
        addon_utils.enable("coda", default_set=True)
    assert traces() == enabled


def test_a_failure_to_enable_leaves_nothing(enabled, monkeypatch):
    class CODA_PT_orphan(SidePanel):
        bl_label, bl_parent_id = "Orphan", "CODA_PT_absent"

        def draw(self, context):
            pass

    addon_utils.disable("coda")
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="parent"):
        patch.setattr(registration, "CLASSES", (*registration.CLASSES, CODA_PT_orphan))
        registration.register()
    assert not any(traces().values())
