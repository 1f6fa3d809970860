"""Waiting on a child process."""

import time


def until(condition):
    """The deadline only ends a test that would hang."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value
