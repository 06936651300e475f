"""The cores of a build, shared among its processes.

Each core is a lock file. The build holds one for each running chapter, and a chapter borrows those that are free for
its replicates. The system frees the locks of a process that dies.
"""

from pathlib import Path

from filelock import FileLock, Timeout


def available_cores() -> int:
    """The cores that this process may use, within any limit set on it or on its container."""
    import joblib  # not needed when nothing has changed

    return joblib.cpu_count()


class SharedCores:
    """One process's hold on the cores."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths = paths
        self._locks = [FileLock(path, thread_local=False) for path in paths]

    def hold(self, wanted: int) -> int:
        """Take or free cores, so as to hold as near this many as can be. Return how many are held."""
        held = [lock for lock in self._locks if lock.is_locked]
        while len(held) > wanted:
            held.pop().release()
        for lock in self._locks:
            if len(held) < wanted and not lock.is_locked:
                try:
                    lock.acquire(blocking=False)
                except Timeout:
                    continue
                held.append(lock)
        return len(held)

    def borrow(self) -> int:
        return self.hold(len(self._locks))

    def give_back(self) -> None:
        self.hold(0)
