"""One call of the target runner. Worker processes import this file, so it imports little."""

import errno
import math
import os
import re
import selectors
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path

from optuna_psoacs.errors import InputError
from optuna_psoacs.text import one_line

Answer = tuple[float, float | None]  # The cost, and the time if the runner gives one.
_KEPT_BYTES = 2000  # So much is kept of the start and of the end of each stream.
_READ_BYTES = 1 << 20  # No pipe holds more.
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.2  # Output that passes through a child, such as tee, may come so much later.
_TERMINAL_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(\x07|\x1b\\))")


class RunnerError(InputError):
    """A call of the target runner failed. The message's first line says how."""


@dataclass
class Output:
    """What is kept of a stream: its first words, for the answer, and its end, for a message."""

    start: bytes = b""
    end: bytes = b""

    def add(self, chunk: bytes) -> None:
        if len(self.start) < _KEPT_BYTES:
            self.start = re.sub(rb"\s+", b" ", self.start + chunk)[:_KEPT_BYTES]
        self.end = (self.end + chunk[-_KEPT_BYTES:])[-_KEPT_BYTES:]

    @property
    def is_blank(self) -> bool:
        return not self.start.strip()

    def numbers(self) -> list[float]:
        """None are given if the stream has anything else."""
        try:
            numbers = list(map(float, self.start.decode(errors="replace").split()))
        except ValueError:
            return []
        return numbers if len(self.start) < _KEPT_BYTES else []

    def shown(self) -> str:
        """A solver's colours and progress bars must not steer the terminal."""
        text = _TERMINAL_CODE.sub("", self.end.decode(errors="replace"))
        lines = (one_line(line.expandtabs()).rstrip() for line in text.splitlines())
        return ("…" if len(self.end) == _KEPT_BYTES else "") + "\n".join(lines).strip()


@dataclass
class Call:
    code: int = 0
    stdout: Output = field(default_factory=Output)
    stderr: Output = field(default_factory=Output)

    def answer(self, needs_time: bool) -> Answer:
        numbers = (self.stderr if self.stdout.is_blank else self.stdout).numbers()
        if self.code:
            problem = f"it exited with code {self.code}"
        elif len(numbers) not in (1, 2) or not numbers[0] > -math.inf:
            problem = "it must print its cost, or its cost and its time, and nothing else"
        elif len(numbers) == 2 and not 0 <= numbers[1] < math.inf:
            problem = "it must print a time that is finite and not negative"
        elif len(numbers) == 1 and needs_time and numbers[0] < math.inf:
            problem = "it must print its time after its cost, since the budget is maxTime"
        else:
            return numbers[0], (numbers[1] if len(numbers) == 2 else None)
        output = f"{self.stdout.shown()}\n{self.stderr.shown()}".strip()
        raise RunnerError(f"{problem}\nIts output:\n{output or '(none)'}")


def execute(trial: None, folder: Path, command: list[str]) -> Call:
    try:
        pipe = subprocess.PIPE
        process = subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe)
    except OSError as error:
        if error.errno == errno.ENOEXEC:  # R hands a script without a #! line to sh.
            return execute(trial, folder, ["/bin/sh", *command])
        advice = "check that its #! line names a program and has no Windows line end"
        if error.errno == errno.E2BIG:
            advice = "shorten its arguments"
        raise RunnerError(f"it could not start ({error.strerror}); {advice}") from None
    with process:
        call = _read(process)
    call.code = process.returncode
    return call


def _read(process: subprocess.Popen[bytes]) -> Call:
    """A child that the runner leaves behind holds the pipes open, so their end is not awaited.

    Only if the runner has ended well and printed nothing may such a child still print the cost.
    """
    assert process.stdout and process.stderr
    call, deadline = Call(), math.inf
    with selectors.DefaultSelector() as streams:
        streams.register(process.stdout, selectors.EVENT_READ, call.stdout)
        streams.register(process.stderr, selectors.EVENT_READ, call.stderr)
        is_over = False
        while streams.get_map() and not is_over:
            is_over = time.monotonic() > deadline  # One more pass takes what the pipes hold.
            for key, _ in streams.select(_POLL_SECONDS):
                if chunk := os.read(key.fd, _READ_BYTES):
                    key.data.add(chunk)
                else:
                    streams.unregister(key.fileobj)
            code = process.poll()
            has_answered = not call.stdout.is_blank or call.stderr.numbers()
            is_stdout_open = process.stdout in streams.get_map()
            if code is not None and (code or has_answered or not is_stdout_open):
                deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
    return call
