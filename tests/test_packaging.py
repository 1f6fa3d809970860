"""The wheel and the extension hold the whole project."""

import re
import runpy
import tomllib
import zipfile
from pathlib import PurePosixPath

import pytest
from coda.coda_core.needs import PACKAGES, TORCH
from packaging.requirements import Requirement
from packaging.version import Version


def load(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_every_package_and_asset_is_listed(repository):
    setuptools = load(repository / "pyproject.toml")["tool"]["setuptools"]
    tops = [path.parent for path in repository.glob("*/__init__.py")]
    folders = {path.parent.relative_to(repository) for top in tops for path in top.rglob("*.py")}
    assert set(setuptools["packages"]) == {"coda", *(".".join(("coda", *folder.parts)) for folder in folders)}

    core = repository / "coda_core"
    listed = {path for pattern in setuptools["package-data"]["coda.coda_core"] for path in core.glob(pattern)}
    assert {
        path for path in core.rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")
    } <= listed


def test_the_manifest_agrees_with_the_wheel(repository):
    manifest, project = (
        load(repository / "blender_manifest.toml"),
        load(repository / "pyproject.toml")["project"],
    )
    assert (manifest["version"], manifest["license"]) == (project["version"], [f"SPDX:{project['license']}"])


@pytest.fixture
def requirements(repository):
    listed = map(Requirement, load(repository / "pyproject.toml")["project"]["dependencies"])
    return {requirement.name: requirement for requirement in listed}


def test_the_worker_gets_what_the_wheel_needs_but_not_bpy(repository, requirements):
    workers = {requirement.name: requirement for requirement in map(Requirement, PACKAGES.values())}
    assert TORCH.partition("==")[2] in requirements["torch"].specifier
    assert Version(TORCH.partition("==")[2]) < Version("2.15"), "GTX 10 cards would lose their build"
    assert re.search(rf"^TORCH \?= {TORCH}$", (repository / "Makefile").read_text(), re.MULTILINE)
    del workers["torch"], requirements["torch"], requirements["bpy"]
    assert workers == requirements


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.13", "darwin", "arm64", True),
        ("3.13", "darwin", "x86_64", False),
        ("3.12", "linux", "x86_64", False),
        ("3.11", "linux", "aarch64", False),
    ],
)
def test_a_plain_install_brings_bpy_where_it_exists(requirements, python, system, machine, has_wheel):
    computer = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert requirements["bpy"].marker.evaluate(computer) == has_wheel


def test_the_extension_validates_and_holds_only_the_add_on(repository, tmp_path):
    archive = runpy.run_path(str(repository / "tools/build_dist.py"))["build_extension"](tmp_path)
    with zipfile.ZipFile(archive) as files:
        held = {PurePosixPath(name) for name in files.namelist() if not name.endswith("/")}
    packages = {path.parent.name for path in repository.glob("*/__init__.py")} - {"cli", "lab"}
    wanted = [*repository.glob("*.py"), *(path for top in packages for path in (repository / top).rglob("*"))]
    assert held == {PurePosixPath("LICENSE"), PurePosixPath("blender_manifest.toml")} | {
        PurePosixPath(path.relative_to(repository).as_posix())
        for path in wanted
        if path.is_file() and "__pycache__" not in path.parts
    }
