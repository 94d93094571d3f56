"""The operating system's lock on an open file, which ends with the process that holds it.

The journal takes it for every line, where a lock-file library costs ten times the write itself.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from optuna_psoacs.files import StrPath

_RETRY_SECONDS = 0.001
_open_files: set[BinaryIO] = set()
_opening = threading.RLock()  # A fork waits for it, so that it meets no file that is not listed.


def _close_inherited_files() -> None:
    for file in _open_files:
        file.close()
    _opening.release()


if sys.platform == "win32":
    import msvcrt

    def try_lock(file: BinaryIO) -> bool:
        file.seek(2**31 - 2)  # Windows bars readers from a locked byte, so lock a distant one.
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def _unlock(file: BinaryIO) -> None:
        """Closing the file is enough where there is no fork."""

else:
    import fcntl

    def try_lock(file: BinaryIO) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def _unlock(file: BinaryIO) -> None:
        """Native code may have forked behind Python's back, and then still has the file open."""
        if not file.closed:
            fcntl.flock(file, fcntl.LOCK_UN)

    os.register_at_fork(
        before=_opening.acquire,
        after_in_parent=_opening.release,
        after_in_child=_close_inherited_files,
    )


@contextmanager
def lockable(
    path: StrPath, mode: str, opener: Callable[[str, int], int] | None = None
) -> Iterator[BinaryIO]:
    """An unbuffered file that no forked process keeps open, since it would share the lock."""
    with _opening:
        file: Any = open(path, mode, buffering=0, opener=opener)  # noqa: SIM115
        _open_files.add(file)
    try:
        yield file
    finally:
        with _opening, file:
            _open_files.discard(file)
            _unlock(file)


def lock(file: BinaryIO) -> None:
    while not try_lock(file):
        time.sleep(_RETRY_SECONDS)
