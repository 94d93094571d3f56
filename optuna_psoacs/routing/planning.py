"""`route`: from what the user asks for to the search, and back to the user's places."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.acs.focused.problem import Ends
from optuna_psoacs.cores import usable_cores
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath
from optuna_psoacs.routing import exact, spots
from optuna_psoacs.routing.roads import REVISIT, NoRouteError, Ways, check_roads
from optuna_psoacs.routing.running import legs_of, load_kernels, search
from optuna_psoacs.routing.stops import find_place
from optuna_psoacs.tsp import Instance, check_instance
from optuna_psoacs.tsp.tours import write_stops


@dataclass(frozen=True, eq=False)
class Route:
    """What `route` found.

    Attributes:
        length: The sum of the legs.
        tour: Indices from 0 into the instance's places, from the start. A round trip does not
            list its return. With `revisit`, a place is listed each time that it is passed.
        legs: The distance from each place in `tour` to the next. A path has one leg fewer than
            it has places.
        closed: Whether it is a round trip.
        seconds: Elapsed time, without loading or compiling the search.
        seed: Repeats the search with the same `jobs`, unless it was given `seconds`.
        interrupted: Whether Ctrl-C ended the search.
    """

    length: float
    tour: list[int] = field(repr=False)
    legs: list[float] = field(repr=False)
    closed: bool
    seconds: float
    seed: int
    interrupted: bool


def route(
    instance: Instance,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
    open: bool = False,
    revisit: bool = False,
    seconds: float | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Route:
    """Find a shortest or nearly shortest route through all places. Ctrl-C gives the best so far.

    Args:
        instance: What `load_instance` returns.
        start: The name or id of the first place. Alone, it is where a round trip begins.
        end: The name or id of the last place. Unless it is the start, the route is a path.
        open: Do not return to the start. An end that is not given is free.
        revisit: Allow passing a place again, where that is shorter or the only way.
        seconds: How long to search, set-up included. By default, until the gains dry up.
        jobs: Threads to use. By default, one for each core.
        seed: Random by default.
        progress: Called with the shortest length so far, at least four times a second.

    Raises:
        NoRouteError: If the roads allow no route, or none was found.
    """
    check_instance(instance)
    began = time.perf_counter()
    limit = math.inf if seconds is None else Budget(seconds=seconds).seconds or math.inf
    cores = usable_cores()
    jobs = cores if jobs is None else min(whole_number("jobs", jobs, 1), 4 * cores)
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
    first = None if start is None else find_place(instance, start, "start")
    last = None if end is None else find_place(instance, end, "end")
    if open and first is not None and first == last and len(instance) > 1:
        raise InputError("an open route cannot end at its start; choose another end, or no end")
    ends = Ends(first, last) if open or last not in (None, first) else None
    check_roads(instance, ends, revisit)
    if len(instance) > exact.MOST_PLACES:
        began += load_kernels(instance)

    closed = ends is None
    ways = Ways(instance) if revisit and instance.matrix is not None else None
    searched = ways.instance if ways else instance
    deadline = max(began + limit, time.perf_counter() + limit / 4)  # The ways cannot be cut short.
    order, interrupted = _best_order(searched, ends, deadline, jobs, seed, progress)
    if np.isinf(legs_of(searched, order, closed)).any():
        if interrupted:
            raise KeyboardInterrupt
        advice = "more --seconds may find one" + f", and {REVISIT}" * (not revisit)
        raise NoRouteError(f"no route was found: each that was tried lacks a road; {advice}")
    tour = (np.roll(order, -int((order == (first or 0)).argmax())) if closed else order).tolist()
    tour = ways.passed(tour, closed) if ways else tour
    legs = legs_of(instance, np.array(tour), closed)
    length = math.fsum(legs.tolist())
    if instance.integral:
        length, legs = int(length), legs.astype(np.int64)
    return Route(
        length, tour, legs.tolist(), closed, time.perf_counter() - began, seed, interrupted
    )


def write_route(path: StrPath, instance: Instance, found: Route) -> None:
    """Write a table, GeoJSON or GPX if the path ends in .csv, .geojson or .gpx, else TSPLIB's."""
    write_stops(path, instance, found.tour, closed=found.closed, length=found.length)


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
