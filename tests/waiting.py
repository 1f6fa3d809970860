"""Waiting on a child process."""

import time

from filelock import FileLock, Timeout


def until(condition):
    """The deadline only ends a test that would hang."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


class Lifeline:
    """Tells whether a process lives, though it is not our child: any system frees a lock with its holder."""

    def __init__(self, folder):
        self._lock, self._taken = folder / "life.lock", folder / "life.taken"
        self.code = (  # for that process to run
            f"import filelock; life = filelock.FileLock({str(self._lock)!a}); life.acquire(); "
            f"open({str(self._taken)!a}, 'w').close()"
        )

    def began(self):
        return self._taken.exists()

    def ended(self):
        try:
            with FileLock(self._lock, timeout=0):
                return self.began()
        except Timeout:
            return False
