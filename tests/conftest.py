"""Fixtures for the tests that run in the real Blender module. The other tests never import it."""

import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("GOMP_SPINCOUNT", "10000")  # as in the worker, for the tests that load PyTorch
_exit_status = 0


def pytest_sessionfinish(exitstatus):
    global _exit_status
    _exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure():
    if "bpy" in sys.modules:
        from coda.cli.console import end_without_shutdown
        from coda.coda_core.worker.shared import stop_worker

        stop_worker()
        end_without_shutdown(_exit_status)


@pytest.fixture(scope="session")
def stand_in_python(tmp_path_factory):
    """What the preferences can name as the worker's Python, to get the hand-built results of `stand_in`."""
    from stand_in import write_python

    return str(write_python(tmp_path_factory.mktemp("worker"), "serve(solve)"))


@pytest.fixture
def scene(stand_in_python):
    """An empty file at 24 frames a second, with the add-on enabled and the stand-in as its worker."""
    import bpy  # isort: skip (it brings addon_utils)
    import addon_utils

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if not hasattr(bpy.types.Scene, "coda"):
        addon_utils.enable("coda", default_set=True)
    bpy.context.preferences.addons["coda"].preferences.python = stand_in_python
    return bpy.context.scene


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parent.parent
