"""Optuna's journal file, made safe against a killed writer and a text editor. Its format stays."""

import codecs
import io
import json
import os
import time
from collections.abc import Iterator
from typing import Any, BinaryIO

from optuna.storages.journal import BaseJournalBackend

from optuna_psoacs.errors import InputError
from optuna_psoacs.storage.locks import lock, lockable

_START = b'{"op_code"'
_SECONDS_BETWEEN_SYNCS = 1.0  # An fsync is slow, so there is at most one in this time.
_TAIL_BYTES = 1024  # Most lines are shorter. For a longer one, the search doubles this.


def looks_like_one(start: bytes) -> bool:
    """Whether a file with these first bytes is a journal, also an empty or a torn one."""
    return _START.startswith(start.removeprefix(codecs.BOM_UTF8).lstrip()[: len(_START)])


class SafeJournalFile(BaseJournalBackend):
    """Differs from Optuna's own backend in four ways.

    The lock is the operating system's, so it dies with its holder and needs no symlink. Blank
    lines are passed over. They and a torn line are removed from the end before an entry is added.
    And the disk is synced once a second, not for every line: a killed process loses nothing.
    """

    def __init__(self, path: str) -> None:
        self.path = os.path.abspath(path)  # The user's algorithm may change the working folder.
        self._ends = [0]  # The offset just after each entry's closing brace.
        self._written_to = -1
        self._synced = 0.0

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        SafeJournalFile.__init__(self, state["path"])

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        number = min(log_number_from, len(self._ends) - 1)
        offset = self._ends[number]
        # It is all read at once, so that a torn line is never joined to the line that replaces it.
        with open(self.path, "rb", buffering=0) as file:
            file.seek(max(0, offset - 1))
            rest = io.BytesIO(file.readall())
        if offset and rest.read(1) != b"}":
            raise InputError(f"{self.path} was changed by another program while it was in use")
        for line in rest:
            start, offset = offset, offset + len(line)
            if (entry := _entry(line)) is not None:
                number += 1
                if number == len(self._ends):
                    self._ends.append(start + len(line.rstrip()))
                if number > log_number_from:
                    yield entry
            elif line.removeprefix(codecs.BOM_UTF8).strip():
                if not rest.read().strip():
                    return  # A torn last line is one whose writer is at work, or was killed.
                raise InputError(
                    f"{self.path} is damaged: line {self._line_at(start)} is no entry of a journal"
                )

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        data = "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in logs).encode()
        with lockable(self.path, "a+b", _open_existing) as file:
            lock(file)
            end = file.seek(0, os.SEEK_END)
            if end != self._written_to:
                end = _end_with_an_entry(file, end)
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                file.truncate(end)
                raise
            self._written_to = file.tell()
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _line_at(self, offset: int) -> int:
        with open(self.path, "rb") as file:
            return file.read(offset).count(b"\n") + 1


def _open_existing(path: str, flags: int) -> int:
    """A journal that was deleted must not begin anew with the middle of a study."""
    return os.open(path, flags & ~os.O_CREAT)


def _entry(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except ValueError:
        return None
    return entry if isinstance(entry, dict) else None


def _last_line(file: BinaryIO, end: int) -> tuple[int, bytes]:
    """The last line before `end` that is not blank, with all that follows it, and its offset."""
    span = _TAIL_BYTES
    while True:
        start = file.seek(max(0, end - span))
        tail = file.read(end - start)
        begins = tail.rstrip().rfind(b"\n") + 1
        if begins or not start:
            return start + begins, tail[begins:]
        span *= 2


def _end_with_an_entry(file: BinaryIO, size: int) -> int:
    """Leave the file as Optuna's own reader needs it, and give its size."""
    start, line = _last_line(file, size)
    if _entry(line) is None:
        start, line = _last_line(file, start)
    entry, ending, _ = line.partition(b"\n") if line.strip() else (b"", b"", b"")
    end = start + len(entry + ending)
    if end < size:
        file.truncate(end)
    if entry and not ending:
        end += file.write(b"\n")
    return end
