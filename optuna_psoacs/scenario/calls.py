"""One call of the target runner. Worker processes import this file, so it imports little."""

import contextlib
import errno
import math
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from optuna_psoacs.errors import InputError

Answer = tuple[float, float | None]  # The cost, and the time if the runner gives one.
_SHOWN_OUTPUT = 2000  # The last characters of each stream of a failed call.


class RunnerError(InputError):
    """A call of the target runner failed. The message's first line says how."""


def execute(trial: None, folder: Path, command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        if error.errno == errno.ENOEXEC:  # R hands a script without a #! line to sh.
            return execute(trial, folder, ["/bin/sh", *command])
        advice = "check that its #! line names a program and has no Windows line end"
        raise RunnerError(f"it could not start ({error.strerror}); {advice}") from None


def read_answer(done: subprocess.CompletedProcess[str], needs_time: bool) -> Answer:
    try:
        numbers = [float(word) for word in done.stdout.split() or done.stderr.split()]
    except ValueError:
        numbers = []
    if done.returncode:
        problem = f"it exited with code {done.returncode}"
    elif len(numbers) not in (1, 2) or not numbers[0] > -math.inf:
        problem = "it must print its cost, or its cost and its time, and nothing else"
    elif len(numbers) == 2 and not 0 <= numbers[1] < math.inf:
        problem = "it must print a time that is finite and not negative"
    elif len(numbers) == 1 and needs_time and numbers[0] < math.inf:
        problem = "it must print its time after its cost, since the budget is maxTime"
    else:
        return numbers[0], (numbers[1] if len(numbers) == 2 else None)
    output = "\n".join(part.strip()[-_SHOWN_OUTPUT:] for part in (done.stdout, done.stderr))
    raise RunnerError(f"{problem}\nIts output:\n{output.strip() or '(none)'}")


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Holds a lock on this file against all threads and processes, and then removes the file.

    Runners name their scratch files after the configuration and the instance, since irace never
    runs such a pair twice at once. A folder that takes no lock file gets no lock.
    """
    import fcntl  # Windows lacks it, and gets its message from `Runner`.

    with contextlib.ExitStack() as cleanup:
        with contextlib.suppress(OSError):
            while True:
                file = cleanup.enter_context(open(path, "a"))
                fcntl.flock(file, fcntl.LOCK_EX)
                if os.fstat(file.fileno()).st_nlink:  # Otherwise the last holder has removed it.
                    break
            cleanup.callback(path.unlink, missing_ok=True)
        yield
