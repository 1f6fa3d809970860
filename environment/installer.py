"""Runs the steps one after another in child processes. Nothing here waits for one or starts a thread."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..coda_core.errors import CodaError
from ..coda_core.worker.children import NO_WINDOW, end_of, last_words
from .builds import Build
from .home import Home
from .steps import Step

GIGABYTE = 1e9


class Installer:
    """Raises CodaError, here and in `poll`, if the environment will not be built."""

    def __init__(self, home: Home, build: Build, steps: Sequence[Step], receipt: Path | None = None) -> None:
        """receipt: what to leave when the steps only add to the environment, which stays valid meanwhile."""
        self._receipt = receipt
        self.share, self.label = 0.0, steps[0].label
        self._home, self._build, self._steps = home, build, steps
        self._done = 0
        self._fetched = [0] * len(steps)  # bytes
        try:
            home.scratch.mkdir(parents=True, exist_ok=True)
            if receipt is None:
                self._check_room()
            (receipt or home.receipt).unlink(missing_ok=True)
            home.log.write_bytes(b"")
            self._process = self._start()
        except OSError as error:
            raise _disk_fault(error) from error

    def poll(self) -> bool:
        """Updates `share` and `label`. True once the environment is ready."""
        code = self._process.poll()
        if code is None:
            self._measure()
            return False
        try:
            if code:
                raise self._failure(code)
            self._done += 1
            if self._done < len(self._steps):
                self._process = self._start()
                return False
            if self._receipt:
                self._receipt.touch()
            else:
                self._home.sign()
        except OSError as error:
            raise _disk_fault(error) from error
        finally:
            if self._process.returncode is not None:
                self.stop()
        return True

    def stop(self) -> None:
        if self._process.poll() is None:
            _kill_with_children(self._process)
        shutil.rmtree(self._home.scratch, ignore_errors=True)

    def _check_room(self) -> None:
        if self._home.venv.exists():  # an earlier one is about to give its room back
            return
        for folder in (self._home.folder, self._home.venv.parent):
            folder.mkdir(parents=True, exist_ok=True)
            free, needed = shutil.disk_usage(folder).free / GIGABYTE, self._build.disk_gigabytes
            if free < needed:
                raise CodaError(f"Set-up needs {needed:.0f} GB in {folder}, which has {free:.1f} GB.")

    def _start(self) -> subprocess.Popen[bytes]:
        step = self._steps[self._done]
        with self._home.log.open("ab") as log:
            log.write(f"\n== {step.label}\n".encode())
            log.flush()
            return subprocess.Popen(
                step.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=step.variables,
                creationflags=NO_WINDOW,
                start_new_session=True,
            )

    def _printed(self) -> str:
        """By the present step."""
        return end_of(self._home.log).rpartition(f"== {self._steps[self._done].label}\n")[2]

    def _measure(self) -> None:
        """By the bytes on disk, since the pip in Blender 4 prints no progress into a file."""
        self._fetched[self._done] = max(self._fetched[self._done], _size(self._home.scratch))
        fetched = sum(self._fetched[1:]) / GIGABYTE
        self.share = (self._done / len(self._steps) + min(1, fetched / self._build.gigabytes)) / 2
        self.label = self._steps[self._done].label
        if "Installing collected packages" in self._printed():
            self.label = "Unpacking"
        elif self._done and self._fetched[self._done] > 1e6:
            self.label += f": {fetched * 1000:.0f} MB"

    def _failure(self, code: int) -> CodaError:
        if sentence := self._steps[self._done].failure:
            return CodaError(sentence)
        printed = self._printed()
        # pip's last line is often advice; and it reports an index that it cannot reach as a missing package.
        errors = [line.removeprefix("ERROR: ") for line in printed.splitlines() if line.startswith("ERROR: ")]
        cause = last_words("\n".join(errors) or printed, code)
        if "Retrying (Retry(total=0" in printed:
            cause = "the package index cannot be reached; check the connection and any proxy"
        hints = [line[6:].strip(" .") for line in printed.splitlines() if line.upper().startswith("HINT: ")]
        return CodaError(f"{self._steps[self._done].label} failed ({'; '.join([cause, *hints[-1:]])}).")


def _disk_fault(error: OSError) -> CodaError:
    return CodaError(f"Set-up cannot use {error.filename or 'its folder'} ({error.strerror}).")


def _size(folder: Path) -> int:
    total = 0
    with suppress(OSError):  # pip removes files meanwhile
        for path in folder.glob("*/*.whl"):
            total += path.stat().st_size
    return total


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        if sys.platform == "win32":
            taskkill = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "taskkill.exe")
            command = [str(taskkill), "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(command, capture_output=True, timeout=5, creationflags=NO_WINDOW)
        else:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait(timeout=2)
