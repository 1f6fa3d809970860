"""The worker's side: take jobs one at a time until the pipe closes."""

from __future__ import annotations

import os
import shutil
import sys
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..body.licensed import load_smplx
from ..body.shape import SmplxJob
from ..contract import Progress, Request, Result
from ..errors import Cancelled, CodaError
from ..shot import ShotRequest, ShotResult
from .codec import decode, encode
from .pipes import Inbox, job_file, send

Notify = Callable[[str], None]
Solve = Callable[[Request | ShotRequest, Progress, Notify], Result | ShotResult]


class Server:
    """Make it before importing anything that may print: it takes standard output for its replies."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._inbox = Inbox(sys.stdin.fileno())
        self._replies = os.dup(1)
        os.dup2(2, 1)
        self._waiting: deque[int] = deque()
        self._cancelled: set[int] = set()

    def serve(self, solve: Solve) -> None:
        while not self._inbox.closed:
            self._listen(wait=not self._waiting)
            if self._waiting:
                with suppress(BrokenPipeError):  # the parent has gone, which the next read will show
                    self._run(self._waiting.popleft(), solve)
        shutil.rmtree(self._folder, ignore_errors=True)  # a parent that crashed could not

    def _listen(self, wait: bool) -> None:
        for message in self._inbox.read(wait):
            if message["kind"] == "solve":
                self._waiting.append(message["job"])
            elif message["kind"] == "cancel":
                self._cancelled.add(message["job"])

    def _run(self, job: int, solve: Solve) -> None:
        def reply(kind: str, **details: object) -> None:
            send(self._replies, job=job, kind=kind, **details)

        def progress(share: float, label: str) -> None:
            self._listen(wait=False)
            if job in self._cancelled or self._inbox.closed:
                raise Cancelled
            reply("progress", share=float(share), text=label)

        path = job_file(self._folder, job, "request")
        try:
            progress(0.0, "Starting")
            asked = decode(path.read_bytes())
            if isinstance(asked, SmplxJob):
                progress(0.0, "Loading SMPL-X")
                result: object = load_smplx(asked)
            else:
                result = solve(asked, progress, lambda text: reply("notice", text=text))
            job_file(self._folder, job, "result").write_bytes(encode(result))
            reply("done")
        except Cancelled:
            if not self._inbox.closed:
                reply("cancelled")
        except CodaError as error:
            reply("refused", text=str(error))
        except Exception as error:  # a fault in one job must not cost the warm process
            traceback.print_exc()
            reply("failed", text=in_brief(error))
        finally:
            path.unlink(missing_ok=True)


def in_brief(error: BaseException) -> str:
    """An exception as a few words that fit inside a sentence."""
    first_line = (str(error).strip().splitlines() or [""])[0]
    return f"{type(error).__name__}: {first_line[:160]}".rstrip(".: ")
