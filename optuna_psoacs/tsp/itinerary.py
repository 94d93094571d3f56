"""A route as a table: a row for each stop, with its leg and the user's own columns."""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from optuna_psoacs.tsp.distances import GEOGRAPHIC, decimal_degrees
from optuna_psoacs.tsp.instance import Instance

_UNITS = {"great_circle": "km", "GEO": "km", "GEOM": "m"}
_NUMBER = re.compile(r"-?[0-9]{1,15}(?P<decimals>\.[0-9]+)?")


def unit_of(instance: Instance) -> str | None:
    """The unit of length. Only distances on the globe have one that we know."""
    return _UNITS.get(instance.metric)


def legs_of(instance: Instance, order: Sequence[int], closed: bool) -> list[float]:
    """The distance from each stop to the next."""
    legs = instance.distances(order, np.roll(order, -1))
    if not closed or len(order) == 1:
        legs = legs[:-1]
    if instance.integral and np.isfinite(legs).all():
        legs = legs.astype(np.int64)
    return legs.tolist()


def coordinates_of(instance: Instance) -> np.ndarray:
    """The coordinates, with TSPLIB's degrees and minutes turned into decimal degrees."""
    assert instance.coordinates is not None
    if instance.metric == "GEO":
        return decimal_degrees(instance.coordinates).round(6)  # Six decimals are about 10 cm.
    return instance.coordinates


def itinerary(instance: Instance, order: Sequence[int], closed: bool) -> list[dict[str, Any]]:
    """A row's leg leads on to the next stop, so that the last total is the route's length."""

    def in_order(column: Sequence[Any]) -> list[Any]:
        return [column[place] for place in order]

    table = {"stop": list(range(1, len(order) + 1)), "id": in_order(instance.ids)}
    if instance.names is not None:
        table["name"] = in_order(instance.names)
    if instance.coordinates is not None:
        axes = ("latitude", "longitude") if instance.metric in GEOGRAPHIC else "xyz"
        table |= zip(axes, coordinates_of(instance)[order].T.tolist(), strict=False)
    legs = legs_of(instance, order, closed)
    if len(legs) < len(order):
        legs.append(0)
    table |= {"leg": legs, "total": list(accumulate(legs))}
    for heading, column in _own_columns(instance):
        cells = in_order(column)
        # A user's column that shares a heading with one of ours is kept only if it differs.
        while heading in table and not all(map(_says_the_same, table[heading], cells)):
            heading += " (input)"
        table.setdefault(heading, cells)
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _says_the_same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, float) and _NUMBER.fullmatch(str(theirs)):
        return ours == float(theirs)
    return str(ours) == str(theirs)


def _own_columns(instance: Instance) -> Sequence[tuple[str, Sequence[Any]]]:
    """A text file has no types, so there a column counts as numbers if that changes no cell."""
    cells = (cell for _, column in instance.columns for cell in column)
    if not all(isinstance(cell, str | None) for cell in cells):
        return instance.columns
    return [(heading, _as_numbers(column)) for heading, column in instance.columns]


def _as_numbers(column: Sequence[Any]) -> Sequence[Any]:
    numbers = {}
    for cell in filter(None, column):
        if not (match := _NUMBER.fullmatch(cell)):
            return column
        numbers[cell] = float(cell) if match["decimals"] else int(cell)
        if str(numbers[cell]) != cell:  # As with the postcode 01067, or the version 1.10.
            return column
    return [numbers.get(cell) for cell in column]
