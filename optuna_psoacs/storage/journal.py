"""Optuna's journal file, made safe against a writer that is killed. The format is unchanged."""

import json
import os
import time
from typing import Any, BinaryIO

from optuna.storages.journal import JournalFileBackend

from optuna_psoacs.storage.locks import lock

START = b'{"op_code"'
_SECONDS_BETWEEN_SYNCS = 1.0


class SafeJournalFile(JournalFileBackend):
    """Differs from Optuna's own writer in three ways.

    The lock is the operating system's, so it dies with its holder and needs no symlink. A last
    line that was cut short is removed before the next is added. And the disk is synced once a
    second, not for every line: a killed process loses nothing either way.
    """

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.path = path
        self._synced = 0.0

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        data = "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in logs).encode()
        with open(self.path, "a+b", buffering=0) as file:
            lock(file)
            end = _drop_torn_line(file)
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                file.truncate(end)
                raise
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()


def _drop_torn_line(file: BinaryIO) -> int:
    """Cut the file back to its last line end, and give its size."""
    size = end = file.seek(0, os.SEEK_END)
    span = 1
    while end:
        start = file.seek(max(0, end - span))
        kept = file.read(end - start).rfind(b"\n") + 1
        end, span = start + kept, 2**16
        if kept:
            break
    if end < size:
        file.truncate(end)
    return end
