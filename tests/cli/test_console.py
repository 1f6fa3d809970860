"""What a command prints, into a console or a pipe of any encoding, and how it ends."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, sys
from coda.cli import run_as_program
from coda.cli.console import blender_silenced
from coda.coda_core.errors import CodaError
def command():
    {}
raise SystemExit(run_as_program(command))
"""


def run(*lines, **options):
    command = [sys.executable, "-c", PROGRAM.format("\n    ".join(lines))]
    options |= {"capture_output": True, "text": True}
    return subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, timeout=120, **options)


def test_only_results_are_printed_and_no_letter_is_fatal():
    done = run(
        "print('before')",
        r"with blender_silenced(): print('\u0141'); os.write(1, b'from C'); kept = sys.stdout",
        "print('a logger that outlives it', file=kept)",
        r"print('\u0141ukasz')",
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "before\n\\u0141ukasz\n", "")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows writes to a console by its handle")
def test_an_exporter_may_print_in_a_console():
    done = run(
        "os.dup2(os.open('CONOUT$', os.O_RDWR), 1); sys.stdout = open(1, 'w', closefd=False)",
        "assert type(sys.stdout.buffer.raw).__name__ == '_WindowsConsoleIO'",
        "with blender_silenced(): print('FBX export starting', flush=True)",
        "print('a result', flush=True)",
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own, unseen
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("ending", "code", "said"), [("pass", 0, ""), ("raise CodaError('No.')", 2, "No.\n")]
)
def test_blender_adds_nothing_when_a_command_ends(ending, code, said):
    done = run("with blender_silenced(): import bpy", "print('a result')", ending)
    assert (done.returncode, done.stdout, done.stderr) == (code, "a result\n", said)
