"""Runs the search on threads of its own, so that the caller can see to the clock and to Ctrl-C."""

import contextlib
import functools
import importlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from optuna_psoacs.routing import few_roads
from optuna_psoacs.routing.search.allowance import Halted
from optuna_psoacs.routing.search.colony import Colony
from optuna_psoacs.routing.search.merging import take_gains
from optuna_psoacs.routing.search.problem import MOST_TABLED, Ends, Problem, problem_of
from optuna_psoacs.routing.search.settings import ONE_WAY, Settings
from optuna_psoacs.routing.search.tour import new_tour
from optuna_psoacs.routing.stopping import Deadline, WorkLimit, until_dry
from optuna_psoacs.tsp import Instance

_GRACE = 0.05  # Seconds that a search gets to hand in its last round.
_PROOF_SECONDS, _LAST_RESORT_SECONDS = 2.0, 20.0  # For integer programming, before and after.
_MOST_COPIED = 8_000_000  # Places in the threads' own tours, which then take about 1 GB.
_PLACES_PER_JOB = 100  # With fewer, threads mostly wait for each other.


def _in_background(task: Callable[[], None]) -> Future[None]:
    """Neither the compiler nor Qhull can be interrupted, so the thread may be left behind."""
    future: Future[None] = Future()

    def run() -> None:
        try:
            task()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="psoacs-route", daemon=True).start()
    return future


@functools.cache
def _rehearse() -> None:
    """Call every kernel once."""
    instance = Instance.from_coordinates(np.random.default_rng(0).random((20, 2)))
    problem = problem_of(instance, np.arange(20), None)
    Colony(problem, Settings(), 0, None, 1, lambda _: None).use_up(
        WorkLimit(3e4, threading.Event())
    )
    orders = np.arange(20), np.r_[1, 0, 2:20]
    one, other = (new_tour(problem.costs, order, problem.fixed) for order in orders)
    take_gains(one, other, problem.costs)


def load_kernels(instance: Instance) -> float:
    """Compile or load the search, import what it needs, and give the seconds that this took."""
    few, began = few_roads.are_few(instance), time.perf_counter()
    loading = _in_background(_rehearse)
    while wait([loading], 0.1).not_done:
        pass
    loading.result()
    if instance.matrix is None and len(instance) >= MOST_TABLED:
        importlib.import_module("scipy.spatial")
    if few:
        importlib.import_module("scipy.optimize")
    return time.perf_counter() - began


def legs_of(instance: Instance, order: np.ndarray, closed: bool) -> np.ndarray:
    legs = instance.distances(order, np.roll(order, -1))
    return legs if closed and len(order) > 1 else legs[:-1]


def search(
    instance: Instance,
    places: np.ndarray,
    ends: Ends | None,
    deadline: float,
    jobs: int,
    seed: int,
    progress: Callable[[float], None] | None,
) -> tuple[np.ndarray, bool]:
    """The best order of these places that was found, and whether Ctrl-C ended the search."""
    stop, n = threading.Event(), len(places)
    jobs = max(1, min(jobs, n // _PLACES_PER_JOB, _MOST_COPIED // n))
    latest: list[np.ndarray] = []

    def publish(order: np.ndarray) -> None:
        latest[:] = [order]

    def length() -> float:
        return float(legs_of(instance, latest[0], ends is None).sum())

    def proves(problem: Problem, seconds: float) -> bool:
        if (order := few_roads.shortest_order(problem, seconds, stop.is_set)) is not None:
            publish(order)
        return order is not None

    def work() -> None:
        problem, timed = problem_of(instance, places, ends), math.isfinite(deadline)
        seconds = (deadline - time.perf_counter()) / 2 if timed else _PROOF_SECONDS
        if few_roads.are_few(instance) and proves(problem, seconds):
            return
        with ThreadPoolExecutor(jobs) as pool, contextlib.suppress(Halted):
            settings = ONE_WAY if problem.costs.arrivals else Settings()
            colony = Colony(problem, settings, seed, pool if jobs > 1 else None, jobs, publish)
            if timed:
                colony.use_up(Deadline(deadline, jobs, stop))
            else:
                until_dry(colony, len(problem), jobs, length, stop)
        if not timed and math.isinf(length()):
            proves(problem, _LAST_RESORT_SECONDS)

    running, began, interrupted = _in_background(work), time.perf_counter(), False
    try:
        while not (running.done() or (latest and time.perf_counter() >= deadline)):
            if progress and latest:
                progress(length())
            now = time.perf_counter()  # Progress is fastest at first, and is shown more often then.
            wait([running], max(min(deadline - now, (now - began) / 10, 0.25), 0.005))
    except KeyboardInterrupt:
        if not latest:
            raise
        interrupted = True
    finally:
        stop.set()
    if wait([running], _GRACE).done:
        running.result()
    return latest[0], interrupted
