"""The `coda` command. Exit 0 on success, and 2 with one sentence for bad input."""

from __future__ import annotations

import os
import signal
import sys
import traceback
from collections.abc import Callable, Sequence

from ..coda_core.errors import CodaError
from ..coda_core.worker.children import SHARED_CORES
from ..coda_core.worker.shared import stop_worker
from .arguments import build_parser
from .console import allow_any_letter, end_without_shutdown


def main(argv: Sequence[str] | None = None) -> int:
    """Given `argv`, it returns the exit code. Without, it is the program, and ends the process itself."""

    def command() -> None:
        arguments = build_parser().parse_args(argv)
        arguments.run(arguments)

    return run_as_program(command) if argv is None else _run(command)


def run_as_program(command: Callable[[], None]) -> int:
    os.environ.update({**SHARED_CORES, **os.environ})  # for the commands that load PyTorch themselves
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the worker is stopped too
    allow_any_letter()
    try:
        code = _run(command)
    except Exception:
        traceback.print_exc()
        code = 1
    if "bpy" in sys.modules:
        end_without_shutdown(code)
    return code


def _run(command: Callable[[], None]) -> int:
    try:
        command()
        return 0
    except CodaError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 130
    finally:
        stop_worker()
