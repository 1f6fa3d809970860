"""The Set Up button and the preferences, in a Blender whose own Python lacks the worker's packages."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import bpy
import pytest
from coda import preferences
from coda.cli.paper_layout import PaperLayout
from coda.coda_core.errors import CodaError
from coda.coda_core.needs import EXTRAS, PACKAGES, TORCH, TORCHVISION
from coda.coda_core.worker.children import python_in
from coda.environment import builds, choices, setting_up
from coda.environment.home import Home
from coda.environment.system import mac_fault
from coda.operators import set_up as set_up_operators
from coda.panels import set_up as set_up_panel
from coda.panels.set_up import CODA_PT_set_up
from scenes import add_prop
from wheels import write_wheels


@pytest.fixture
def clean(scene, tmp_path, monkeypatch):
    """The add-on's preferences, offline, with nothing named and nothing built."""
    home = Home(tmp_path / "Zoë's files; $HOME & %OS%".replace(os.pathsep, ""))  # which venv refuses
    for module in (choices, preferences, set_up_operators, set_up_panel):
        monkeypatch.setattr(module, "home", lambda: home)
    monkeypatch.setattr(choices, "absent_here", lambda: ("torch",))
    monkeypatch.setattr("coda.environment.path_room.path_limit", lambda: None)  # no real PyTorch goes in
    monkeypatch.delenv("CODA_PYTHON", raising=False)
    assert not bpy.app.online_access
    chosen = preferences.chosen()
    chosen.python = ""
    yield chosen
    chosen.source = setting_up.failure = ""


def draw_preferences():
    layout, chosen = PaperLayout(), preferences.chosen()
    shown = SimpleNamespace(**{name: getattr(chosen, name) for name in ("bl_rna", *preferences.DEFAULTS)})
    shown.layout = layout
    context = SimpleNamespace(region=SimpleNamespace(width=900), preferences=bpy.context.preferences)
    preferences.Preferences.draw(shown, context)
    return layout


def test_generate_before_set_up_says_what_to_do(clean):
    add_prop()
    assert CODA_PT_set_up.poll(bpy.context)
    with pytest.raises(RuntimeError, match="solver is not set up yet"):
        bpy.ops.coda.generate()


def test_offline_the_button_says_why_it_is_disabled(clean):
    with pytest.raises(RuntimeError, match="Blender is offline"):
        bpy.ops.coda.set_up()
    assert not preferences.home().folder.exists()


def test_a_computer_that_cannot_run_pytorch_is_told_before_any_download(clean, tmp_path, monkeypatch):
    monkeypatch.setattr(builds, "system_fault", lambda: mac_fault("arm64", "13.6"))
    clean.source = str(tmp_path)
    assert "this is 13.6; update macOS" in " ".join(draw_preferences().labels)
    with pytest.raises(RuntimeError, match="update macOS"):
        bpy.ops.coda.set_up()
    assert not preferences.home().folder.exists()


@pytest.mark.skipif(sys.platform == "darwin", reason="a Mac has no NVIDIA card")
def test_the_panel_says_that_an_old_driver_will_leave_the_card_unused(clean, tmp_path, monkeypatch):
    monkeypatch.setattr(builds, "nvidia_card", lambda: builds.Card(12080, (12, 0)))
    clean.source = str(tmp_path)
    shown = draw_preferences()
    assert "needs a driver with CUDA 13" in " ".join(shown.labels) and shown.buttons["coda.set_up"]


def test_a_failed_set_up_is_retried_into_a_venv_with_no_path(clean, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PYTHONHOME", sys.base_prefix)
    monkeypatch.setenv("PIP_TARGET", str(tmp_path / "elsewhere"))
    clean.source = str(write_wheels(tmp_path / "wheels é", torch="raise OSError('no MKL')"))
    with pytest.raises(RuntimeError, match=r"Checking failed \(OSError: no MKL\)"):
        bpy.ops.coda.set_up()
    assert "did not finish" in preferences.worker_missing()

    write_wheels(tmp_path / "wheels é", torch=r"import os; os.write(2, b'\xa2')")
    assert bpy.ops.coda.set_up() == {"FINISHED"}
    assert not (preferences.worker_missing() or setting_up.failure or CODA_PT_set_up.poll(bpy.context))
    inside = "import sys, torch; assert torch.__file__.startswith(sys.prefix) and sys.prefix == sys.argv[1]"
    subprocess.run([preferences.preferred_command()[0], "-Ic", inside, preferences.home().venv], check=True)


def test_a_named_python_or_its_environment_is_used_instead(clean, tmp_path, monkeypatch):
    (python := python_in(tmp_path)).parent.mkdir()
    clean.python = str(tmp_path)
    assert "cannot be started" in preferences.worker_missing()
    shutil.copy(sys.executable, python)
    for clean.python in (str(tmp_path), f" {python} "):
        assert preferences.preferred_command()[0] == str(python)
    clean.python = ""
    monkeypatch.setenv("CODA_PYTHON", str(python))
    assert preferences.preferred_command()[0] == str(python)


def test_every_preference_has_a_tooltip(clean):
    assert all(clean.bl_rna.properties[name].description for name in preferences.DEFAULTS)


def test_extras_join_the_environment_with_the_torchvision_of_its_torch(clean, tmp_path):
    with pytest.raises(RuntimeError, match="solver is not set up yet"):
        bpy.ops.coda.install_extra(extra="CLIP")
    packages = PACKAGES | {extra.module: extra.package for extra in EXTRAS.values()}
    packages |= {"torch": f"{TORCH}+cpu", "torchvision": f"{TORCHVISION}+cu130"}
    clean.source = str(write_wheels(tmp_path / "wheels", packages))
    bpy.ops.coda.set_up()
    home = preferences.home()

    with pytest.raises(RuntimeError, match=r"Getting torchvision failed .*torchvision==[\d.]+\+cpu"):
        bpy.ops.coda.install_extra(extra="CLIP")
    right = {"torchvision": f"{TORCHVISION}+cpu"}
    write_wheels(tmp_path / "wheels", right, torchvision="raise RuntimeError('nms does not exist')")
    with pytest.raises(RuntimeError, match="torchvision does not load beside this PyTorch"):
        bpy.ops.coda.install_extra(extra="CLIP")
    assert not (preferences.worker_missing() or home.extra_receipt("clip").exists())
    assert "torchvision does not load" in " ".join(draw_preferences().labels)

    write_wheels(tmp_path / "wheels", right)
    assert draw_preferences().buttons["coda.install_extra"]
    for name in EXTRAS:
        assert bpy.ops.coda.install_extra(extra=name.upper()) == {"FINISHED"}
        assert home.extra_receipt(name).exists()
    subprocess.run([preferences.preferred_command()[0], "-Ic", "import open_clip, smplx"], check=True)


def test_her_own_python_is_left_for_her_to_change(clean, tmp_path):
    clean.python, clean.source = sys.executable, str(tmp_path)
    with pytest.raises(RuntimeError, match="did not build; install into it with pip"):
        bpy.ops.coda.install_extra(extra="SMPLX")
    assert "own pip: open_clip_torch smplx" in " ".join(draw_preferences().labels)


def test_offline_clip_is_not_downloaded(clean):
    clean.python = sys.executable
    assert draw_preferences().buttons["coda.download_clip"] is False
    with pytest.raises(RuntimeError, match="Blender is offline"):
        bpy.ops.coda.download_clip()
    with pytest.raises(CodaError, match="Blender is offline"):
        setting_up.download_clip(preferences.home(), sys.executable)
