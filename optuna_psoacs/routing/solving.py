"""From a checked request to the search, and back to the user's places."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing import exact
from optuna_psoacs.routing.detours import Detours
from optuna_psoacs.routing.roads import REVISIT, NoRouteError, check_roads
from optuna_psoacs.routing.running import load_kernels, search_in_background
from optuna_psoacs.routing.search.budget import Incumbent
from optuna_psoacs.routing.search.clusters import expand_route, spot_representatives
from optuna_psoacs.routing.search.problem import Ends
from optuna_psoacs.tsp import Instance

_DETOURS_SHARE = 0.4  # With revisits, the ways between the places get this share of the time.


@dataclass(frozen=True)
class Solution:
    tour: list[int]  # With revisits, a place is listed each time that it is passed.
    seconds: float  # Loading or compiling the search does not count.
    interrupted: bool
    proven: bool  # Whether an exact method or a bound shows that no route is shorter.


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
    """Search for at most `seconds`, or until it stagnates if that is infinite."""
    began, everyone = time.perf_counter(), np.arange(len(instance))
    ends = None if closed else Ends(first, last)
    check_roads(instance, ends, revisit)
    representatives = everyone  # Of the places on one spot, only one takes part in the search.
    if len(instance) > exact.MOST_PLACES:
        began += load_kernels(instance)  # Compiling does not count against the time limit.
        representatives = spot_representatives(instance, ends)
    places, detours = np.flatnonzero(representatives == everyone), None
    if revisit and instance.matrix is not None:
        detours = Detours(instance, began + _DETOURS_SHARE * seconds)
        instance = detours.instance

    if len(places) > exact.MOST_PLACES:
        best, interrupted = search_in_background(
            instance, places, ends, began + seconds, jobs, seed, progress
        )
    else:
        best, interrupted = _solve_exactly(instance, places, ends), False
    proven = best.proven and (detours is None or detours.exact)
    if math.isinf(best.length):
        if interrupted:
            raise KeyboardInterrupt
        raise NoRouteError(_why_no_route(proven, revisit))

    order = expand_route(best.route, everyone, representatives)
    if closed:
        order = np.roll(order, -order.tolist().index(0 if first is None else first))
    tour = order.tolist() if detours is None else detours.passed(order.tolist(), closed)
    return Solution(tour, time.perf_counter() - began, interrupted, proven)


def _solve_exactly(instance: Instance, places: np.ndarray, ends: Ends | None) -> Incumbent:
    best = Incumbent(instance, closed=ends is None)
    if ends is not None:
        index: dict[int | None, int] = {place: i for i, place in enumerate(places.tolist())}
        ends = Ends(index.get(ends.start), index.get(ends.end))
    order = exact.shortest_order(instance.distances(places[:, None], places), ends)
    if order is not None:
        best.offer(places[order])
    best.bound = best.length
    return best


def _why_no_route(proven: bool, revisit: bool) -> str:
    if proven:
        return f"no route passes each place only once; {REVISIT}"
    failure = "no route was found: each that was tried lacks a road; more --seconds may find one"
    return failure if revisit else f"{failure}, and {REVISIT}"
