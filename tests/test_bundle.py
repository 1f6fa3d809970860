"""The zip with the solver's wheels inside, built from stand-in wheels and installed into a real Blender."""

import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
from coda.coda_core.needs import PACKAGES, TORCH
from wheels import write_wheels

INSTALLED = """
import os, sys
import bpy
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
bpy.context.preferences.system.use_online_access = True
print("buttons", [button.poll() for button in (bpy.ops.coda.set_up, bpy.ops.coda.install_extra,
                                               bpy.ops.coda.download_clip)])
bpy.ops.coda.add_example(example="CHEST")
try:
    bpy.ops.coda.generate()
finally:
    sys.stdout.flush()
    os._exit(0)
"""


@pytest.fixture(scope="module")
def tools(repository):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(repository / "tools")
        import build_dist
        import bundle

        yield build_dist, bundle


@pytest.fixture
def index(tmp_path, monkeypatch):
    """Fills the only place where pip looks."""
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", (tmp_path / "index").as_uri())
    usual = PACKAGES | {"numpy": "numpy==1.24.3", "scipy": "scipy==1.15.3"}
    return lambda packages, **sources: write_wheels(tmp_path / "index", usual | packages, **sources)


def require(wheel, *needs):
    with zipfile.ZipFile(wheel) as files:
        held = {name: files.read(name).decode() for name in files.namelist()}
    with zipfile.ZipFile(wheel, "w") as files:
        for name, text in held.items():
            lines = [f"Requires-Dist: {need}\n" for need in needs if name.endswith("METADATA")]
            files.writestr(name, text + "".join(lines))


@pytest.mark.skipif(sys.platform != "linux" or sys.version_info[:2] != (3, 11), reason="the zip is for these")
def test_the_worker_runs_on_the_bundled_wheels_and_nothing_can_be_installed(tools, index, tmp_path):
    build_dist, bundle = tools
    source = index({"torch": f"{TORCH}+cpu"}, torch="raise SystemExit('the bundled torch')")
    archive = bundle.bundle(build_dist.build_extension(tmp_path / "dist"), "linux-x64", "3.11", str(source))
    with zipfile.ZipFile(archive) as files:
        manifest = tomllib.loads(files.read("blender_manifest.toml").decode())
    assert (manifest["platforms"], manifest["blender_version_max"]) == (["linux-x64"], "5.1.0")
    assert list(manifest["permissions"]) == ["files"]
    assert len(manifest["wheels"]) == len(PACKAGES) - 1 and "numpy" not in str(manifest["wheels"])

    # Blender puts this ahead of the real packages here only if it exists at the start.
    profile = tmp_path / "Zoë: her profile"
    (profile / "extensions/.local/lib/python3.11/site-packages").mkdir(parents=True)
    variables = os.environ | {"BLENDER_USER_RESOURCES": str(profile), "CODA_PYTHON": ""}
    command = [sys.executable, "-c", INSTALLED, archive]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
    assert "buttons [False, False, False]" in done.stdout, done.stdout + done.stderr
    assert "stopped unexpectedly (the bundled torch)" in done.stdout + done.stderr


def test_windows_gets_its_own_dependencies_and_no_path_that_is_too_long(tools, index, tmp_path):
    _, bundle = tools
    (torch,) = index({"torch": bundle.WINDOWS_TORCH, "colorama": "colorama"}).glob("torch-*")
    require(torch, "colorama; sys_platform == 'win32'", "cuda; platform_system == 'Linux'")
    with zipfile.ZipFile(torch, "a") as files:
        files.writestr("x" * 167, "")
    with pytest.raises(SystemExit, match="limit on a path by 32 characters"):
        bundle.gather("windows-x64", "3.11", "", tmp_path / "wheels")
    assert list((tmp_path / "wheels").glob("colorama-*"))


def test_an_unknown_platform_is_refused_with_the_choices(tools, tmp_path):
    with pytest.raises(
        SystemExit, match="no PLATFORM windows; choose from windows-x64, macos-arm64, linux-x64"
    ):
        tools[1].bundle(tmp_path / "coda.zip", "windows", "3.11")
