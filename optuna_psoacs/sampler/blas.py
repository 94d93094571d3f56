"""One BLAS thread for the sampler's small matrices, on which more threads only burn time.

The number of threads belongs to the whole process. So it is lowered only while no objective can
be running in another thread, and it is restored before the trial's own objective goes on.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from weakref import WeakKeyDictionary

from optuna.study import Study

try:
    from threadpoolctl import ThreadpoolController
except ImportError:  # The sampler may be installed with Optuna and NumPy alone.
    ThreadpoolController = None

_lock = threading.Lock()  # No trial starts while the threads are limited.
_running: WeakKeyDictionary[Study, set[int]] = WeakKeyDictionary()  # The trials of this process.


def trial_started(study: Study, number: int) -> None:
    with _lock:
        _running.setdefault(study, set()).add(number)


def trial_ended(study: Study, number: int) -> None:
    with _lock:
        _running.get(study, set()).discard(number)


@contextmanager
def one_thread(study: Study, number: int) -> Iterator[None]:
    """Limit the threads on behalf of this trial, if that can slow no other one down."""
    with _lock:
        only_trial = _running.get(study) == {number} and sum(map(len, _running.values())) == 1
        is_alone = only_trial or threading.active_count() == 1
        if is_alone and ThreadpoolController is not None:
            with _libraries().limit(limits=1):
                yield
            return
    yield


@cache
def _libraries() -> "ThreadpoolController":
    """Finding them takes milliseconds, and setting their threads takes microseconds."""
    return ThreadpoolController().select(user_api="blas")
