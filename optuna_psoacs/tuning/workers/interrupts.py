"""Notes Ctrl-C as it arrives, so that a run can neither hide it nor be blamed for it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


class Interrupts:
    """While it is entered, what the handlers of SIGINT and SIGTERM raise is added to `errors`.

    The error is raised at once only within `allowed`, so that it tears no write of the storage.
    Outside the main thread this does nothing, since Python handles signals only there.
    """

    def __init__(self, errors: list[BaseException]) -> None:
        self._errors = errors
        self._thread = threading.current_thread()
        self._handlers: dict[int, Any] = {}
        self._allowed = False

    def __enter__(self) -> None:
        if self._thread is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    self._handlers[number] = handler
                    signal.signal(number, self._handle)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._handle:  # A run may have set one of its own.
                signal.signal(number, handler)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        is_ours = threading.current_thread() is self._thread
        if is_ours:
            self._allowed = True
        try:
            yield
        finally:
            if is_ours:
                self._allowed = False

    def force(self) -> None:
        """From another thread, raise KeyboardInterrupt in the main one, even while it sleeps."""
        if signal.getsignal(signal.SIGINT) == self._handle and hasattr(signal, "pthread_kill"):
            signal.pthread_kill(self._thread.ident or 0, signal.SIGINT)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        # This takes no lock, since the code that it interrupts may hold it.
        if self._errors:
            raise KeyboardInterrupt
        try:
            self._handlers[number](number, frame)
        except BaseException as error:
            self._errors.append(error)
            if self._allowed:
                raise
