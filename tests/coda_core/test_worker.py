"""The protocol, against real child processes that behave and misbehave."""

import os
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.contract import Request, Step
from coda.coda_core.errors import CodaError
from coda.coda_core.props import example_prop
from coda.coda_core.worker.client import Worker, worker_command
from coda.coda_core.worker.codec import decode, encode
from coda.coda_core.worker.pool import Pool
from stand_in import result_for, write_python
from waiting import Lifeline, until

REQUEST = Request(example_prop("cabinet").prop, (Step("open", "left", 0.5),), 48, 24.0)
SLOW_ON_SEED_1 = """
def slow(request, progress, notify):
    while request.seed == 1:
        progress(0.25, "Thinking")
        time.sleep(0.01)
    if request.seed == 2:
        from coda.coda_core.errors import CodaError
        raise CodaError("It is too heavy.")
    return 1 / 0 if request.seed == 3 else result_for(request)
serve(slow)
"""


@pytest.fixture
def start(tmp_path):
    workers = []

    def start(body, **options):
        workers.append(Worker([str(write_python(tmp_path, body))], **options))
        return workers[-1]

    yield start
    for worker in workers:
        worker.close()


def finish(worker, request=REQUEST):
    job = worker.submit(request)
    return until(lambda: worker.poll(job))


def test_the_codec_round_trips_the_contract():
    request = replace(
        REQUEST, start=np.arange(3.0), seed=np.int64(4), memory={"a/b": np.ones((2, 2), np.float16)}
    )
    for value in (request, result_for(REQUEST)):
        assert encode(decode(encode(value))) == encode(value)
    copy = decode(encode(request))
    assert (copy.steps, copy.seed, copy.memory["a/b"].dtype) == (request.steps, 4, np.float16)
    assert np.array_equal(copy.prop.part.vertices, request.prop.part.vertices)


@pytest.mark.parametrize("data", [b"", b"PK", b"not a file", encode(REQUEST)[:-30], encode(np.array([{}]))])
def test_the_codec_refuses_damage_and_pickles(data):
    with pytest.raises(ValueError):
        decode(data)


def test_submitting_and_polling_never_wait_and_start_no_thread(start):
    threads, worker = threading.active_count(), start("time.sleep(60)")
    job = worker.submit(replace(REQUEST, memory={"large": np.zeros(1_000_000)}))
    assert worker.poll(job) is None
    assert worker.alive  # still asleep, so neither call can have waited for it
    assert threading.active_count() == threads


def test_cancel_keeps_the_worker_and_the_next_job_gets_its_own_answer(start):
    worker = start(SLOW_ON_SEED_1)
    job = worker.submit(replace(REQUEST, seed=1))
    until(lambda: worker.poll(job) or job.share)
    assert (job.share, job.label) == (0.25, "Thinking")
    worker.cancel(job)
    finished_unseen = worker.submit(replace(REQUEST, frames=30))
    time.sleep(0.3)
    worker.cancel(finished_unseen)
    assert np.array_equal(finish(worker).rotations, result_for(REQUEST).rotations)
    assert worker.is_usable()


def test_a_worker_stuck_in_a_cancelled_job_is_not_used_again(start, monkeypatch):
    worker = start("serve(lambda request, progress, notify: (progress(0.5, 'Stuck'), time.sleep(60)))")
    job = worker.submit(REQUEST)
    until(lambda: worker.poll(job) or job.share)
    worker.cancel(job)
    assert worker.is_usable()
    monkeypatch.setattr("coda.coda_core.worker.client.CANCEL_PATIENCE", 0)
    assert not worker.is_usable()


def test_a_refusal_or_a_fault_costs_only_that_job(start):
    worker = start(SLOW_ON_SEED_1)
    with pytest.raises(CodaError, match=r"^It is too heavy\.$"):
        finish(worker, replace(REQUEST, seed=2))
    with pytest.raises(CodaError, match="ZeroDivisionError"):
        finish(worker, replace(REQUEST, seed=3))
    assert len(finish(worker).pelvis) == 48


def test_noise_from_the_worker_is_harmless(start):
    noisy = "(os.write(1, b'\\xa2' * 300000), os.write(2, b'\\xff' * 300000), solve(*job))[2]"
    worker = start(f"os.write(1, b'hello \\xa2 with no newline')\nserve(lambda *job: {noisy})")
    assert len(finish(worker).pelvis) == 48


