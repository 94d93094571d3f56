"""One ACS run: its budget, its result, and the loop that drives the kernels."""

import gc
import math
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass, field

import numpy as np

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.colony import HOME, Colony, add_spare_blocks, new_colony
from optuna_psoacs.acs.geometry import geometry_of, max_candidates
from optuna_psoacs.acs.local_search import advance_with_search, new_search
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.tours import advance, lay_out
from optuna_psoacs.errors import whole_number
from optuna_psoacs.tsp import Instance, check_instance

# Python gets control back after this much work, about 20 ms, to see to signals and the clock.
_SLICE = 2**20
_LEAST_SLICE = 2**11  # A budget below a second shortens the slices, down to this.
_POLL_SECONDS = 0.05
_UNLIMITED = 2**62


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of one run.

    Attributes:
        length: That of the shortest tour seen. It is infinite if every tour used a missing edge.
        tour: Indices from 0 into the instance's cities.
        seconds: CPU time, without compilation and the neighbour table that runs share.
        seconds_to_best: The share of `seconds` after which the tour was found, by work done.
        tours: How many tours the ants built.
        work: A count of the kernel's steps that, unlike time, repeats exactly.
        n_candidates: The length of each candidate list, after the cap on large instances.
        seed: Repeats the run, unless its budget was in seconds.

    Example:
        >>> from optuna_psoacs import load_instance, solve
        >>> instance = load_instance("capitals")
        >>> result = solve(instance, tours=100, seed=0)
        >>> result.tours, result.length == instance.tour_length(result.tour)
        (100, True)
    """

    length: float
    tour: list[int] = field(repr=False)
    seconds: float
    seconds_to_best: float
    tours: int
    work: int
    n_candidates: int
    seed: int


def _load_kernels(local_search: bool) -> None:
    geometry = geometry_of(Instance.from_matrix(1 - np.eye(2)), 1, lambda: None)
    colony = new_colony(geometry, ACSParams(), 1, 0, 0)
    # The compiler makes so many objects that collecting them would add a tenth to its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        lay_out(colony, 0)
        if local_search:
            advance_with_search(colony, new_search(2), 0)
        else:
            advance(colony, 0)
    finally:
        if collecting:
            gc.enable()


def _await_kernels(local_search: bool, checkpoint: Callable[[], None]) -> None:
    """The compiler ignores signals for seconds on end, so it works on a thread of its own."""
    if (advance_with_search if local_search else advance).overloads:
        return
    pool = ThreadPoolExecutor(1)
    loading = pool.submit(_load_kernels, local_search)
    pool.shutdown(wait=False)
    while wait([loading], _POLL_SECONDS).not_done:
        checkpoint()
    loading.result()


def _tour_of(colony: Colony) -> np.ndarray:
    """The best tour, also among those of an iteration that the clock cut short."""
    if colony.phase == HOME:
        lengths = np.asarray(colony.ants)["length"][: colony.n_ants]
        if lengths.min() < colony.best_length:
            colony.work_at_best = colony.work
            return np.asarray(colony.tours)[:, lengths.argmin()]
    return np.asarray(colony.best_tour)


def solve(
    instance: Instance,
    params: ACSParams | None = None,
    *,
    iterations: int | None = None,
    tours: int | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    local_search: bool = False,
    stop: threading.Event | None = None,
) -> Result:
    """Run the Ant Colony System once. The kernels release the GIL, so threads run in parallel.

    Args:
        instance: What `load_instance` returns.
        params: By default the classic set, with at least 10 candidates.
        iterations: The budget in iterations, 1,000 if no budget is given.
        tours: The budget in tours, which is fair between different numbers of ants.
        seconds: The budget in elapsed time, set-up included. One tour is always finished.
        seed: Random by default.
        local_search: Improve every tour with 3-opt.
        stop: Once another thread sets this event, the run raises `CancelledError`.

    Returns:
        The shortest tour that was seen, and what the run took.

    Raises:
        InputError: If several budgets are given, or a budget or the seed is out of range.

    Example:
        >>> from optuna_psoacs import ACSParams, load_instance, solve
        >>> result = solve(load_instance("capitals"), ACSParams(n_ants=5), iterations=20, seed=0)
        >>> len(result.tour), result.tours
        (45, 100)
    """
    check_instance(instance)
    n, budget = len(instance), Budget(iterations, tours, seconds)
    if params is None:
        params = ACSParams.default_for(n)
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)

    def checkpoint() -> None:
        if stop is not None and stop.is_set():
            raise CancelledError

    _await_kernels(local_search, checkpoint)
    limit = math.inf if budget.seconds is None else budget.seconds
    deadline = time.perf_counter() + limit
    n_candidates = min(params.n_candidates(n), max_candidates(n))
    geometry = geometry_of(instance, n_candidates, checkpoint)
    started = time.thread_time()
    max_tours = budget.n_tours(params.n_ants)
    if max_tours is None or max_tours > _UNLIMITED:
        max_tours = _UNLIMITED
    colony = new_colony(geometry, params, n_candidates, max_tours, seed)
    search = new_search(n) if local_search else None
    work = max(int(_SLICE * min(limit, 1.0)), _LEAST_SLICE)
    while not lay_out(colony, _SLICE):
        checkpoint()
    while colony.n_tours < max_tours:
        checkpoint()
        add_spare_blocks(colony)
        if search is None:
            advance(colony, work)
        else:
            advance_with_search(colony, search, work)
        if time.perf_counter() >= deadline and (colony.n_tours or colony.phase == HOME):
            break
    spent, tour = time.thread_time() - started, _tour_of(colony)
    return Result(
        length=instance.tour_length(tour),
        tour=np.roll(tour, -int(np.argmin(tour))).tolist(),
        seconds=spent,
        seconds_to_best=spent * colony.work_at_best / colony.work,
        tours=int(colony.n_tours + (colony.n_ants if colony.phase == HOME else 0)),
        work=colony.work,
        n_candidates=n_candidates,
        seed=seed,
    )
