"""Runs that fail. A tuning goes on after one, but stops if the program never works."""

import logging
import math
import threading
import traceback

MOST_FIRST_ERRORS = 10  # If so many runs raise before any returns, the program is broken.
_MOST_WARNINGS = 3  # The user is told of so many kinds of error.
_log = logging.getLogger("optuna_psoacs")


class BrokenRun(Exception):
    """Carries the user's own error past the handlers that would take it for the storage's."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def passed_through(error: BaseException, owner: object) -> bool:
    """Whether the error came out of a method of this object."""
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_locals.get("self") is owner for frame, _ in frames)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def cost_of(result: object) -> float:
    """What a run returned, with infinity for NaN and for either infinity."""
    try:
        cost = float(result)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise TypeError(f"a run must return its cost as a number, not {result!r:.80}") from None
    return cost if math.isfinite(cost) else math.inf


class Failures:
    """The errors that runs have raised in this process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._first: list[Exception] = []  # Those raised before any run returned.
        self._any_returned = False
        self._told: set[type] = set()

    def returned(self) -> None:
        with self._lock:
            self._any_returned, self._first = True, []

    def raised(self, error: Exception, where: str) -> None:
        """Tell the user of the first error of each kind."""
        with self._lock:
            if not self._any_returned:
                self._first.append(error)
            if type(error) not in self._told and len(self._told) < _MOST_WARNINGS:
                self._told.add(type(error))
                _log.warning("A run of %s failed. %s", where, describe(error))

    def check(self, least: int = MOST_FIRST_ERRORS) -> None:
        """Raises `BrokenRun` if all runs so far have raised, and there were at least so many."""
        with self._lock:
            if len(self._first) < least:
                return
            errors, self._first = self._first, []
        errors[0].add_note(f"The race stopped, since its first {len(errors)} runs all raised.")
        raise BrokenRun(errors[0])
