"""File locks. The kernel frees one when its last holder dies, so unlike a pid file it is never stale."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SHARED = fcntl.LOCK_SH
EXCLUSIVE = fcntl.LOCK_EX
EXCLUSIVE_OR_FAIL = fcntl.LOCK_EX | fcntl.LOCK_NB


@contextmanager
def hold(path: Path, mode: int) -> Iterator[int]:
    """Hold a lock on a file or folder. A child that inherits the descriptor goes on holding it."""
    flags = os.O_RDONLY if path.is_dir() else os.O_RDWR | os.O_CREAT
    descriptor = os.open(path, flags | os.O_NOFOLLOW, 0o600)
    try:
        fcntl.flock(descriptor, mode)
        yield descriptor
    finally:
        os.close(descriptor)


def is_held(path: Path) -> bool:
    try:
        with hold(path, EXCLUSIVE_OR_FAIL):
            return False
    except BlockingIOError:
        return True
