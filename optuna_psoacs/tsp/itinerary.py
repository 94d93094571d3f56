"""A route as a table: a row for each stop, with its leg and the user's own columns."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from optuna_psoacs.spreadsheets import Formatted
from optuna_psoacs.tsp.distances import GEOGRAPHIC, decimal_degrees
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.looks import Look, as_label

# It gives what a format writes for one of the user's cells.
Form = Callable[[Any, Look | None], Any]
_UNITS = {"great_circle": "km", "GEO": "km", "GEOM": "m"}
_NUMBER = re.compile(r"-?[0-9]{1,15}(?P<decimals>[.,][0-9]+)?")
_DIGITS = 6  # A leg of the mean length gets so many significant digits.
_KM_DECIMALS = 3  # A sphere is too rough a model of the earth for less than a metre.
_MOST_DECIMALS = 6  # A matrix with more was computed, and not typed.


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


def decimals_of(instance: Instance, legs: Sequence[float]) -> int:
    """The decimals that mean something in these legs and in their sums."""
    sizes = [leg for leg in legs if 0 < leg < math.inf]
    if instance.integral or not sizes:
        return 0
    if instance.matrix is not None:
        for decimals in range(_MOST_DECIMALS + 1):
            if all(round(leg, decimals) == leg for leg in sizes):
                return decimals
    if instance.metric == "great_circle":
        return _KM_DECIMALS
    return max(_DIGITS - 1 - math.floor(math.log10(sum(sizes) / len(sizes))), 1)


def coordinates_of(instance: Instance) -> np.ndarray:
    """The coordinates, with TSPLIB's degrees and minutes turned into decimal degrees."""
    assert instance.coordinates is not None
    if instance.metric == "GEO":
        return decimal_degrees(instance.coordinates).round(6)  # Six decimals are about 10 cm.
    return instance.coordinates


def as_data(value: Any, look: Look | None) -> Any:
    """For JSON: a number stays one, unless it is a code such as 0007."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time() and look:
        return value.date()
    return (as_label(value, look) if isinstance(value, int) else None) or value


def itinerary(
    instance: Instance, order: Sequence[int], closed: bool, form: Form = as_data
) -> list[dict[str, Any]]:
    """A row's leg leads on to the next stop, so that the last total is the route's length."""
    table = {"stop": list(range(1, len(order) + 1)), "id": _in_order(instance.ids, order)}
    if instance.names is not None:
        table["name"] = _in_order(instance.names, order)
    if instance.coordinates is not None:
        axes = ("latitude", "longitude") if instance.metric in GEOGRAPHIC else "xyz"
        table |= zip(axes, coordinates_of(instance)[order].T.tolist(), strict=False)
    legs = legs_of(instance, order, closed)
    decimals = decimals_of(instance, legs)
    if len(legs) < len(order):
        legs.append(0)
    table["leg"] = [round(leg, decimals) for leg in legs]
    table["total"] = [round(total, decimals) for total in accumulate(legs)]
    if unit := unit_of(instance):
        table["leg_unit"] = [unit] * len(order)
    return with_own_columns(table, instance, order, form)


def with_own_columns(
    ours: Mapping[str, list[Any]], instance: Instance, order: Sequence[int], form: Form
) -> list[dict[str, Any]]:
    """A row for each stop. A user's column with one of our headings is kept only if it differs."""
    table = dict(ours)
    for heading, column, looks in _own_columns(instance):
        cells = list(zip(_in_order(column, order), _in_order(looks, order), strict=True))
        while heading in table and not all(map(_says_the_same, table[heading], cells)):
            heading += " (input)"
        formed = [form(value, look) for value, look in cells]
        has_links = any(look and look.link for _, look in cells)
        if heading not in table or (has_links and isinstance(formed[0], Formatted)):
            table[heading] = formed
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def other_spellings(instance: Instance) -> list[tuple[int, str]]:
    """A matrix's second labels, and the values behind the ids and names that a workbook shows."""
    own = [list(map(str, instance.ids)), list(instance.names or ())]
    found = []
    for _, column, looks in _own_columns(instance):
        cells = zip(column, looks, strict=True)
        texts = [str(as_label(value, look) or value) for value, look in cells]
        if instance.matrix is not None or texts in own:
            found += [*enumerate(texts), *enumerate(map(str, column))]
    return found


def _in_order(column: Sequence[Any], order: Sequence[int]) -> list[Any]:
    return [column[place] for place in order]


def _says_the_same(ours: Any, cell: tuple[Any, Look | None]) -> bool:
    theirs = str(as_label(*cell) or cell[0])
    if isinstance(ours, float) and _NUMBER.fullmatch(theirs):
        return ours == float(theirs.replace(",", "."))
    return str(ours) == theirs


def _own_columns(instance: Instance) -> Iterator[tuple[str, Sequence[Any], Sequence[Look | None]]]:
    """A text file has no types, so there a column counts as numbers if that changes no cell."""
    style, cells = instance.style, (cell for _, column in instance.columns for cell in column)
    is_text = not style.looks and all(isinstance(cell, str | None) for cell in cells)
    for index, (heading, column) in enumerate(instance.columns):
        looks = style.looks[index] if style.looks else [_look_of(column)] * len(column)
        yield heading, _as_numbers(column, style.decimal) if is_text else column, looks


def _look_of(column: Sequence[Any]) -> Look | None:
    """A data frame holds a date as its midnight."""
    moments = [cell for cell in column if isinstance(cell, datetime.datetime)]
    is_dates = moments and all(one.timetz() == datetime.time() for one in moments)
    return Look("yyyy-mm-dd") if is_dates else None


def _as_numbers(column: Sequence[Any], mark: str) -> Sequence[Any]:
    numbers = {}
    for cell in filter(None, column):
        if not (match := _NUMBER.fullmatch(cell)):
            return column
        numbers[cell] = float(cell.replace(",", ".")) if match["decimals"] else int(cell)
        # The postcode 01067 and the version 1.10 would change.
        if str(numbers[cell]).replace(".", mark) != cell:
            return column
    return [numbers.get(cell) for cell in column]
