"""Keeps a configuration from running twice at once on one instance, also across processes.

Runners name their scratch files after the two ids, since irace never runs such a pair twice at
once. A folder that takes no lock file gets no lock.
"""

import contextlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import BinaryIO

from optuna_psoacs.storage.locks import try_lock

_POLL_SECONDS = 0.01


@contextlib.contextmanager
def exclusive(folder: Path, pair: str, stop: threading.Event | None) -> Iterator[None]:
    """Holds the pair's lock, and then removes its file. The wait ends at `stop`."""
    path, stop = folder / f".psoacs-{pair}.lock", stop or threading.Event()
    with contextlib.ExitStack() as cleanup:
        with contextlib.suppress(OSError):
            while (file := _locked(path)) is None:
                if stop.wait(_POLL_SECONDS):
                    raise CancelledError
            cleanup.callback(_release, path, file)
        yield


def remove_unheld(folder: Path) -> None:
    """A tuner that was killed leaves its lock files behind."""
    with contextlib.suppress(OSError):
        for path in folder.glob(".psoacs-*.lock"):
            with contextlib.suppress(OSError):
                if file := _locked(path):
                    _release(path, file)


def _locked(path: Path) -> BinaryIO | None:
    """The open file with its lock, or None if another has the lock or has just removed the file."""
    with contextlib.ExitStack() as cleanup:
        file = cleanup.enter_context(open(path, "ab"))
        try:
            if not try_lock(file) or not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return None
        except FileNotFoundError:
            return None
        except OSError:  # This file system has no locks.
            path.unlink(missing_ok=True)
            raise
        cleanup.pop_all()
        return file


def _release(path: Path, file: BinaryIO) -> None:
    with file, contextlib.suppress(OSError):
        path.unlink()