@pytest.mark.parametrize(
    ("body", "sentence"),
    [
        ("import no_such_torch", "stopped unexpectedly .*No module named 'no_such_torch'"),
        ("serve(lambda *job: os.kill(os.getpid(), 9))", "stopped unexpectedly .exit code -?9"),
        ("time.sleep(60)", "no sign for 1 seconds"),
        ("while True: os.write(1, b'\\xa2' * 5000)", "unreadable"),
        ("os.write(1, b'@coda {broken\\n'); time.sleep(60)", "unreadable"),
        ("os.write(1, b'@coda [1]\\n'); time.sleep(60)", "unreadable"),
        ("serve(lambda *job: 'not a result')", "unreadable"),
    ],
)
def test_a_broken_worker_gives_one_sentence_and_is_ended(start, body, sentence):
    worker = start(body, patience=1 if body == "time.sleep(60)" else 60)
    with pytest.raises(CodaError, match=sentence) as caught:
        finish(worker)
    assert "\n" not in str(caught.value)
    assert not worker.alive


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)"])
def test_the_worker_ends_with_its_parent_even_after_a_crash(tmp_path, ending):
    script = (
        "import os, sys\nfrom coda.coda_core.worker.shared import warm_worker\n"
        f"warm_worker(sys.argv[1:])\ninput()\n{ending}"
    )
    worker = Lifeline(tmp_path)
    parent = subprocess.Popen(
        [sys.executable, "-c", script, write_python(tmp_path, f"{worker.code}\nserve(solve)")],
        stdin=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    until(worker.began)
    assert not worker.ended() and list(tmp_path.glob("coda-*"))
    parent.communicate(b"\n", timeout=60)
    until(worker.ended)
    assert not list(tmp_path.glob("coda-*"))


def test_a_torch_that_cannot_load_costs_only_the_worker(tmp_path, monkeypatch):
    (tmp_path / "torch.py").write_text("raise OSError('c10.dll failed to initialise')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(CodaError, match=r"stopped unexpectedly .OSError: c10\.dll failed"):
        finish(Worker(worker_command(sys.executable)))


@pytest.mark.parametrize(("hers", "turns"), [(None, "10000"), ("7", "7")])
def test_the_workers_threads_spin_briefly_unless_she_says_otherwise(start, monkeypatch, hers, turns):
    monkeypatch.delenv("GOMP_SPINCOUNT", raising=False)
    if hers:
        monkeypatch.setenv("GOMP_SPINCOUNT", hers)
    assert finish(start(f"assert os.environ['GOMP_SPINCOUNT'] == {turns!r}; serve(solve)")).check.figures


@pytest.fixture
def pool(tmp_path):
    pool = Pool([str(write_python(tmp_path, SLOW_ON_SEED_1))], size=2)
    yield pool
    pool.close()


def test_a_pool_answers_in_order_and_starts_only_the_workers_that_it_needs(pool):
    requests = [replace(REQUEST, seed=seed) for seed in range(4, 9)]
    assert (len(pool.solve(requests[:1])), len(pool.pids)) == (1, 1)
    assert list(map(encode, pool.solve(requests))) == [encode(result_for(each)) for each in requests]
    assert len(pool.pids) == 2


def test_jobs_pass_one_that_never_ends_and_a_refusal_costs_only_its_own(pool):
    endless, refused, dropped, last = (pool.submit(replace(REQUEST, seed=seed)) for seed in (1, 2, 1, 4))
    pool.cancel(dropped)
    until(lambda: pool.poll(last))
    with pytest.raises(CodaError, match="too heavy"):
        pool.poll(refused)
    assert pool.poll(endless) is None and dropped.worker is None
    pids = pool.pids
    pool.cancel(endless)
    assert len(pool.solve([REQUEST] * 2)) == 2 and pool.pids == pids


def test_a_topic_returns_to_the_worker_that_had_it_unless_that_is_busy(pool):
    made = [pool.submit(REQUEST, topic) for topic in "ab"]
    until(lambda: all(map(pool.poll, made)))
    again = [pool.submit(REQUEST, "b") for _ in made]
    assert [task.worker for task in again] == [made[1].worker, made[0].worker]


def test_a_pool_replaces_a_dead_worker(pool):
    pool.warm()[0].close()
    assert len(pool.solve([REQUEST] * 3)) == 3 and len(pool.pids) == 2


@pytest.mark.parametrize(("cores", "size"), [(1, 1), (2, 2), (64, 2)])
def test_a_pool_has_a_worker_for_each_of_up_to_two_cores(monkeypatch, cores, size):
    monkeypatch.setattr("coda.coda_core.worker.pool.usable_cores", lambda: cores)
    assert Pool(["python"]).size == size
