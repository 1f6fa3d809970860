"""Deals independent jobs to a few workers, each of which runs on one core. Only `solve` waits."""

from __future__ import annotations

import os
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..body.shape import SmplxJob
from ..contract import Request
from ..errors import CodaError
from ..shot import ShotRequest
from .client import Answer, Job, Worker

MOST_WORKERS = 2  # each holds its own PyTorch and pack
POLL_SECONDS = 0.01

Question = Request | ShotRequest | SmplxJob


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(eq=False)
class Task:
    """A request, from the queue to its answer."""

    request: Question
    topic: Hashable = None
    job: Job = field(default_factory=lambda: Job(0, label="Waiting"))
    worker: Worker | None = None  # that has it, or had it
    answer: Answer | None = None
    error: CodaError | None = None


class Pool:
    """A worker is started only when a job finds none free, or by `warm`."""

    def __init__(self, command: Sequence[str], size: int | None = None) -> None:
        self.command = tuple(command)
        self.size = size or min(MOST_WORKERS, usable_cores())
        self._workers: list[Worker] = []
        self._waiting: list[Task] = []
        self._running: dict[Worker, Task] = {}
        self._topics: dict[Worker, Hashable] = {}  # of the last job that each one finished

    @property
    def pids(self) -> list[int]:
        return [worker.pid for worker in self._workers if worker.alive]

    def warm(self, count: int = MOST_WORKERS) -> list[Worker]:
        """Starts workers until there are that many, or as many as it may have. Returns them all."""
        self._drop_unusable()
        while len(self._workers) < min(count, self.size):
            self._workers.append(Worker(self.command))
        return list(self._workers)

    def submit(self, request: Question, topic: Hashable = None) -> Task:
        """Jobs begin in this order. Of the free workers, the one that last finished the `topic` is chosen."""
        task = Task(request, topic)
        self._waiting.append(task)
        self._deal()
        return task

    def poll(self, task: Task) -> Answer | None:
        """Keeps all jobs going, and returns this one's answer. Raises CodaError if there will be none."""
        self.keep_going()
        if task.error:
            raise task.error
        return task.answer

    def keep_going(self) -> None:
        for worker, task in list(self._running.items()):
            self._hear(worker, task)
        self._deal()

    def cancel(self, task: Task) -> None:
        """Does nothing to one that is over."""
        if task in self._waiting:
            self._waiting.remove(task)
        elif task.worker and self._running.get(task.worker) is task:
            del self._running[task.worker]
            task.worker.cancel(task.job)

    def solve(self, requests: Sequence[Question]) -> list[Answer]:
        """Waits for their answers, and gives them in the same order."""
        tasks, answers = [self.submit(request) for request in requests], []
        try:
            for task in tasks:
                while (answer := self.poll(task)) is None:
                    time.sleep(POLL_SECONDS)
                answers.append(answer)
        finally:
            for task in tasks:
                self.cancel(task)
        return answers

    def close(self) -> None:
        for task in (*self._waiting, *self._running.values()):
            task.error = CodaError("The worker was stopped during the run; run it again.")
        for worker in self._workers:
            worker.close()
        self._workers, self._waiting, self._running, self._topics = [], [], {}, {}

    def _hear(self, worker: Worker, task: Task) -> None:
        try:
            task.answer = worker.poll(task.job)
        except CodaError as error:
            task.error = error
        if task.answer or task.error:
            del self._running[worker]
            self._topics = {each: topic for each, topic in self._topics.items() if topic != task.topic}
            self._topics[worker] = task.topic

    def _deal(self) -> None:
        while self._waiting and len(self._running) < self.size:
            task = self._waiting.pop(0)
            try:
                task.worker = self._free_worker(task.topic)
            except CodaError as error:
                task.error = error
            else:
                task.job = task.worker.submit(task.request)
                self._running[task.worker] = task

    def _free_worker(self, topic: Hashable) -> Worker:
        free = [worker for worker in self.warm(len(self._running) + 1) if worker not in self._running]
        return next((w for w in free if topic is not None and self._topics.get(w) == topic), free[0])

    def _drop_unusable(self) -> None:
        """One with a job is left alone, since asking it would throw away that job's messages."""
        for worker in [w for w in self._workers if w not in self._running and not w.is_usable()]:
            worker.close()
            self._workers.remove(worker)
            self._topics.pop(worker, None)
