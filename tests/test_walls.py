"""Folders keep their order, PyTorch never loads in Blender's process, and the core never needs Blender."""

import ast
import subprocess
import sys

WHOLE_RUN = """
import os, sys
import bpy
import addon_utils
repositories = bpy.context.preferences.extensions.repos
repositories.new(name="Test", module="test", custom_directory=sys.argv[1])
addon_utils.enable("bl_ext.test.coda", default_set=True)
bpy.context.preferences.addons["bl_ext.test.coda"].preferences.python = sys.argv[2]
bpy.ops.coda.add_example(example="CHEST")
assert bpy.ops.coda.generate() == bpy.ops.coda.reoptimize() == {"FINISHED"}
addon_utils.disable("bl_ext.test.coda")
banned = {"coda", "coda_core", "torch", "scipy", "igl", "roma", "tqdm"}
print("loaded", sorted(banned & set(sys.modules)), flush=True)
os._exit(0)
"""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.partition(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").partition(".")[0]


def test_the_core_imports_neither_blender_nor_the_rest_of_the_add_on(repository):
    paths = list((repository / "coda_core").rglob("*.py"))
    assert paths
    for path in paths:
        depth = len(path.relative_to(repository).parts) - 1
        for level, name in imports(path):
            assert level <= depth, path
            assert level or name not in ("bpy", "bmesh", "mathutils", "coda", "coda_core"), path


def test_each_folder_uses_only_those_below_it_and_nothing_goes_in_a_circle(repository):
    """The order is in pyproject.toml."""
    lint = "import sys, importlinter.cli as cli; sys.exit(cli.lint_imports(no_cache=True))"
    done = subprocess.run([sys.executable, "-P", "-c", lint], cwd=repository, capture_output=True, text=True)
    assert done.returncode == 0 and "4 kept" in done.stdout, done.stdout + done.stderr


def test_as_an_extension_it_runs_on_numpy_alone(repository, tmp_path, stand_in_python):
    (tmp_path / "coda").symlink_to(repository)
    command = [sys.executable, "-c", WHOLE_RUN, tmp_path, stand_in_python]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert "loaded []" in done.stdout, done.stdout + done.stderr
