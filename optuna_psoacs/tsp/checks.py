"""What arrays must satisfy to become an instance. Each check returns a clean, private copy."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.distances import FORMULAS, GEOGRAPHIC
from optuna_psoacs.tsp.limits import MAX_TOUR_LENGTH, MIN_EXTENT, check_cities
from optuna_psoacs.tsp.remedies import Unclear

LineOf = Callable[[int, int], int]  # This gives the line of a value's row and column.


class CellError(InputError):
    """A fault in one value. It carries the place, so that a file reader can name the line."""

    def __init__(self, cause: str, row: int = 0, column: int = 0) -> None:
        super().__init__(cause, row, column)
        self.cause, self.row, self.column = cause, row, column

    def __str__(self) -> str:
        return f"at [{self.row}, {self.column}]: {self.cause}"


class UnclearMark(CellError):
    """A number whose decimal mark --decimal must name."""


@contextlib.contextmanager
def at_line(line_of: LineOf) -> Iterator[None]:
    """Report a fault in one value by the line of the file that it came from."""
    try:
        yield
    except CellError as error:
        message = f"line {line_of(error.row, error.column)}: {error.cause}"
        if isinstance(error, UnclearMark):
            otherwise = "write all numbers with one decimal mark and no other"
            raise Unclear(message, "decimal", ["point", "comma"], otherwise) from error
        raise InputError(message) from error


def coordinates(values: ArrayLike, metric: str) -> np.ndarray:
    if metric not in FORMULAS:
        raise InputError(f"there is no metric {metric!r}; use one of {', '.join(FORMULAS)}")
    points = _numbers(values, "coordinates")
    widths = (2, 3) if metric == "euclidean" else (axes_of(metric),)
    if points.ndim != 2 or points.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"{metric} coordinates need the shape {shapes}, not {points.shape}")
    _refuse(~np.isfinite(points), points, "the coordinate {} is not a finite number; correct it")
    if metric in ("great_circle", "GEOM"):
        _refuse(
            np.abs(points) > (90, 360),
            points,
            "{} is out of range: latitude goes to ±90 degrees and longitude to ±360; "
            "check that the two are decimal degrees, and not swapped",
        )
    too_large = "the coordinate {} is too large for exact tour lengths; use a larger unit"
    _refuse(np.abs(points) > MAX_TOUR_LENGTH, points, too_large)
    if metric not in GEOGRAPHIC:
        # No formula gives more than the box's sides added up, rounding and XRAY's factor aside.
        extent = np.ptp(points, axis=0).sum() * (100 if metric.startswith("XRAY") else 1)
        if (extent + 1) * len(points) > MAX_TOUR_LENGTH:
            _refuse(np.abs(points) == np.abs(points).max(), points, too_large)
        if 0 < extent < MIN_EXTENT:
            raise InputError(f"all cities lie within {extent:g} of each other; use a smaller unit")
    return _frozen(points)


def axes_of(metric: str) -> int:
    return 3 if metric.endswith("_3D") or metric.startswith("XRAY") else 2


def roads(option: str | None) -> str | None:
    if option not in (None, "one-way", "two-way"):
        raise InputError(f"--roads is {option!r}; give one-way or two-way")
    return option


def matrix(values: ArrayLike, *, mirror: bool) -> tuple[np.ndarray, str]:
    """The distances, and a note if they were a triangle."""
    weights = _numbers(values, "distances", matrix=True)
    if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
        raise InputError(f"a distance matrix must be square, not of shape {weights.shape}")
    np.fill_diagonal(weights, 0.0)
    note = mirror_triangle(weights) if mirror else ""
    remedy = "write inf for a missing edge"
    _refuse(np.isnan(weights), weights, f"the distance {{}} is not a number; {remedy}")
    _refuse(weights < 0, weights, f"the distance {{}} is negative; {remedy}")
    _refuse(
        (weights > MAX_TOUR_LENGTH // len(weights)) & np.isfinite(weights),
        weights,
        f"the distance {{}} is too large for exact tour lengths; use a larger unit, or {remedy}",
    )
    return _frozen(weights), note


def mirror_triangle(weights: np.ndarray) -> str:
    """If one half is all 0 or NaN, copy the other onto it in place, and return a note of that."""
    count = len(weights)
    for half, view in (("lower", weights), ("upper", weights.T)):
        if count < 3 or any(np.nan_to_num(view[i, i + 1 :]).any() for i in range(count)):
            continue
        pairs = count * (count - 1) // 2
        if sum(np.count_nonzero(view[i, :i] > 0) for i in range(count)) > pairs / 2:
            for i in range(count):
                view[:i, i] = view[i, :i]
            return triangle_note(half)
    return ""


def from_triangle(values: np.ndarray, count: int, *, lower: bool, diagonal: bool) -> np.ndarray:
    """The symmetric matrix of `count` cities, from one half of it row by row."""
    triangle = np.tri(count, k=0 if diagonal else -1, dtype=bool)
    square = np.zeros((count, count), values.dtype)
    for side in (square, square.T):
        side[triangle if lower else triangle.T] = values
    return square


def triangle_note(half: str) -> str:
    return f"mirrored from its {half} triangle"


def labels(
    count: int,
    ids: Iterable[int | str] | None,
    names: Iterable[str] | None,
    display: ArrayLike | None,
) -> tuple[tuple[int | str, ...], tuple[str, ...] | None, np.ndarray | None]:
    own_ids: tuple[int | str, ...] = tuple(range(1, count + 1))
    if ids is not None:
        own_ids = tuple(int(i) if isinstance(i, int | np.integer) else str(i) for i in ids)
        for text, times in Counter(map(str, own_ids)).most_common(1):
            if times > 1:
                raise InputError(f"city {text} is listed twice; give each city its own id")
    own_names = None if names is None else tuple(map(str, names))
    for what, given in (("ids", own_ids), ("names", own_names)):
        if given is not None and len(given) != count:
            raise InputError(f"there are {len(given)} {what} for {count} cities; give one each")
    if display is None:
        return own_ids, own_names, None
    places = _numbers(display, "display positions")
    if places.shape != (count, 2) or not np.isfinite(places).all():
        raise InputError(f"display needs a finite x and y for each of the {count} cities")
    return own_ids, own_names, _frozen(places)


def tour(values: ArrayLike, count: int) -> np.ndarray:
    problem = InputError(f"a tour must list each index from 0 to {count - 1} exactly once")
    try:
        order = np.asarray(values)
    except ValueError as error:
        raise problem from error
    if order.dtype.kind not in "iu" or order.shape != (count,):
        raise problem
    if not np.array_equal(np.sort(order), np.arange(count)):
        raise problem
    return order.astype(np.int64)


def _numbers(values: ArrayLike, what: str, *, matrix: bool = False) -> np.ndarray:
    if np.ma.is_masked(values):  # Conversion would bring the hidden values back.
        raise InputError(f"some {what} are masked; fill them in")
    problem = InputError(f"the {what} must be real numbers, in rows of equal length")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise problem from error
    if array.dtype.kind not in "iufO" or array.ndim == 0:
        raise problem
    check_cities(len(array), matrix=matrix)
    try:
        copy = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise problem from error
    copy += 0.0  # This turns -0.0 into 0.0, so that equal values have equal fingerprints.
    return copy


def _refuse(wrong: np.ndarray, values: np.ndarray, cause: str) -> None:
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), wrong.shape[1])
        raise CellError(cause.format(f"{values[row, column]:.12g}"), row, column)


def _frozen(array: np.ndarray) -> np.ndarray:
    array.setflags(write=False)
    return array
