"""Runs the search on threads of its own, so that the caller can see to the clock and to Ctrl-C."""

import contextlib
import functools
import importlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from optuna_psoacs.routing import few_roads
from optuna_psoacs.routing.search.budget import WORK_PER_SECOND, Halted, Incumbent, SearchBudget
from optuna_psoacs.routing.search.population import Population
from optuna_psoacs.routing.search.problem import MOST_TABLED, Ends, Problem, plain_route
from optuna_psoacs.routing.search.settings import ONE_WAY, Settings
from optuna_psoacs.tsp import Instance

_GRACE = 0.05  # A search that is stopped gets so many seconds to hand in its last generation.
_SHORTEST_WAIT, _LONGEST_WAIT = 0.005, 0.25  # These are the seconds between two calls of progress.
_MOST_COPIED = 8_000_000  # Tours with so many places in all take the threads about 1 GB.
_PLACES_PER_JOB = 100  # With fewer, threads mostly wait for each other.

# The rest is for a search without a time limit. The integer programme gets these seconds before
# the search, and after a search that has found no route.
_PROOF_SECONDS, _LAST_RESORT_SECONDS = 2.0, 20.0
_FIRST_WORK, _FIRST_WORK_PER_PLACE = 4e6, 3000  # The first population gets the greater.
_LEAST_WORK, _WORK_WITHOUT_ROUTE = 2.5e7, 1e8  # The search does so much before it gives up.
# A population must gain this share of the length. A large instance always has more to give.
_GAIN_PER_PLACE, _MOST_GAIN = 1e-7, 1e-3


def _in_background(task: Callable[[], None]) -> Future[None]:
    """The compiler and SciPy cannot be interrupted, so the thread may be left behind."""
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
def _warm_up() -> None:
    """Call every kernel, by a search on 20 points with just enough work for an ascent."""
    instance = Instance.from_coordinates(np.random.default_rng(0).random((20, 2)))
    problem, best = Problem(instance, np.arange(20), None), Incumbent(instance, closed=True)
    Population(problem, Settings(), 0, None, best).solve(SearchBudget(lambda: False, 1, work=3e4))


def load_kernels(instance: Instance) -> float:
    """Compile or load the search, import what it needs, and return the seconds that this took."""
    needs_optimize = not instance.symmetric or few_roads.are_few(instance)
    began, loading = time.perf_counter(), _in_background(_warm_up)
    while wait([loading], _LONGEST_WAIT).not_done:
        pass
    loading.result()
    if instance.matrix is None and len(instance) >= MOST_TABLED:
        importlib.import_module("scipy.spatial")
    if needs_optimize:
        importlib.import_module("scipy.optimize")
    return time.perf_counter() - began


def search_in_background(
    instance: Instance,
    places: np.ndarray,
    ends: Ends | None,
    deadline: float,
    jobs: int,
    seed: int,
    progress: Callable[[float], None] | None,
) -> tuple[Incumbent, bool]:
    """The best route through these places that was found, and whether Ctrl-C ended the search."""
    stop, best = threading.Event(), Incumbent(instance, closed=ends is None)
    jobs = max(1, min(jobs, len(places) // _PLACES_PER_JOB, _MOST_COPIED // len(places)))
    if instance.matrix is not None:  # A large table of costs can take longer than the time allowed.
        best.offer(plain_route(places, ends))

    def search_once(executor: Executor | None) -> bool:
        """Return False if the search must begin again, because the costs were too coarse."""
        # A road that is longer than a whole route is of no use, so its exact length is not needed.
        problem = Problem(instance, places, ends, cap=2 * best.length)

        def stopped() -> bool:
            return stop.is_set() or best.proven or not problem.is_precise_for(best.length)

        settings = Settings() if instance.symmetric else ONE_WAY
        population = Population(problem, settings, seed, executor, best)
        with contextlib.suppress(Halted):
            _optimise(problem, population, best, SearchBudget(stopped, jobs, deadline))
        return problem.is_precise_for(best.length)

    def work() -> None:
        with ThreadPoolExecutor(jobs) as executor:
            while True:
                precise = search_once(executor if jobs > 1 else None)
                if precise or stop.is_set():
                    return

    running, began, interrupted = _in_background(work), time.perf_counter(), False
    try:
        while not running.done():
            now = time.perf_counter()
            if len(best.route) and now >= deadline:
                break
            if len(best.route) and progress is not None:
                progress(best.length)
            # Progress is fastest at first, so a wait lasts a tenth of the time so far.
            seconds = min(deadline - now, (now - began) / 10, _LONGEST_WAIT)
            wait([running], max(seconds, _SHORTEST_WAIT))
    except KeyboardInterrupt:
        if not len(best.route):
            raise
        interrupted = True
    finally:
        stop.set()
    if wait([running], _GRACE).done:
        running.result()
    return best, interrupted


def _optimise(
    problem: Problem, population: Population, best: Incumbent, budget: SearchBudget
) -> None:
    """Set up the search, give a proof half of the time if roads are few, and search on."""
    timed = math.isfinite(budget.deadline)
    population.set_up(budget)
    if few_roads.are_few(problem.instance):
        seconds = budget.seconds_left() / 2 if timed else _PROOF_SECONDS
        _prove(problem, population, best, budget, seconds)
    if timed:
        population.evolve_until_spent(budget)
        return
    _evolve_until_stagnation(population, best, budget, len(problem))
    if math.isinf(best.length) and few_roads.fits(problem):
        few_roads.IntegerProgramme(problem).solve(best, _LAST_RESORT_SECONDS, budget.halted)


def _prove(
    problem: Problem, population: Population, best: Incumbent, budget: SearchBudget, seconds: float
) -> None:
    """Give the integer programme so many seconds in all.

    It has no route to show until it ends. So that Ctrl-C finds one, the search goes first, and the
    two take turns of doubling length for as long as the search has found none.
    """
    programme, work = few_roads.IntegerProgramme(problem), _FIRST_WORK
    while seconds > 0 and not budget.halted():
        population.evolve(replace(budget, work=population.work + work))
        turn = seconds if math.isfinite(best.length) else min(seconds, work / WORK_PER_SECOND)
        programme.solve(best, turn, budget.halted)
        seconds, work = seconds - turn, 2 * work


def _evolve_until_stagnation(
    population: Population, best: Incumbent, budget: SearchBudget, n: int
) -> None:
    """Give each new population twice the work of the last, until one gains next to nothing."""
    work = max(_FIRST_WORK, _FIRST_WORK_PER_PLACE * n * budget.jobs)
    least_gain = min(_GAIN_PER_PLACE * n, _MOST_GAIN)
    while not budget.halted():
        before = best.length
        population.evolve(replace(budget, work=population.work + work))
        enough = _LEAST_WORK if math.isfinite(best.length) else _WORK_WITHOUT_ROUTE
        if population.work >= enough and best.length >= before * (1 - least_gain):
            return
        work *= 2
