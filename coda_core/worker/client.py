"""Blender's side of the worker. Nothing here waits for it, starts a thread or imports torch."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from ..body.shape import SmplxJob
from ..body.skin import Skin
from ..contract import Request, Result
from ..errors import CodaError
from ..needs import absent_here, folders_here
from ..shot import ShotRequest, ShotResult
from .children import NO_WINDOW, WARM_MEMORY, end_of_open, last_words, variables_for
from .codec import decode, encode
from .launch import FOLDERS_VARIABLE
from .pipes import Inbox, Message, job_file, send

PATIENCE = 180.0  # seconds without progress; a first import of torch behind a virus scanner takes a minute
CANCEL_PATIENCE = 20.0  # seconds for a busy worker to act on Cancel
PYTHON_VARIABLE = "CODA_PYTHON"
LAUNCH = str(Path(__file__).with_name("launch.py"))

Answer = Result | ShotResult | Skin


def worker_command(
    python: str = "", device: str = "auto", pack: str = "", clip_weights: str = ""
) -> tuple[str, ...]:
    """How to start the worker. With no `python` it is the one in CODA_PYTHON, else the present one."""
    python = python or os.environ.get(PYTHON_VARIABLE, "")
    if not python and absent_here():
        raise CodaError(f"This Python lacks {', '.join(absent_here())}; install them, or name another.")
    command = python or sys.executable, "-P", LAUNCH, device, pack
    return (*command, clip_weights) if clip_weights else command


def pack_of(command: Sequence[str]) -> str:
    """The pack that a `worker_command` names; empty for the starter pack, and for any other command."""
    return command[command.index(LAUNCH) + 2] if LAUNCH in command else ""


@dataclass
class Job:
    number: int
    share: float = 0.0
    label: str = "Starting the worker"
    notices: list[str] = field(default_factory=list)


class Worker:
    """One child process. After a fault in the process itself it is closed, and `alive` is false."""

    def __init__(self, command: Sequence[str], patience: float = PATIENCE) -> None:
        self.command = tuple(command)
        self._patience = patience
        self._folder = Path(tempfile.mkdtemp(prefix="coda-"))
        # Not in the folder, which Windows would not remove while a process has a file in it open.
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it lasts until `close`)
        self._jobs = 0
        self._heard = time.monotonic()
        self._answered = False
        self._cancelling: int | None = None
        try:
            self._process = _start([*command, str(self._folder)], self._log)
        except OSError as error:
            self._remove_files()
            raise CodaError(
                f"The worker's Python {command[0]} cannot be started ({error.strerror}); "
                "name another in the add-on's preferences."
            ) from error
        assert self._process.stdin and self._process.stdout
        self._orders, self._replies = self._process.stdin, self._process.stdout
        self._inbox = Inbox(self._replies.fileno())

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def pid(self) -> int:
        return self._process.pid

    def is_usable(self) -> bool:
        """Between jobs: whether it is alive and not stuck in a cancelled one."""
        if self.alive:
            with suppress(CodaError):
                self._receive(None)
        overdue = self._answered and time.monotonic() - self._heard >= CANCEL_PATIENCE
        return self.alive and not (self._cancelling and overdue)

    def submit(self, request: Request | ShotRequest | SmplxJob) -> Job:
        self._jobs += 1
        job_file(self._folder, self._jobs, "request").write_bytes(encode(request))
        self._send("solve", self._jobs)
        return Job(self._jobs, label="Starting") if self._answered else Job(self._jobs)

    def cancel(self, job: Job) -> None:
        """Whatever the job still sends is dropped. The process stays warm."""
        self._cancelling = job.number
        self._send("cancel", job.number)

    def poll(self, job: Job) -> Answer | None:
        """Updates `job`, and returns its result once there is one. Raises CodaError if there will be none."""
        alive = self.alive  # asked first, so that a process's last words are read before its death is told
        if result := self._receive(job):
            return result
        if not alive:
            cause = last_words(self._printed(), self._process.returncode)
            raise self._give_up(f"The worker stopped unexpectedly ({cause})")
        if time.monotonic() - self._heard > self._patience:
            raise self._give_up(f"The worker gave no sign for {self._patience:g} seconds and was stopped")
        return None

    def close(self) -> None:
        self._process.kill()
        self._orders.close()
        self._replies.close()
        with suppress(subprocess.TimeoutExpired):  # a process inside a stuck GPU driver may never end
            self._process.wait(timeout=2)
        self._remove_files()

    def _remove_files(self) -> None:
        self._log.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, kind: str, number: int) -> None:
        self._heard = time.monotonic()
        with suppress(OSError, ValueError):  # a dead worker is reported by poll()
            send(self._orders.fileno(), kind=kind, job=number)

    def _receive(self, job: Job | None) -> Answer | None:
        try:
            for message in self._inbox.read():
                self._heard, self._answered = time.monotonic(), True
                if job and message["job"] == job.number:
                    if result := self._act_on(message, job):
                        return result
                elif message["kind"] not in ("progress", "notice"):
                    self._cancelling = None
                    job_file(self._folder, int(message["job"]), "result").unlink(missing_ok=True)
        except (ValueError, KeyError, TypeError, OSError) as error:
            raise self._give_up("The worker sent something unreadable and was stopped") from error
        return None

    def _act_on(self, message: Message, job: Job) -> Answer | None:
        kind = message["kind"]
        if kind == "progress":
            job.share, job.label = float(message["share"]), str(message["text"])
        elif kind == "notice":
            job.notices.append(str(message["text"]))
        elif kind == "refused":
            raise CodaError(message["text"])
        elif kind == "failed":
            print(self._printed(), file=sys.stderr)
            raise CodaError(f"The solver failed ({message['text']}); the console has the details.")
        elif kind == "done":
            path = job_file(self._folder, job.number, "result")
            result = decode(path.read_bytes())
            path.unlink()
            if not isinstance(result, Answer):
                raise ValueError("not a result")
            return result
        return None

    def _printed(self) -> str:
        return "" if self._log.closed else end_of_open(self._log)

    def _give_up(self, what_happened: str) -> CodaError:
        self.close()
        return CodaError(f"{what_happened}; try again, or check its Python in the add-on's preferences.")


def _start(command: list[str], log: IO[bytes]) -> subprocess.Popen[bytes]:
    # Blender adds the folder of its extensions' wheels to sys.path, which its Python alone does not.
    folders = json.dumps(folders_here() if command[0] == sys.executable else [])
    ours = {"PYTORCH_ENABLE_MPS_FALLBACK": "1", FOLDERS_VARIABLE: folders}
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        bufsize=0,
        env=WARM_MEMORY | variables_for(command[0]) | ours,
        creationflags=NO_WINDOW,
    )
