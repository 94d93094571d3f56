"""The public `route` and its result. Pickles of a `Route` name this module."""

import math
import os
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from optuna_psoacs.acs.budget import Budget
from optuna_psoacs.cores import usable_cores
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath, identity
from optuna_psoacs.routing.solving import find_route
from optuna_psoacs.routing.stops import find_end
from optuna_psoacs.tsp import Instance, load_instance
from optuna_psoacs.tsp.itinerary import legs_of
from optuna_psoacs.tsp.tours import write_stops

Places = Any  # An Instance, or whatever `load_instance` takes.
_MOST_JOBS_PER_CORE = 4  # More threads would only take memory.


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
        proven: Whether an exact method or a lower bound has shown that no route is shorter.

    Example:
        >>> from optuna_psoacs import route
        >>> found = route([[0, 0], [3, 0], [3, 4]], start_index=0, end_index=2)
        >>> found.tour, found.legs, found.closed, found.proven
        ([0, 1, 2], [3.0, 4.0], False, True)
    """

    length: float
    tour: list[int] = field(repr=False)
    legs: list[float] = field(repr=False)
    closed: bool
    seconds: float
    seed: int
    interrupted: bool
    proven: bool = False


def route(
    instance: Places,
    *,
    start: str | int | None = None,
    end: str | int | None = None,
    start_index: int | None = None,
    end_index: int | None = None,
    open: bool = False,
    revisit: bool = False,
    seconds: float | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Route:
    """Find a shortest or nearly shortest route through all places. Ctrl-C gives the best so far.

    Args:
        instance: An `Instance`, or what `load_instance` makes one of: a path, a name, a data frame,
            or an array of coordinates or distances.
        start: The name or id of the first place. Alone, it is where a round trip begins. Places
            that come without ids have the ids 1, 2, 3 and so on.
        end: The name or id of the last place. Unless it is the start, the route is a path.
        start_index: In place of `start`, an index from 0, as in the result's `tour`.
        end_index: In place of `end`, an index from 0.
        open: Do not return to the start. An end that is not given is free.
        revisit: Allow passing a place again, where that is shorter or the only way.
        seconds: How long to search, set-up included. By default, until it stops improving.
        jobs: Threads to use. By default, one for each core.
        seed: Random by default.
        progress: Called with the shortest length so far, at least four times a second.

    Returns:
        The route, with its length and its legs.

    Raises:
        InputError: If the places cannot be read, or an argument does not fit them.
        NoRouteError: If the roads allow no route, or none was found.

    Example:
        >>> from optuna_psoacs import route
        >>> route([[0, 0], [3, 4], [3, 0], [0, 4]]).length
        14.0
    """
    instance = as_instance(instance)
    if seconds is not None:
        Budget(seconds=seconds)  # This refuses all but a positive number.
    cores = usable_cores()
    jobs = (
        cores if jobs is None else min(whole_number("jobs", jobs, 1), _MOST_JOBS_PER_CORE * cores)
    )
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
    first = find_end(instance, "start", start, start_index)
    last = find_end(instance, "end", end, end_index)
    if open and first is not None and first == last and len(instance) > 1:
        raise InputError("an open route cannot end at its start; choose another end, or no end")
    closed = not open and last in (None, first)
    found = find_route(
        instance,
        first=first,
        last=last,
        closed=closed,
        revisit=revisit,
        seconds=math.inf if seconds is None else float(seconds),
        jobs=jobs,
        seed=seed,
        progress=progress,
    )
    legs = legs_of(instance, found.tour, closed)
    length = sum(legs) if instance.integral else math.fsum(legs)
    return Route(
        length,
        found.tour,
        legs,
        closed,
        found.seconds,
        seed,
        found.interrupted,
        found.proven,
    )


def write_route(path: StrPath, instance: Places, found: Route) -> None:
    """Write a route as a table of its stops, as a map or as a TSPLIB tour.

    Args:
        path: Its ending chooses the format: .csv, .tsv, .xlsx, .json, .geojson, .gpx or .kml.
            One that names no well-known format, such as .tour, gives a TSPLIB tour.
        instance: The places that `route` was given.
        found: What it returned.

    Raises:
        InputError: If the file cannot be written in that format, or is the file of the places.

    Example:
        >>> from optuna_psoacs import route, write_route
        >>> write_route("trip.xlsx", "uniform:9", route("uniform:9"))
    """
    if isinstance(instance, str | os.PathLike) and identity(instance) == identity(path):
        raise InputError(f"{path} would overwrite the input {instance}; choose another file")
    write_stops(path, as_instance(instance), found.tour, closed=found.closed, length=found.length)


def known_optimum(instance: Instance, found: Route) -> int | None:
    """TSPLIB's optimum holds only for a round trip that passes each place once."""
    return instance.optimum if found.closed and len(found.tour) == len(instance) else None


def as_instance(places: Places) -> Instance:
    return places if isinstance(places, Instance) else load_instance(places)
