"""A module that has moved is still found under its released path: installed, run, or from the zip."""

import runpy
import subprocess
import sys
import zipfile
from importlib import import_module

import pytest
from coda.moves import MOVES, present_path
from released import recorded

FROM_THE_ZIP = """
import os
import sys
from importlib import import_module
import bpy
import addon_utils
from released import recorded
from released.promises import broken_module

ADD_ON = "bl_ext.test.coda"
bpy.context.preferences.extensions.repos.new(name="Test", module="test", custom_directory=sys.argv[1])
present_path = addon_utils.enable(ADD_ON, default_set=True).moves.present_path
modules, checked = recorded("modules"), 0
for name, names in modules.items():
    path, top = f"{ADD_ON}.{name}".rstrip("."), (present_path(name) or name).partition(".")[0]
    if top not in ("cli", "lab"):
        checked += 1
        for fault in broken_module(path, names):
            print("Fault:", fault)
    elif not any(other.startswith(f"{name}.") for other in modules):
        try:
            print("Fault:", import_module(path), "should be absent")
        except ModuleNotFoundError:
            pass
print("Checked", checked, "with the installed package" if "coda" in sys.modules else "alone", flush=True)
os._exit(0)  # bpy 4.2 crashes as it ends once an extension has been enabled
"""


def exists(repository, module):
    place = repository.joinpath(*module.split("."))
    return place.with_suffix(".py").is_file() or (place / "__init__.py").is_file()


def test_each_row_leads_from_a_released_module_that_is_gone_to_one_that_exists(repository):
    assert set(MOVES) <= set(recorded("modules"))
    assert [old for old in MOVES if exists(repository, old)] == []  # it would be hidden by the row
    assert [new for new in MOVES.values() if not exists(repository, new)] == []


def test_both_paths_give_one_module():
    """Else a class would exist twice, and `isinstance` would tell them apart."""
    for old in (
        "coda_core.timeline",
        "coda_core.training.props.catalogue",
        "coda_core.training.datasets.glb",
    ):
        assert import_module(f"coda.{old}") is import_module(f"coda.{present_path(old)}")
    from coda.coda_core import props
    from coda.coda_core.training.props import example_prop, shapes

    assert example_prop is props.example_prop and shapes is props.shapes


@pytest.mark.parametrize("name", ["scene.absent", "coda_core.training.absent", "coda_core.timeline.absent"])
def test_what_never_was_is_not_found(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(f"coda.{name}")


@pytest.mark.parametrize(
    ("module", "argument"),
    [("cli", "COMMAND"), ("cli.bench_blender", "--quality"), ("coda_core.training.measure", "--pack")],
)
def test_the_programs_of_the_released_manual_read_their_arguments(module, argument, tmp_path):
    pytest.importorskip("torch")
    command = [sys.executable, "-m", f"coda.{module}", "--help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and argument in done.stdout, done.stderr


def test_the_hit_rate_starts_under_its_released_path(tmp_path):
    command = [sys.executable, "-u", "-m", "coda.coda_core.training.props.hit_rate"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as program:
        heading = program.stdout.readline()
        program.kill()  # the whole table takes over a minute
    assert heading.startswith("| Kind |")


def test_the_zip_has_every_released_module_but_those_of_the_lab(repository, tmp_path):
    pytest.importorskip("torch")
    archive = runpy.run_path(str(repository / "tools/build_dist.py"))["build_extension"](tmp_path)
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path / "extensions/coda")
    command = [sys.executable, "-c", FROM_THE_ZIP, tmp_path / "extensions"]
    done = subprocess.run(command, cwd=repository / "tests", capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "Fault:" not in done.stdout, done.stdout + done.stderr
    _, count, how = done.stdout.splitlines()[-1].split(maxsplit=2)
    assert int(count) > 200 and how == "alone"
