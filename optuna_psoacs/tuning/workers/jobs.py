"""Independent jobs, on threads of this process or on any `concurrent.futures.Executor`."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from optuna_psoacs.cores import usable_cores
from optuna_psoacs.errors import whole_number
from optuna_psoacs.tuning.workers.progress import Progress

Key = TypeVar("Key", bound=Hashable)
_TICK_SECONDS = 1.0  # While no job ends, `tick` is called this often.


def n_threads(jobs: int | None) -> int:
    """By default, the cores that this process may use."""
    if jobs is not None:
        return whole_number("jobs", jobs, 1)
    return usable_cores()


def as_finished(
    work: Mapping[Key, Callable[..., Any]],
    executor: Executor | None,
    jobs: int | None,
    tick: Callable[[], None] = lambda: None,
) -> Iterator[tuple[Key, Any]]:
    """Each job's key and result. On our own threads a job gets `stop`, an event to give up at."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(n_threads(jobs)) if executor is None else executor
    keywords = {} if executor else {"stop": stop}
    pending = {}
    try:
        for key, job in work.items():
            pending[pool.submit(job, **keywords)] = key
        while pending:
            # Results come first, so that the caller keeps all that was finished before a fault.
            done = wait(pending, _TICK_SECONDS, FIRST_COMPLETED).done
            for future in sorted(done, key=_has_failed):
                yield pending.pop(future), future.result()
            tick()
    finally:
        for future in pending:
            future.cancel()
        stop.set()
        if not executor:
            pool.shutdown()


def _has_failed(future: Future) -> bool:
    return future.cancelled() or future.exception() is not None


def run_all(
    work: Mapping[Key, Callable[..., Any]],
    executor: Executor | None,
    jobs: int | None,
    progress: Progress | None,
) -> dict[Key, Any]:
    """All results, in the order of `work`. With one job, all work is done in the calling thread."""
    if executor is None and n_threads(jobs) == 1:
        never = threading.Event()
        finished: Iterator[tuple[Key, Any]] = ((key, job(stop=never)) for key, job in work.items())
    else:
        finished = as_finished(work, executor, jobs)
    results: dict[Key, Any] = {}
    if progress and work:
        progress(0, len(work))
    for key, result in finished:
        results[key] = result
        if progress:
            progress(len(results), len(work))
    return {key: results[key] for key in work}
