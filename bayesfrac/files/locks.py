"""Processes and threads that take turns at the same files."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from bayesfrac.files.signals import uninterrupted

if TYPE_CHECKING:
    from filelock import BaseFileLock

LONGEST_WAIT = 600.0  # seconds; the holder may have been suspended


@contextmanager
def locked(file: Path, while_waiting: Callable[[], None] = lambda: None) -> Iterator[bool]:
    """Hold a lock, which ends with its process, and remove its `file` afterwards.

    Yields False where the file system gives no lock. Raises `TimeoutError` if no turn comes.
    """
    from filelock import FileLock  # slow to load

    lock = FileLock(file)
    try:
        yield _acquire(lock, while_waiting)
    finally:
        if lock.is_locked:
            try:
                with suppress(OSError):  # first, or it could be the next holder's file
                    uninterrupted(lambda: file.unlink(missing_ok=True))
            finally:
                lock.release()


def _acquire(lock: "BaseFileLock", while_waiting: Callable[[], None]) -> bool:
    deadline = time.monotonic() + LONGEST_WAIT
    while True:
        try:
            lock.acquire(timeout=0.2)
        except TimeoutError:
            if time.monotonic() > deadline:
                raise
            while_waiting()
        except (OSError, NotImplementedError):
            return False
        else:
            return True
