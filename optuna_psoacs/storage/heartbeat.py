"""Which workers are alive, so that only the trials of dead ones are cleared."""

import contextlib
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from time import monotonic

import psutil
from optuna.study import Study

from optuna_psoacs.storage import internals
from optuna_psoacs.storage.locks import lock, lockable, try_lock

BEAT_SECONDS = 10.0  # A worker counts up in the study this often.
SILENCE_SECONDS = 60.0  # One whose count stands still for so long is taken for dead.


def _lock_path(worker: str) -> Path:
    return Path(tempfile.gettempdir(), f"psoacs-{re.sub('[^0-9a-f]', '', worker)}.alive")


class Heartbeat:
    """A worker shows in two ways that it is alive.

    It holds a file lock, which the operating system frees the moment it dies: that tells workers
    on the same machine at once. And it counts up in the study: that tells workers elsewhere, who
    time a silence on their own clock, so that the machines' clocks need not agree.
    """

    def __init__(self, study: Study) -> None:
        self.name = uuid.uuid4().hex
        self._study = study
        self._path = _lock_path(self.name)
        self._lock_file = contextlib.ExitStack()
        self._beats, self._next_beat = 0, monotonic() + BEAT_SECONDS
        self._heard: dict[str, tuple[object, float]] = {}

    def start(self) -> None:
        file = self._lock_file.enter_context(lockable(self._path, "xb"))
        lock(file)
        file.write(str(os.getpid()).encode())

    def stop(self, all_finished: bool) -> None:
        """A free lock file tells the next worker to clear what this one could not finish."""
        self._lock_file.close()
        if all_finished:
            self._path.unlink(missing_ok=True)

    def beat(self) -> None:
        if monotonic() >= self._next_beat:
            self._beats, self._next_beat = self._beats + 1, monotonic() + BEAT_SECONDS
            internals.set_study_system_attr(self._study, _beat_key(self.name), self._beats)

    def forget_silences(self) -> None:
        """Nobody can be heard while the database is down."""
        self._heard.clear()

    @contextlib.contextmanager
    def probe(self, worker: str) -> Iterator[bool]:
        """Whether another worker is dead. Its lock file goes only after its trials are cleared."""
        path = _lock_path(worker)
        try:
            with lockable(path, "rb") as file:
                dead, process = try_lock(file), file.read()
        except OSError:  # It runs on another machine, or as another user.
            yield self._has_fallen_silent(worker)
            return
        if not dead and process.isdigit() and not psutil.pid_exists(int(process)):
            # It runs in another container, or its lock lives on in a fork that native code made.
            dead = self._has_fallen_silent(worker)
        yield dead
        if dead:
            with contextlib.suppress(OSError):
                path.unlink()

    def _has_fallen_silent(self, worker: str) -> bool:
        now = monotonic()
        last, since = self._heard.setdefault(worker, (None, now))
        if now - since < SILENCE_SECONDS / 2:  # This spares the storage a reading for each trial.
            return False
        beats = internals.study_system_attrs(self._study).get(_beat_key(worker))
        if beats != last:
            self._heard[worker] = beats, now
            return False
        return now - since >= SILENCE_SECONDS


def _beat_key(worker: str) -> str:
    return f"psoacs:beat:{worker}"
