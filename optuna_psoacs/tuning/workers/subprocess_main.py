"""What happens inside the processes that a `Runner` starts.

Each start gives two processes. The worker makes the runs. Its parent, the supervisor, runs no code
of the user's, so it can always end the worker and all that the worker has started.
"""

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
import psutil

EXIT_BY_SIGNAL = 128  # Shells report a death by a signal as this plus the signal's number.
TRIAL_ERROR = "_psoacs_trial_error"  # On the copy of a trial's error: the original's index.
_POLL_SECONDS = 0.05
_PR_SET_CHILD_SUBREAPER = 36  # From <linux/prctl.h>.


def main(descriptor: int, tuner: int) -> None:
    """`descriptor` is that of the connection to the tuner, and `tuner` is its process id."""
    os.set_inheritable(descriptor, False)
    if sys.platform == "linux":
        # Orphans then become the supervisor's children, so that none can slip away.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.pthread_sigmask(signal.SIG_SETMASK, [signal.SIGTERM])
    worker = os.fork()
    if worker == 0:
        os.setpgid(0, 0)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        with contextlib.suppress(EOFError, ConnectionError):  # The tuner needs no more runs.
            _serve(Connection(descriptor))
        return
    os.close(descriptor)
    try:
        code = _supervise(worker, tuner)
    finally:
        _kill_descendants(worker)
    os._exit(code if code >= 0 else EXIT_BY_SIGNAL - code)


def _supervise(worker: int, tuner: int) -> int:
    """Wait until the worker ends, the tuner dies or SIGTERM comes, and give the exit code."""
    while os.getppid() == tuner and signal.SIGTERM not in signal.sigpending():
        child, status = os.waitpid(-1, os.WNOHANG)
        if child == worker:
            return os.waitstatus_to_exitcode(status)
        if child == 0:
            time.sleep(_POLL_SECONDS)
    return -signal.SIGTERM


def _kill_descendants(worker: int) -> None:
    # The tree holds those that left the worker's process group, and the group holds the orphans
    # on systems other than Linux.
    descendants = psutil.Process().children(recursive=True)
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    while descendants:
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        _, survivors = psutil.wait_procs(descendants, timeout=1)
        descendants = [one for one in psutil.Process().children(True) if one not in survivors]


def _serve(connection: Connection) -> None:
    sys.argv, pickled_run = connection.recv()
    run, instances = None, {}
    lock = threading.Lock()
    while True:
        key, pickled_instance, pickled_arguments = connection.recv()
        try:
            if run is None:
                run = _load_run(pickled_run)
            if key not in instances:
                instances[key] = pickle.loads(pickled_instance)
            arguments = pickle.loads(pickled_arguments)
            connection.send(("started", None))
            result = run(TrialProxy(connection, lock), instances[key], *arguments)
            reply = cloudpickle.dumps(("returned", result))
        except Exception as error:
            text = "".join(traceback.format_exception(error)).rstrip()
            error.add_note(f"In the run's own process:\n{text}")
            reply = cloudpickle.dumps(("raised", portable(error)))
        sys.stdout.flush()
        with lock:
            connection.send_bytes(reply)


def _load_run(pickled: bytes) -> Any:
    """A pool inside `run` pickles the script's functions by name, so they must be in `__main__`."""
    run = pickle.loads(pickled)
    names = getattr(getattr(run, "func", run), "__globals__", {})  # `func` is that of a partial.
    if names.get("__name__") == "__main__":
        vars(sys.modules["__main__"]).update(names)
    return run


class TrialProxy:
    """Stands for the tuner's trial, or for the method or study at `path` below it."""

    def __init__(self, connection: Connection, lock: threading.Lock, path: str = "") -> None:
        self._connection, self._lock, self._path = connection, lock, path

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{name} of a trial cannot be reached from another process")
        path = f"{self._path}.{name}".removeprefix(".")
        if name.startswith(("suggest_", "set_")) or path == "study":  # This saves a request.
            return TrialProxy(self._connection, self._lock, path)
        return self._request(path, None)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._request(self._path, (arguments, keywords))

    def _request(self, path: str, call: tuple[tuple, dict] | None) -> Any:
        with self._lock:
            self._connection.send_bytes(cloudpickle.dumps(("request", (path, call))))
            kind, content = self._connection.recv()
        if kind == "raised":
            raise content
        if kind == "method":
            return TrialProxy(self._connection, self._lock, path)
        return content


def portable(error: Exception) -> object:
    """Something that unpickles as the error, or else as a RuntimeError with its text."""
    for candidate in (error, _WithoutInit(error)):
        with contextlib.suppress(Exception):
            if str(pickle.loads(cloudpickle.dumps(candidate))) == str(error):
                return candidate
    substitute = RuntimeError(f"{type(error).__name__}: {error}")
    for name in vars(error).keys() & {"__notes__", TRIAL_ERROR}:
        setattr(substitute, name, getattr(error, name))
    return substitute


class _WithoutInit:
    """Pickle calls an error's class with the error's `args`, which many classes do not take."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def __reduce__(self) -> tuple:
        return _rebuild, (type(self._error), self._error.args), vars(self._error)


def _rebuild(kind: type[Exception], arguments: tuple) -> Exception:
    error = kind.__new__(kind)
    error.args = arguments
    return error
