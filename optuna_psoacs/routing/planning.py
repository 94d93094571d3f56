"""The public `route` and its result. Pickles of a `Route` name this module."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.cores import usable_cores
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath
from optuna_psoacs.routing.solving import find_route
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
        optimal: Whether it is proven that no route is shorter.
    """

    length: float
    tour: list[int] = field(repr=False)
    legs: list[float] = field(repr=False)
    closed: bool
    seconds: float
    seed: int
    interrupted: bool
    optimal: bool = False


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
    limit = math.inf if seconds is None else Budget(seconds=seconds).seconds or math.inf
    cores = usable_cores()
    jobs = cores if jobs is None else min(whole_number("jobs", jobs, 1), 4 * cores)
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
    first = None if start is None else find_place(instance, start, "start")
    last = None if end is None else find_place(instance, end, "end")
    if open and first is not None and first == last and len(instance) > 1:
        raise InputError("an open route cannot end at its start; choose another end, or no end")
    closed = not open and last in (None, first)
    found = find_route(
        instance,
        first=first,
        last=last,
        closed=closed,
        revisit=revisit,
        seconds=limit,
        jobs=jobs,
        seed=seed,
        progress=progress,
    )
    legs = instance.distances(found.tour, np.roll(found.tour, -1))
    if not closed or len(found.tour) == 1:
        legs = legs[:-1]
    length = math.fsum(legs.tolist())
    if instance.integral:
        length, legs = int(length), legs.astype(np.int64)
    return Route(
        length,
        found.tour,
        legs.tolist(),
        closed,
        found.seconds,
        seed,
        found.interrupted,
        found.optimal,
    )


def write_route(path: StrPath, instance: Instance, found: Route) -> None:
    """Write a table, GeoJSON or GPX if the path ends in .csv, .geojson or .gpx, else TSPLIB's."""
    write_stops(path, instance, found.tour, closed=found.closed, length=found.length)
