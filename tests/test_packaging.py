"""The wheel and the extension hold the whole project."""

import tomllib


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
