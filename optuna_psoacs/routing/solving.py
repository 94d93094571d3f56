"""From a checked request to the search, and back to the user's places."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing import exact, spots
from optuna_psoacs.routing.roads import REVISIT, NoRouteError, Ways, check_roads
from optuna_psoacs.routing.running import legs_of, load_kernels, search
from optuna_psoacs.routing.search.problem import Ends
from optuna_psoacs.tsp import Instance


@dataclass(frozen=True)
class Solution:
    tour: list[int]  # From the start. With revisits, a place is listed each time it is passed.
    seconds: float  # Elapsed, without loading or compiling the search.
    interrupted: bool
    optimal: bool  # Whether no route can be shorter, by an exact method or by a bound.


def find_route(
    instance: Instance,
    *,
    first: int | None,
    last: int | None,
    closed: bool,
    revisit: bool,
    seconds: float,
    jobs: int,
    seed: int,
    progress: Callable[[float], None] | None,
) -> Solution:
    """Search for at most `seconds`, or until the gains dry up if that is infinite."""
    began = time.perf_counter()
    ends = None if closed else Ends(first, last)
    check_roads(instance, ends, revisit)
    if len(instance) > exact.MOST_PLACES:
        began += load_kernels(instance)

    ways = Ways(instance) if revisit and instance.matrix is not None else None
    searched = ways.instance if ways else instance
    # The ways cannot be cut short.
    deadline = max(began + seconds, time.perf_counter() + seconds / 4)
    order, interrupted = _best_order(searched, ends, deadline, jobs, seed, progress)
    if np.isinf(legs_of(searched, order, closed)).any():
        if interrupted:
            raise KeyboardInterrupt
        advice = "more --seconds may find one" + f", and {REVISIT}" * (not revisit)
        raise NoRouteError(f"no route was found: each that was tried lacks a road; {advice}")
    tour = (np.roll(order, -int((order == (first or 0)).argmax())) if closed else order).tolist()
    tour = ways.passed(tour, closed) if ways else tour
    optimal = len(instance) <= exact.MOST_PLACES
    return Solution(tour, time.perf_counter() - began, interrupted, optimal)


def _best_order(
    instance: Instance,
    ends: Ends | None,
    deadline: float,
    jobs: int,
    seed: int,
    progress: Callable[[float], None] | None,
) -> tuple[np.ndarray, bool]:
    """The places in order, and whether Ctrl-C ended the search."""
    given = [] if ends is None else [one for one in (ends.start, ends.end) if one is not None]
    stand_in = np.arange(len(instance))
    if len(instance) > exact.MOST_PLACES:
        stand_in = spots.stand_ins(instance, given)
    places = np.flatnonzero(stand_in == np.arange(len(instance)))
    if len(places) > exact.MOST_PLACES:
        order, interrupted = search(instance, places, ends, deadline, jobs, seed, progress)
        return spots.with_companions(order, stand_in), interrupted
    if ends is not None:
        index: dict[int | None, int] = {place: i for i, place in enumerate(places.tolist())}
        ends = Ends(index.get(ends.start), index.get(ends.end))
    found = exact.shortest_order(instance.distances(places[:, None], places), ends)
    if found is None:
        raise NoRouteError(f"no route passes each place only once; {REVISIT}")
    return spots.with_companions(places[found], stand_in), False
