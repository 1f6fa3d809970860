"""A script that has registered the add-on ends like any other: with its own exit code, and no child left."""

import subprocess
import sys

import pytest
from stand_in import write_python
from waiting import Lifeline, until

REGISTER = "import bpy; from coda import registration; registration.register()"
GENERATE = """
import os, sys
from coda.coda_core.worker import shared
os.environ["CODA_PYTHON"] = sys.argv[1]
bpy.ops.coda.add_example(example="CHEST")
assert bpy.ops.coda.generate() == {"FINISHED"} and shared._pool._workers[0].alive
"""


def run(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("ending", "code"),
    [
        ("", 0),
        ("registration.unregister()", 0),
        ("registration.unregister(); registration.register(); raise SystemExit(7)", 7),
    ],
)
def test_a_script_exits_with_its_own_code(ending, code):
    done = run(f"{REGISTER}\n{ending}")
    assert done.returncode == code and "Traceback" not in done.stderr, done.stderr


def test_a_script_exits_cleanly_and_ends_its_warm_worker(tmp_path):
    worker = Lifeline(tmp_path)
    # It would outlive the end of its pipe, so only being stopped ends it.
    done = run(REGISTER + GENERATE, write_python(tmp_path, f"{worker.code}\nserve(solve)\ntime.sleep(300)"))
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    until(worker.ended)
