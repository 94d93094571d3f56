"""Makes a run, in this process or in a worker process that can be ended without harm to others.

The pools of loky and pebble do not fit: a run must talk to its trial while it lasts, and must end
alone, with all of its child processes, even after the tuner was killed.
"""

import contextlib
import inspect
import io
import marshal
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from multiprocessing import Pipe
from operator import attrgetter
from typing import Any

import cloudpickle

from optuna_psoacs.errors import InputError, positive_number
from optuna_psoacs.tuning.workers.subprocess_main import EXIT_BY_SIGNAL, TRIAL_ERROR, portable

_POLL_SECONDS = 0.05
_EXIT_SECONDS = 1.0  # An idle worker has this long to flush its files and exit by itself.
# A new interpreter inherits no lock or thread, and does not import the user's script again.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from optuna_psoacs.tuning.workers.subprocess_main import main; "
    "main(int(sys.argv[1]), int(sys.argv[2]))"
)


class Runner:
    """Calls `run(trial, instance, *arguments)`, for any number of threads at once.

    With `processes` or a `timeout`, each call takes an idle worker process or starts one. It then
    raises what `run` raised, `TimeoutError` after `timeout` seconds, `ChildProcessError` if the
    process died, `CancelledError` at `stop`, and `InputError` if something cannot be pickled.
    """

    def __init__(
        self, run: Callable[..., object], *, processes: bool = False, timeout: float | None = None
    ) -> None:
        self.run = run
        self.timeout = None if timeout is None else positive_number("timeout", timeout)
        self.processes = bool(processes) or timeout is not None
        if self.processes and os.name != "posix":
            raise InputError("runs in other processes need Linux or macOS. On Windows, use WSL")
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_idle"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._idle: list[_WorkerProcess] = []  # A list's pop and append need no lock.
        weakref.finalize(self, _close, self._idle)

    def __call__(
        self, trial: Any, instance: object, *arguments: object, stop: threading.Event | None = None
    ) -> object:
        if not self.processes:
            return self.run(trial, instance, *arguments)
        worker = self._take_worker()
        try:
            kind, content = worker.run(trial, instance, arguments, self.timeout, stop)
        except BaseException:
            worker.kill()
            raise
        self._idle.append(worker)
        if kind == "raised":
            raise content
        return content

    def close(self) -> None:
        """End the idle worker processes. A later call starts new ones."""
        _close(self._idle)

    def _take_worker(self) -> "_WorkerProcess":
        with contextlib.suppress(IndexError):
            while (worker := self._idle.pop()).process.poll() is not None:
                worker.kill()
            return worker
        return _WorkerProcess(_pickled(self.run, "run, or something that it uses,"))


class _WorkerProcess:
    """The tuner's end of one worker process. `process` is the worker's supervisor."""

    def __init__(self, pickled_run: bytes) -> None:
        self.connection, other_end = Pipe()
        with other_end:
            descriptor = other_end.fileno()
            search_path = map(str, sys.path)
            self.process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(descriptor), str(os.getpid()), *search_path],
                stdin=subprocess.DEVNULL,
                pass_fds=[descriptor],
                start_new_session=True,  # Ctrl-C then reaches the tuner alone, and fails no run.
            )
        self._pickled_run: bytes | None = pickled_run  # Until it is sent.
        self._sent: dict[int, object] = {}  # Instances by id, kept so that no other takes the id.

    def run(
        self,
        trial: Any,
        instance: object,
        arguments: tuple,
        timeout: float | None,
        stop: threading.Event | None,
    ) -> tuple[str, Any]:
        """Gives "returned" and the result, or "raised" and the error."""
        trial_errors: list[Exception] = []
        deadline = math.inf  # Starting the process and loading the instance do not count.
        try:
            self._send_run(instance, arguments)
            while stop is None or not stop.is_set():
                kind, content = self._receive(min(_POLL_SECONDS, deadline - time.monotonic()))
                if kind == "raised" and hasattr(content, TRIAL_ERROR):
                    return kind, trial_errors[getattr(content, TRIAL_ERROR)]
                if kind in ("returned", "raised"):
                    return kind, content
                now = time.monotonic()
                if now > deadline:
                    raise TimeoutError(f"the run was ended at its timeout of {timeout:g} s")
                if kind == "started":
                    self._sent[id(instance)] = instance
                    deadline = math.inf if timeout is None else now + timeout
                elif kind == "request":
                    path, call = content
                    self.connection.send_bytes(_answer(trial, path, call, trial_errors))
                    if path.startswith("suggest_"):  # The sampler's time is not the run's.
                        deadline += time.monotonic() - now
        except (EOFError, ConnectionError):
            raise ChildProcessError(f"the run's process {self._cause_of_death()}") from None
        raise CancelledError

    def _send_run(self, instance: object, arguments: tuple) -> None:
        if self._pickled_run is not None:
            self.connection.send((sys.argv, self._pickled_run))
            self._pickled_run = None
        pickled_instance = None if id(instance) in self._sent else _pickled(instance, "an instance")
        self.connection.send((id(instance), pickled_instance, _pickled(arguments, "an argument")))

    def _receive(self, seconds: float) -> tuple[str | None, Any]:
        return self.connection.recv() if self.connection.poll(max(0, seconds)) else (None, None)

    def _cause_of_death(self) -> str:
        code = self.kill(after=_EXIT_SECONDS)
        with contextlib.suppress(ValueError):
            cause = signal.Signals(code - EXIT_BY_SIGNAL)
            return f"was ended by {cause.name} ({signal.strsignal(cause)})"
        return f"exited with code {code}"

    def kill(self, after: float = 0.0) -> int:
        """End the worker and all that it has started, and give its exit code."""
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(after)
        finally:
            self.process.terminate()
            self.connection.close()
        return self.process.wait()


def _answer(trial: Any, path: str, call: tuple | None, errors: list[Exception]) -> bytes:
    """Read an attribute of the trial for its proxy, or call a method."""
    try:
        value = attrgetter(path)(trial)
        if call is not None:
            arguments, keywords = call
            value = value(*arguments, **keywords)
        elif inspect.ismethod(value):
            return pickle.dumps(("method", None))
        return cloudpickle.dumps(("returned", value))
    except Exception as error:
        # The run gets a copy. If it lets that through, the caller gets the original, whose
        # traceback tells a fault of the storage from one of the run.
        setattr(error, TRIAL_ERROR, len(errors))
        errors.append(error)
        return cloudpickle.dumps(("raised", portable(error)))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if inspect.iscode(value):  # cloudpickle drops the file's name, which tracebacks need.
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _pickled(value: object, what: str) -> bytes:
    buffer = io.BytesIO()
    try:
        _Pickler(buffer).dump(value)
        return buffer.getvalue()
    except Exception as error:
        raise InputError(
            f"{what} cannot be sent to another process ({error}). "
            "Create such an object inside run, or do without processes and timeout"
        ) from error


def _close(idle: list[_WorkerProcess]) -> None:
    workers = []
    with contextlib.suppress(IndexError):
        while True:
            workers.append(idle.pop())
    for worker in workers:
        worker.connection.close()
    for worker in workers:
        worker.kill(after=_EXIT_SECONDS)
